package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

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

  /** Large tables have the longest steps, and the smallest share crowds them most. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({
    "MEMORY,false,150000,CURSOR",
    "MEMORY,true,150000,KEYS",
    "FILE,false,60000,SWEEP",
    "FILE,true,60000,CURSOR"
  })
  void itDoesSoInLargeAndSharedIndexes(
      Backend backend, boolean concurrent, int size, Eviction eviction) throws IOException {
    SplittableRandom random = new SplittableRandom(size);
    try (LongIndex index =
        backend.make(
            seeded(Probing.LINEAR).concurrent(concurrent).expectedEntries(size), size, folder)) {
      for (int round = 0; round <= 400; round++) {
        while (index.size() < size) {
          index.put(random.nextLong(), 1);
        }
        assertTrue(round % 50 != 0 || index.stats().meanProbeLength() < 10, "round=" + round);
        eviction.removeFirst(index, size / 100);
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

  /** Runs grow long at this load, and in a small table many wrap around its end. */
  @ParameterizedTest
  @ValueSource(ints = {3, 7, 15, 60, 243, 3891, 70_000})
  void aCursorSeesEachEntryOnceInAVeryFullTable(int size) {
    for (int seed = 0; seed < 1 + 4000 / size; seed++) {
      try (LongIndex index =
          Quintab.builder().seed(seed).maxLoad(0.95).expectedEntries(size).build()) {
        fill(index, size - 1).put(Support.keyWithCodeZero(seed, false), 3L * (size - 1));
        assertArrayEquals(
            LongStream.range(0, size).map(key -> 3 * key).toArray(),
            index.values().sorted().toArray());
      }
    }
  }

  /** The writes come between two loads of the reader, and move entries from one line to another. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"3000,false", "20000,false", "3000,true", "20000,true"})
  void aReadersCursorSeesEachLastingKeyOnceThoughEntriesMoveInMidRead(int size, boolean growing) {
    for (int loads = 0; loads < 40; loads += 2) {
      readWhileEntriesMove(size, growing, loads);
    }
  }

  private static void readWhileEntriesMove(int size, boolean growing, int loads) {
    try (LongIndex index =
        fill(seeded(Probing.LINEAR).maxLoad(0.9).expectedEntries(size).build(), size)) {
      LongCursor cursor = index.reader().cursor();
      LongStream.Builder seen = LongStream.builder();
      for (int count = 0; cursor.next(); count++) {
        seen.add(cursor.key());
        if (count == 1000) {
          Loads.after(
              loads,
              growing
                  ? () -> index.ensureCapacity(4L * size)
                  : () -> index.removeIf((key, value) -> key % 2 == 1));
        }
      }
      assertNull(Loads.observer);
      assertArrayEquals(
          LongStream.range(0, size / 2).map(half -> 2 * half).toArray(),
          seen.build().filter(key -> key % 2 == 0).sorted().toArray());
    }
  }

  @ParameterizedTest
  @EnumSource(TableKind.class)
  void aReadersCursorSeesEachKeyOnceAtEachStoreOfAWrite(TableKind kind) {
    try (LongIndex index = fill(seeded(kind).maxLoad(0.9).expectedEntries(200).build(), 200)) {
      LongLookup reader = index.reader();
      long[] lasting = LongStream.range(20, 200).toArray();
      Stores.observe(
          () ->
              assertArrayEquals(
                  lasting, reader.keys().filter(key -> key >= 20).sorted().toArray()));
      try {
        LongStream.range(0, 20).forEach(index::remove);
        fill(index, 20);
      } finally {
        Stores.observe(null);
      }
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

  /** The few keys of this file collide nowhere, so its growth changes no stamp. */
  @Test
  void aReadersCursorSeesEachKeyOnceThoughTheFileGrowsOverItInMidRead() throws IOException {
    for (int loads = 0; loads < 3000; loads += 500) {
      Path file = folder.resolve("sparse" + loads);
      try (FileIndex index = fill(seeded(Probing.LINEAR).expectedEntries(3000).create(file), 60);
          LongLookup reader = Quintab.builder().openReadOnly(file)) {
        assertEquals(filled(60), contents(reader));
        Loads.after(loads, () -> index.ensureCapacity(9000));
        long[] seen = reader.keys().sorted().toArray();
        assertNull(Loads.observer);
        assertArrayEquals(LongStream.range(0, 60).toArray(), seen);
      }
    }
  }

  /** Chance evens an eviction out less in a small table, so its order has finer steps. */
  @Test
  void smallCachesStayFarUnderTheBoundOnProbes() {
    DoubleSummaryStatistics probes = new DoubleSummaryStatistics();
    for (int size = 1500; size < 6000; size += 500) {
      SplittableRandom random = new SplittableRandom(size);
      try (LongIndex index = seeded(Probing.LINEAR).expectedEntries(size).build()) {
        for (int round = 0; round < 100; round++) {
          while (index.size() < size) {
            index.put(random.nextLong(), 1);
          }
          probes.accept(index.stats().meanProbeLength());
          Eviction.CURSOR.removeFirst(index, size / 10);
        }
      }
    }
    assertTrue(probes.getAverage() < 4.4, probes.toString());
  }
}
