package dev.quintab.bench.speed;

import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.DoubleToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Prints a shared map's bytes an entry, and then its millions of calls a second under each load.
 */
final class ThreadsTrial {
  /** A kind of load. Skewed keys follow Zipf's law with exponent 1. */
  record Load(boolean skewed, int writePercent, int threads) {
    String label() {
      return writePercent + "% writes, " + threads + (threads == 1 ? " thread" : " threads");
    }
  }

  static final List<Load> LOADS =
      Stream.of(false, true)
          .flatMap(
              skewed ->
                  Stream.of(5, 50)
                      .flatMap(
                          writes ->
                              Stream.of(1, 2, 8).map(threads -> new Load(skewed, writes, threads))))
          .toList();

  private static final int ENTRIES = 6_000_000;
  private static final int ASKED = 1 << 23;
  private static final int SLICE = 1024;
  private static final long NANOS = TimeUnit.MILLISECONDS.toNanos(600);

  private final Counters map;
  private final long[] uniform = asked(share -> (long) (share * ENTRIES));
  private final long[] skewed = asked(share -> (long) Math.pow(ENTRIES, share) - 1);
  private final AtomicLong writes = new AtomicLong(ENTRIES);

  private ThreadsTrial(Counters map) {
    this.map = map;
  }

  public static void main(String[] args) throws IOException {
    long heap = MapBenchmark.heapInUse();
    Counters map = SharedMaps.make(args[1], ENTRIES, Path.of(args[0]));
    LongStream.range(0, ENTRIES).forEach(i -> map.increment(key(i)));
    long bytes = map.bytes() > 0 ? map.bytes() : MapBenchmark.heapInUse() - heap;
    ThreadsTrial trial = new ThreadsTrial(map);
    LOADS.forEach(load -> trial.run(load, NANOS / 4));
    StringJoiner cells = new StringJoiner(" ").add(String.valueOf((double) bytes / ENTRIES));
    LOADS.forEach(load -> cells.add(String.valueOf(trial.run(load, NANOS))));
    if (LongStream.range(0, ENTRIES).map(i -> map.get(key(i))).sum() != trial.writes.get()) {
      throw new IllegalStateException(args[1] + " lost a count");
    }
    System.out.println(cells);
  }

  private static long key(long rank) {
    return Mix.mix(rank + 1) >>> 1;
  }

  private static long[] asked(DoubleToLongFunction rank) {
    return new SplittableRandom(1).doubles(ASKED).mapToLong(rank).map(ThreadsTrial::key).toArray();
  }

  private double run(Load load, long nanos) {
    long start = System.nanoTime();
    List<CompletableFuture<Long>> threads =
        IntStream.range(0, load.threads())
            .mapToObj(
                thread ->
                    CompletableFuture.supplyAsync(
                        () -> work(load, start + nanos), task -> new Thread(task).start()))
            .toList();
    long calls = threads.stream().mapToLong(CompletableFuture::join).sum();
    return 1e3 * calls / (System.nanoTime() - start);
  }

  private long work(Load load, long deadline) {
    Counters own = map.forThread();
    long[] keys = load.skewed() ? skewed : uniform;
    int first = ThreadLocalRandom.current().nextInt(ASKED / SLICE) * SLICE;
    long calls = 0;
    long written = 0;
    for (; System.nanoTime() - deadline < 0; calls += SLICE) {
      written += slice(own, keys, (int) ((first + calls) % ASKED), load.writePercent());
    }
    writes.addAndGet(written);
    return calls;
  }

  /** Returns how many of its calls were writes. */
  private static int slice(Counters map, long[] keys, int from, int writePercent) {
    int written = 0;
    for (int i = from; i < from + SLICE; i++) {
      if (Mix.scale(Mix.mix(i), 100) < writePercent) {
        map.increment(keys[i]);
        written++;
      } else if (map.get(keys[i]) <= 0) {
        throw new IllegalStateException("a key is missing");
      }
    }
    return written;
  }
}
