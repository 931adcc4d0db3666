package dev.quintab;

import static dev.quintab.Support.fill;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The order of iteration does not follow the hash, and survives what happens to the table. */
class IterationTest {
  private static final int SIZE = 12_288;

  @TempDir Path folder;

  enum Eviction {
    CURSOR,
    REMOVE_IF,
    KEYS;

    void removeFirst(LongIndex index, int count) {
      int[] left = {count};
      switch (this) {
        case CURSOR -> {
          for (LongCursor cursor = index.cursor(); left[0]-- > 0 && cursor.next(); ) {
            cursor.remove();
          }
        }
        case REMOVE_IF -> index.removeIf((key, value) -> left[0]-- > 0);
        case KEYS -> Arrays.stream(index.keys().limit(count).toArray()).forEach(index::remove);
      }
    }
  }

  private static void refill(LongIndex index, SplittableRandom random) {
    while (index.size() < SIZE) {
      index.put(random.nextLong(), 1);
    }
    double probes = index.stats().meanProbeLength();
    assertTrue(probes < 10, "probes=" + probes);
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  void aCacheThatEvictsItsFirstEntriesKeepsShortProbes(Probing probing) {
    for (Eviction eviction : Eviction.values()) {
      for (int percent : new int[] {2, 10, 50}) {
        for (boolean trimming : new boolean[] {false, true}) {
          SplittableRandom random = new SplittableRandom(percent);
          try (LongIndex index = seeded(probing).expectedEntries(SIZE).build()) {
            for (int round = 0; round <= 60; round++) {
              refill(index, random);
              eviction.removeFirst(index, SIZE * percent / 100);
              if (trimming) {
                index.trim();
                assertTrue(
                    index.stats().meanProbeLength() < 10,
                    eviction + " " + percent + " " + index.stats());
              }
            }
          }
        }
      }
    }
  }

  @Test
  void theStartMovesOnInAFileThatIsReopenedOrRewrittenForEachRound() throws IOException {
    Path file = folder.resolve("cache.qtab");
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round <= 40; round++) {
      try (FileIndex index = seeded(Probing.BLOCKED).expectedEntries(SIZE).openOrCreate(file)) {
        refill(index, random);
        Eviction.CURSOR.removeFirst(index, SIZE / 10);
        index.trim();
      }
    }
  }

  @EveryBackend
  void onlyAnInsertionOrARemovalChangesTheOrder(Backend backend, TableKind kind)
      throws IOException {
    try (LongIndex index = fill(backend.make(seeded(kind), 1000, folder), 1000)) {
      long[] keys = index.keys().toArray();
      Arrays.stream(keys).forEach(key -> index.put(key, key));
      assertArrayEquals(keys, index.values().toArray());
      assertArrayEquals(keys, index.reader().keys().toArray());
      index.remove(5);
      index.put(5, 5);
      assertFalse(Arrays.equals(keys, index.keys().toArray()));
    }
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  void aReadersCursorSeesEachKeyOnceAcrossGrowthAndANewHashFunction(Probing probing) {
    Coding mixer = Coding.seeded(7, true);
    try (LongIndex index = fill(seeded(probing).hashing(Hashing.ADAPTIVE).build(), 500)) {
      LongCursor cursor = index.reader().cursor();
      Set<Long> seen = new HashSet<>();
      for (int step = 0; cursor.next(); step++) {
        assertTrue(seen.add(cursor.key()), "seen twice");
        if (step == 50) {
          fill(index, 200_000);
        } else if (step == 20_000) {
          LongStream.range(1, 3000).forEach(code -> index.put(mixer.decode(code), 0));
        }
      }
      assertFalse(table(index).coding().isMixer());
      assertTrue(LongStream.range(0, 500).allMatch(seen::contains));
    }
  }
}
