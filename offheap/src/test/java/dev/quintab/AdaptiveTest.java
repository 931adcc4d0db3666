package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class AdaptiveTest {
  private static final long SEED = 7;

  @TempDir Path folder;

  /** The key that the mixer of {@link #SEED} gives this hash. */
  private static long keyWithHash(long hash) {
    return Coding.seeded(SEED, true).decode(hash);
  }

  private static Quintab.Builder adaptive(Probing probing) {
    return seeded(probing).seed(SEED).hashing(Hashing.ADAPTIVE);
  }

  private static Hashing inForce(LongLookup lookup) {
    return lookup.stats().hashing().orElseThrow();
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  void keysWithOneHomeMoveAFileToTabulationForGood(Probing probing) throws IOException {
    Path file = folder.resolve("a.qtab");
    long[] keys = LongStream.range(1, 3000).map(AdaptiveTest::keyWithHash).toArray();
    try (FileIndex index = fill(adaptive(probing).expectedEntries(10_000).create(file), 100);
        LongLookup follower = Quintab.builder().openReadOnly(file)) {
      assertEquals(Hashing.ADAPTIVE, inForce(follower));
      index.putAll(keys, 0, keys.length, keys);
      assertEquals(Hashing.TABULATION_5, inForce(follower));
      assertEquals(contents(index), contents(follower));
      assertTrue(index.stats().maxProbeLength() < 100);
    }
    try (FileIndex index = adaptive(probing).open(file)) {
      index.clear();
      assertEquals(Hashing.TABULATION_5, inForce(fill(index, 20_000)));
    }
  }

  /** Each key lands in its home, so only the length of the run gives the attack away. */
  @ParameterizedTest
  @EnumSource(Probing.class)
  void aLongRunMadeWithoutCollisionsMovesItToo(Probing probing) {
    try (LongIndex index = adaptive(probing).expectedEntries(49_152).build()) {
      assertEquals(1 << 16, index.stats().capacity());
      LongStream.range(1, 5000).forEach(home -> index.put(keyWithHash(home << 48), home));
      assertEquals(Hashing.TABULATION_5, inForce(index));
      assertEquals(4999, contents(index).size());
    }
  }

  /** No run is long, but every probe is. */
  @ParameterizedTest
  @EnumSource(Probing.class)
  void manyMiddlingClustersMoveItToo(Probing probing) {
    try (LongIndex index = adaptive(probing).expectedEntries(49_152).build()) {
      LongStream.range(0, 30 * 500)
          .forEach(i -> index.put(keyWithHash(((i / 500) << 59) + i + 1), i));
      assertEquals(Hashing.TABULATION_5, inForce(index));
    }
  }

  @ParameterizedTest
  @CsvSource({"BLOCKED,0.75", "BLOCKED,0.95", "LINEAR,0.75", "LINEAR,0.95"})
  void ordinaryKeysKeepTheMixer(Probing probing, double load) {
    for (LongUnaryOperator spec :
        List.<LongUnaryOperator>of(i -> i, i -> i << 20, Long::reverse, Mix::mix)) {
      try (LongIndex index = adaptive(probing).maxLoad(load).build()) {
        LongStream.range(0, 400_000).map(spec).forEach(key -> index.put(key, 1));
        assertEquals(Hashing.ADAPTIVE, inForce(index));
      }
    }
  }
}
