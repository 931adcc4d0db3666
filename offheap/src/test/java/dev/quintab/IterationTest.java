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
import org.junit.jupiter.api.Tag;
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
    KEYS,
    /** A step from 0 each time. */
    SWEEP;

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
        case SWEEP -> index.sweep(0, count, (key, value) -> left[0]-- > 0);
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

  @Tag("slow")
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

  /**
   * Each size fills its table to a load of 0.75. They take turns at the ways and shares of
   * eviction.
   */
  @Tag("slow")
  @ParameterizedTest
  @EnumSource(TableKind.class)
  void itDoesSoAtEverySize(TableKind kind) {
    int[] percents = {10, 3, 25};
    for (int round = 0; round < 50; round++) {
      int size =
          round == 49 ? 100_000 : round == 48 ? 90_000 : (int) (1500 * Math.pow(1.065, round));
      int count = size * percents[round == 49 ? 0 : round % 3] / 100;
      SplittableRandom random = new SplittableRandom(round);
      try (LongIndex index = seeded(kind).maxLoad(0.75).expectedEntries(size).build()) {
        long from = 0;
        for (int eviction = 0; eviction < 4 * size / count; eviction++) {
          while (index.size() < size) {
            index.put(random.nextLong(1L << 40), 1);
          }
          double probes = index.stats().meanProbeLength();
          assertTrue(probes < 10, "size=" + size + " round=" + round + " probes=" + probes);
          if (round % 5 == 2) {
            from = index.sweep(from, count, (key, value) -> true);
          } else {
            Eviction.values()[round % 4].removeFirst(index, count);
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
