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

  /** Unsynced transfers run for longer, so that their time includes the upkeep of the journal. */
  private static final long UNSYNCED_NANOS = TimeUnit.SECONDS.toNanos(2);

  private static final long SYNCED_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long WARM_UP_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  private final Contender map;
  private final int accounts;
  private final boolean synced;
  private final SplittableRandom random = new SplittableRandom(1);
  private long position;

  private TransferTrial(Contender map, int accounts, boolean synced) {
    this.accounts = accounts;
    this.map = map;
    this.synced = synced;
  }

  public static void main(String[] args) throws IOException {
    int accounts = Integer.parseInt(args[2]);
    boolean synced = args[3].equals("synced");
    try (Contender map = Contenders.make(args[1], accounts + 1, Path.of(args[0]))) {
      TransferTrial trial = new TransferTrial(map, accounts, synced);
      IntStream.range(0, accounts).forEach(i -> map.put(Mix.mix(i), 0));
      map.commit();
      StringJoiner cells = new StringJoiner(" ");
      long[] done = new long[KEYS.size()];
      for (int at = 0; at < done.length; at++) {
        long before = trial.position;
        trial.transferFor(WARM_UP_NANOS, KEYS.get(at));
        cells.add(
            String.valueOf(
                trial.transferFor(synced ? SYNCED_NANOS : UNSYNCED_NANOS, KEYS.get(at))));
        done[at] = trial.position - before;
      }
      if (!trial.hasRightBalances(done)) {
        throw new IllegalStateException(args[1] + " gave wrong answers");
      }
      System.out.println(cells);
    }
  }

  /** It draws the same accounts again, so that the timed loop need keep no model. */
  private boolean hasRightBalances(long[] done) {
    long[] balances = new long[accounts];
    SplittableRandom again = new SplittableRandom(1);
    for (int at = 0; at < done.length; at++) {
      for (long i = 0; i < done[at] * KEYS.get(at); i++) {
        balances[again.nextInt(accounts)] += i % 2 == 0 ? -1 : 1;
      }
    }
    return IntStream.range(0, accounts).allMatch(i -> map.get(Mix.mix(i)) == balances[i]);
  }

  private double transferFor(long nanos, int count) throws IOException {
    long[] keys = new long[count];
    long[] amounts = IntStream.range(0, count).mapToLong(i -> i % 2 == 0 ? -1 : 1).toArray();
    long first = position;
    long start = System.nanoTime();
    do {
      for (int i = 0; i < count; i++) {
        keys[i] = Mix.mix(random.nextInt(accounts));
      }
      map.transfer(keys, amounts, ++position, synced);
    } while (System.nanoTime() - start < nanos);
    return (System.nanoTime() - start) / 1e3 / (position - first);
  }
}
