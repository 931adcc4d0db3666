package dev.quintab.bench.speed;

import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * Prints the microseconds of a transaction that moves money among random accounts and stores its
 * position, for each number of accounts in it.
 */
final class TransferTrial {
  static final List<Integer> KEYS = List.of(2, 100);
  private static final int ACCOUNTS = 3_000_000;
  private static final long NANOS = TimeUnit.SECONDS.toNanos(3);

  private final Contender map;
  private final boolean synced;
  private final SplittableRandom random = new SplittableRandom(1);
  private long position;

  private TransferTrial(Contender map, boolean synced) {
    this.map = map;
    this.synced = synced;
  }

  public static void main(String[] args) throws IOException {
    try (Contender map = Contenders.make(args[1], ACCOUNTS + 1, Path.of(args[0]))) {
      TransferTrial trial = new TransferTrial(map, Boolean.parseBoolean(args[2]));
      IntStream.range(0, ACCOUNTS).forEach(i -> map.put(Mix.mix(i), 0));
      map.commit();
      StringJoiner cells = new StringJoiner(" ");
      long[] done = new long[KEYS.size()];
      for (int at = 0; at < done.length; at++) {
        long before = trial.position;
        trial.transferFor(NANOS / 2, KEYS.get(at));
        cells.add(String.valueOf(trial.transferFor(NANOS, KEYS.get(at))));
        done[at] = trial.position - before;
      }
      if (!hasRightBalances(map, done)) {
        throw new IllegalStateException(args[1] + " gave wrong answers");
      }
      System.out.println(cells);
    }
  }

  /** It draws the same accounts again, so that the timed loop need keep no model. */
  private static boolean hasRightBalances(Contender map, long[] done) {
    long[] balances = new long[ACCOUNTS];
    SplittableRandom again = new SplittableRandom(1);
    for (int at = 0; at < done.length; at++) {
      for (long i = 0; i < done[at] * KEYS.get(at); i++) {
        balances[again.nextInt(ACCOUNTS)] += i % 2 == 0 ? -1 : 1;
      }
    }
    return IntStream.range(0, ACCOUNTS).allMatch(i -> map.get(Mix.mix(i)) == balances[i]);
  }

  private double transferFor(long nanos, int count) throws IOException {
    long[] keys = new long[count];
    long[] amounts = IntStream.range(0, count).mapToLong(i -> i % 2 == 0 ? -1 : 1).toArray();
    long first = position;
    long start = System.nanoTime();
    do {
      for (int i = 0; i < count; i++) {
        keys[i] = Mix.mix(random.nextInt(ACCOUNTS));
      }
      map.transfer(keys, amounts, ++position, synced);
    } while (System.nanoTime() - start < nanos);
    return (System.nanoTime() - start) / 1e3 / (position - first);
  }
}
