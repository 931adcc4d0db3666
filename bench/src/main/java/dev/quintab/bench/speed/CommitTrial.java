package dev.quintab.bench.speed;

import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/** Prints the microseconds of a durable commit, with its puts, for each number of keys in it. */
final class CommitTrial {
  static final List<Integer> KEYS = List.of(1, 100, 10_000);

  private static final int ENTRIES = 3_000_000;
  private static final long NANOS = TimeUnit.SECONDS.toNanos(3);

  private final Contender map;
  private final long[] values = new long[ENTRIES];
  private final SplittableRandom random = new SplittableRandom(1);

  private CommitTrial(Contender map) {
    this.map = map;
  }

  public static void main(String[] args) throws IOException {
    try (Contender map = Contenders.make(args[1], ENTRIES, Path.of(args[0]))) {
      CommitTrial trial = new CommitTrial(map);
      IntStream.range(0, ENTRIES).forEach(i -> map.put(Mix.mix(i), 0));
      map.commit();
      StringJoiner cells = new StringJoiner(" ");
      for (int keys : KEYS) {
        trial.commitFor(NANOS / 3, keys);
        cells.add(String.valueOf(trial.commitFor(NANOS, keys)));
      }
      if (IntStream.range(0, ENTRIES).anyMatch(i -> map.get(Mix.mix(i)) != trial.values[i])) {
        throw new IllegalStateException(args[1] + " gave wrong answers");
      }
      System.out.println(cells);
    }
  }

  private double commitFor(long nanos, int keys) throws IOException {
    long start = System.nanoTime();
    long commits = 0;
    do {
      for (int i = 0; i < keys; i++) {
        int at = random.nextInt(ENTRIES);
        map.put(Mix.mix(at), ++values[at]);
      }
      map.commit();
      commits++;
    } while (System.nanoTime() - start < nanos);
    return (System.nanoTime() - start) / 1e3 / commits;
  }
}
