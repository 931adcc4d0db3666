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

/**
 * Prints a shared map's bytes an entry, and then its millions of calls a second under each load.
 */
final class ThreadsTrial {
  /** A kind of load. Skewed keys follow Zipf's law with exponent 1. */
  record Load(boolean skewed, int writePercent, int threads) {}

  static final List<Load> LOADS =
      List.of(
          new Load(false, 50, 1),
          new Load(false, 50, 2),
          new Load(false, 50, 8),
          new Load(true, 50, 2),
          new Load(false, 5, 2));

  private static final int ASKED = 1 << 22;
  private static final int SLICE = 1024;
  private static final long NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  /** Longer, so that each load pays its share of the upkeep of a journal. */
  private static final long FILE_NANOS = TimeUnit.MILLISECONDS.toNanos(1500);

  private final Counters map;
  private final long[] uniform;
  private final long[] skewed;
  private final AtomicLong writes;

  private ThreadsTrial(Counters map, int entries) {
    this.map = map;
    uniform = asked(share -> (long) (share * entries));
    skewed = asked(share -> (long) Math.pow(entries, share) - 1);
    writes = new AtomicLong(entries);
  }

  public static void main(String[] args) throws IOException {
    int entries = Integer.parseInt(args[2]);
    long heap = MapBenchmark.heapInUse();
    Counters map = SharedMaps.make(args[1], entries, Path.of(args[0]));
    LongStream.range(0, entries).forEach(i -> map.increment(key(i)));
    long bytes = map.bytes() > 0 ? map.bytes() : MapBenchmark.heapInUse() - heap;
    ThreadsTrial trial = new ThreadsTrial(map, entries);
    LOADS.forEach(load -> trial.run(load, NANOS / 4));
    StringJoiner cells = new StringJoiner(" ").add(String.valueOf((double) bytes / entries));
    long nanos = args[1].equals("quintab-file") ? FILE_NANOS : NANOS;
    LOADS.forEach(load -> cells.add(String.valueOf(trial.run(load, nanos))));
    if (LongStream.range(0, entries).map(i -> map.get(key(i))).sum() != trial.writes.get()) {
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
