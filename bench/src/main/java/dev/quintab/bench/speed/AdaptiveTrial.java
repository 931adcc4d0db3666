package dev.quintab.bench.speed;

import dev.quintab.Hashing;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.LongStream;

/**
 * Crowds the mixer of a full index until it gives up, and prints the milliseconds of the worst put.
 */
final class AdaptiveTrial {
  private static final long SEED = 1;

  /** One key in this many has the same home. */
  private static final int CROWDING = 100;

  private AdaptiveTrial() {}

  public static void main(String[] args) throws IOException {
    long entries = Long.parseLong(args[2]);
    worstPut(args[1], Path.of(args[0], "warm"), entries / 10);
    System.out.println(worstPut(args[1], Path.of(args[0], "table"), entries) / 1e6);
  }

  private static long worstPut(String contender, Path file, long entries) throws IOException {
    Quintab.Builder builder =
        Quintab.builder()
            .hashing(Hashing.ADAPTIVE)
            .seed(SEED)
            .expectedEntries(entries + entries / 8);
    Coding mixer = Coding.seeded(SEED, true);
    try (LongIndex index =
        contender.equals("quintab-file") ? builder.create(file) : builder.build()) {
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
