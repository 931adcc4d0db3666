package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Range;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** A compact table is replaced by a wider one when an entry does not fit, and only a few times. */
class WideningTest {
  private static final Widths CROWDED = new Widths(11);

  @TempDir Path folder;

  private static Quintab.Builder compact() {
    return seeded(TableKind.COMPACT);
  }

  /** A table of a little over 2^13 slots, whose tags reach a little over 4,096. */
  private static Quintab.Builder withNoSpareBits() {
    return CROWDED.builder().valueRange(0, 3).expectedEntries(7400);
  }

  private static CompactLayout layout(LongIndex index) {
    return (CompactLayout) table(index).slots().layout();
  }

  /** Each key and each value lies just outside its range, on either side. */
  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "SHORT_CHUNKS", "FILE", "JOURNALED"})
  void theWorstEntriesWidenAnIndexFourteenTimes(Backend backend) throws IOException {
    Map<Long, Long> model = new HashMap<>(Map.of(0L, 0L));
    try (LongIndex index = backend.make(compact(), 0, folder)) {
      LongLookup reader = index.reader();
      index.put(0, 0);
      int widenings = 0;
      for (; layout(index).keys().bits() < 64; widenings++) {
        long key = outside(layout(index).keys(), widenings);
        index.put(key, 0);
        model.put(key, 0L);
        assertEquals(model, contents(reader));
      }
      for (; layout(index).values().bits() < 64; widenings++) {
        model.put(0L, outside(layout(index).values(), widenings));
        index.put(0, model.get(0L));
        assertEquals(model, contents(reader));
      }
      assertEquals(14, widenings);
    }
  }

  private static long outside(Range range, int turn) {
    return turn % 2 == 0 ? range.base() - 1 : range.base() + range.mask() + 1;
  }

  @Test
  void anIndexThatIsEmptiedAgainAndAgainDoesNotChaseItsEntries() {
    Set<Table> tables = new HashSet<>();
    try (LongIndex index = compact().build()) {
      for (long time = 1_700_000_000_000_000L; time < 1_700_100_000_000_000L; time += 1L << 24) {
        index.put(time, time);
        tables.add(table(index));
        index.remove(time);
      }
      assertTrue(tables.size() <= 6, "tables=" + tables.size());
      assertTrue(layout(index).keys().bits() <= 48, layout(index).toString());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "FILE", "JOURNALED"})
  void trimFitsTheRangesToEntriesThatSpanZeroOrTheSignBit(Backend backend) throws IOException {
    try (LongIndex index = backend.make(compact(), 0, folder)) {
      index.put(1L << 60, 1L << 60);
      LongStream.range(-500, 500).forEach(i -> index.put(Long.MIN_VALUE + 100 * i, i));
      index.remove(1L << 60);
      Map<Long, Long> entries = contents(index);
      index.trim();
      assertEquals(new Range(Long.MIN_VALUE - 50_000, 17), layout(index).keys());
      assertEquals(new Range(-500, 10), layout(index).values());
      assertEquals(entries, contents(index));
    }
  }

  @ParameterizedTest
  @CsvSource({"MEMORY,1000", "MEMORY,922", "SHORT_CHUNKS,1000", "FILE,1000", "JOURNALED,1000"})
  void newValuesMayWidenAnIndexDuringItsOwnIteration(Backend backend, int size) throws IOException {
    try (LongIndex index = fill(backend.make(compact(), 0, folder), size)) {
      Set<Long> seen = new HashSet<>();
      index.forEach(
          (key, value) -> {
            assertTrue(seen.add(key));
            index.put(key, (long) seen.size() * seen.size() * seen.size());
          });
      assertEquals(filled(size).keySet(), seen);
      for (LongCursor cursor = index.cursor(); cursor.next(); ) {
        assertTrue(seen.remove(cursor.key()));
        cursor.setValue(cursor.key() << (seen.size() < 100 ? 50 : 30));
      }
      assertEquals(Set.of(), seen);
      assertEquals(64, layout(index).values().bits());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "FILE"})
  void aReadersCursorSeesEachKeyOnceWhileTheKeysWiden(Backend backend) throws IOException {
    try (LongIndex index = fill(backend.make(compact(), 0, folder), 2000)) {
      Set<Long> seen = new HashSet<>();
      for (LongCursor cursor = index.reader().cursor(); cursor.next(); ) {
        assertTrue(seen.add(cursor.key()), "seen twice");
        if (seen.size() % 30 == 0) {
          index.put(1L << (seen.size() / 30), 0);
        }
      }
      assertEquals(64, layout(index).keys().bits());
      assertTrue(seen.containsAll(filled(2000).keySet()));
    }
  }

  /** Only someone who knows the seed can make such a run. Growth does not shorten it. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({
    "MEMORY,false,0.1",
    "MEMORY,false,0.999",
    "SHORT_CHUNKS,true,0.999",
    "FILE,false,0.1",
    "JOURNALED,false,0.999"
  })
  void aRunLongerThanTheReachWidensTheTags(Backend backend, boolean withReader, double place)
      throws IOException {
    long[] keys = CROWDED.crowded(place, place + 0.001, 5000);
    try (LongIndex index = backend.make(withNoSpareBits(), 0, folder)) {
      LongLookup reader = withReader ? index.reader() : index;
      index.putAll(keys, 0, keys.length, new long[keys.length]);
      assertEquals(20, layout(index).displacementBits());
      LongStream.range(0, 2500).forEach(key -> index.put(key, 0));
      assertEquals(keys.length, reader.getAll(keys, 0, keys.length, new long[keys.length]));
      index.trim();
      index.snapshot(folder.resolve("snapshot"));
      IndexReport report = Quintab.verify(folder.resolve("snapshot"));
      assertTrue(report.isWhole());
      assertEquals(7500, report.entries());
    }
  }

  /**
   * The run fits the bits that the first table has to spare. The table that it grows into has a
   * byte less, and none to spare.
   */
  @Tag("slow")
  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "SHORT_CHUNKS", "FILE", "JOURNALED"})
  void aGrowthThatLosesItsReachWidensTheTags(Backend backend) throws IOException {
    long[] keys = CROWDED.crowded(0.5, 0.51, 9000);
    Quintab.Builder builder = CROWDED.builder().expectedEntries(12_000);
    try (LongIndex index = backend.make(builder.valueRange(0, 7), 0, folder)) {
      index.putAll(keys, 0, keys.length, new long[keys.length]);
      assertEquals(12, layout(index).displacementBits());
      LongStream.range(0, 7000).forEach(key -> index.put(key, 1));
      assertEquals(20, layout(index).displacementBits());
      assertEquals(16_000, contents(index).size());
    }
  }

  @Test
  void aBufferRefusesARunLongerThanItsReach() throws IOException {
    long[] keys = CROWDED.crowded(0.5, 0.501, 5000);
    try (LongIndex index = Backend.AGRONA.make(withNoSpareBits(), 7400, folder)) {
      assertFails(
          IndexFullException.class,
          "crowd",
          () -> index.putAll(keys, 0, keys.length, new long[keys.length]));
      assertEquals(
          Arrays.stream(keys).limit(index.size()).boxed().collect(Collectors.toSet()),
          contents(index).keySet());
    }
  }

  /** The journal then has entries that the table's ranges no longer hold. */
  @Test
  void aJournalRestoresATableThatATrimHasNarrowed() throws IOException {
    Path file = folder.resolve("live");
    Path copy = folder.resolve("copy");
    try (FileIndex index = fill(compact().journal(true).create(file), 100)) {
      index.put(1L << 50, 1L << 50);
      index.remove(1L << 50);
      index.trim();
      index.put(1, 3);
      index.sync();
      byte[] bytes = Files.readAllBytes(file);
      Arrays.fill(bytes, 4096, 4200, (byte) 0);
      Files.write(copy, bytes);
      Files.copy(IndexPaths.journal(file), IndexPaths.journal(copy));
    }
    try (FileIndex index = Quintab.builder().open(copy)) {
      assertEquals(filled(100), contents(index));
      assertTrue(index.stats().isCompact());
    }
  }

  /** A copy of the table that is under way must start again, since the codes have changed. */
  @Test
  void aJournalStaysWholeWhenTheKeysWidenAtAnyPointOfItsCleanUp() throws IOException {
    for (int updates = 0; updates < 900; updates += 30) {
      Path file = folder.resolve("j" + updates);
      Map<Long, Long> model = filled(600);
      try (FileIndex index = fill(compact().journal(true).chunkShift(10).create(file), 600)) {
        for (int i = 0; i < updates + 300; i++) {
          long key = i == updates ? 1L << 40 : i % 600;
          index.put(key, i);
          model.put(key, (long) i);
        }
        index.sync();
        assertEquals(model, SpecReader.inJournal(IndexPaths.journal(file)));
      }
    }
  }

  @Test
  void stripesWithDifferentRangesMakeOneSnapshot() throws IOException {
    try (LongIndex index = compact().concurrent(true).build()) {
      LongStream.range(0, 40_000)
          .parallel()
          .forEach(
              i -> index.addAndGet(i % 1000 == 0 ? i << 30 : i % 3000, i % 7 == 0 ? i << 20 : 1));
      index.snapshot(folder.resolve("snapshot"));
      assertEquals(contents(index), contents(folder.resolve("snapshot")));
      assertEquals(
          LongStream.range(0, 40_000).map(i -> i % 7 == 0 ? i << 20 : 1).sum(),
          index.values().sum());
    }
  }
}
