package dev.quintab.bench.speed;

import dev.quintab.Hashing;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import java.util.stream.LongStream;

/**
 * Crowds the mixer of a full index until it gives up, and prints the milliseconds of the worst put.
 */
final class AdaptiveTrial {
  private static final long SEED = 1;

  /** One key in this many has the same home. */
  private static final int CROWDING = 100;

  /** A much smaller index gets too few crowded keys to give up its mixer. */
  private static final long FEWEST_ENTRIES = 1_000_000;

  private AdaptiveTrial() {}

  public static void main(String[] args) {
    long entries = Math.max(FEWEST_ENTRIES, Long.parseLong(args[2]));
    worstPut(FEWEST_ENTRIES);
    System.out.println(worstPut(entries) / 1e6);
  }

  private static long worstPut(long entries) {
    Quintab.Builder builder =
        Quintab.builder()
            .hashing(Hashing.ADAPTIVE)
            .seed(SEED)
            .expectedEntries(entries + entries / 8);
    Coding mixer = Coding.seeded(SEED, true);
    try (LongIndex index = builder.build()) {
      LongStream.rangeClosed(1, entries).forEach(i -> index.put(Mix.mix(i), i));
      long worst = 0;
      for (long i = 1; i < entries / 8; i++) {
        long start = System.nanoTime();
        index.put(i % CROWDING == 0 ? mixer.decode(i) : Mix.mix(-i), i);
        worst = Math.max(worst, System.nanoTime() - start);
      }
      if (index.stats().hashing().orElseThrow() != Hashing.TABULATION_5) {
        throw new IllegalStateException("the index kept its mixer");
      }
      return worst;
    }
  }
}
