package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What compact slots add to the contract: their widths, their ranges and their bytes. */
class CompactTest {
  @TempDir Path folder;

  private static Quintab.Builder compact() {
    return seeded(TableKind.COMPACT);
  }

  private static Quintab.Builder withBits(int keyBits, int valueBits) {
    return Quintab.builder()
        .compact(true)
        .keyRange(Long.MIN_VALUE >> -keyBits, ~(Long.MIN_VALUE >> -keyBits))
        .valueRange(0, (1L << valueBits) - 1);
  }

  static Stream<Arguments> widthsAndBackends() {
    return Widths.all()
        .flatMap(
            widths ->
                Arrays.stream(Backend.values()).map(backend -> Arguments.of(widths, backend)));
  }

  /**
   * Keys crowd at both ends of the table, and others are the same but for a bit outside the range.
   */
  @Tag("slow")
  @ParameterizedTest
  @MethodSource("widthsAndBackends")
  void slotsOfEachWidthMatchHashMap(Widths widths, Backend backend) throws IOException {
    SplittableRandom random = new SplittableRandom(widths.slotBytes());
    long[] keys =
        Stream.of(
                widths.crowded(0, 1, 1200),
                widths.crowded(0.98, 1, 100),
                widths.crowded(0, 0.02, 50),
                new long[] {widths.keyWithCode(0), widths.keyWithCode(-1), widths.keys().base()})
            .flatMapToLong(Arrays::stream)
            .distinct()
            .toArray();
    long[] asked =
        LongStream.concat(
                Arrays.stream(keys),
                Arrays.stream(keys).map(key -> key + (1L << random.nextInt(widths.keyBits(), 65))))
            .toArray();
    Map<Long, Long> model = new HashMap<>();
    boolean mixer = !backend.isFixed() && widths.slotBytes() % 3 == 0;
    Quintab.Builder builder =
        widths.builder().hashing(mixer ? Hashing.ADAPTIVE : Hashing.TABULATION_5);
    try (LongIndex index = backend.make(builder, keys.length, folder)) {
      LongLookup reader = index;
      for (int step = 0; step < 6000; step++) {
        reader = step == 900 + 200 * widths.slotBytes() ? index.reader() : reader;
        long key = keys[random.nextInt(keys.length)];
        long value = widths.value(random.nextInt(3) == 0 ? -random.nextInt(2) : random.nextLong());
        long other = asked[random.nextInt(asked.length)];
        assertEquals(model.getOrDefault(key, -1L), index.put(key, value));
        model.put(key, value);
        assertEquals(model.containsKey(other), reader.containsKey(other));
        assertEquals(model.getOrDefault(other, -1L), reader.get(other));
        if (step % 3 == 0) {
          assertEquals(model.getOrDefault(other, -1L), index.remove(other));
          model.remove(other);
        }
        if (step % 300 == 0) {
          checkInvariant(index);
          assertEquals(model, contents(reader));
          ContractTest.checkGetAll(reader, model, asked, random);
        }
      }
      assertEquals(widths.slotBytes(), index.stats().slotBytes());
      Path snapshot = folder.resolve("snapshot");
      reader.snapshot(snapshot);
      assertEquals(model, contents(snapshot));
      assertTrue(Quintab.verify(snapshot).isWhole());
      for (int i = 0; i < asked.length; i += 37) {
        assertEquals(model.get(asked[i]), SpecReader.get(snapshot, asked[i]));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"40,32,8,9.0", "64,0,7,7.9", "64,32,11,12.3"})
  void twelveMillionEntriesKeepToTheirBytes(
      int keyBits, int valueBits, int slotBytes, double most) {
    try (LongIndex index = withBits(keyBits, valueBits).expectedEntries(12_000_000).build()) {
      long bytes = index.bytes();
      new SplittableRandom(1)
          .longs(1000)
          .forEach(n -> index.put(n >> -keyBits, n & (1L << valueBits) - 1));
      assertEquals(bytes, index.bytes());
      assertEquals(slotBytes, index.stats().slotBytes());
      assertTrue(bytes <= most * 12e6, "bytes=" + bytes / 12e6);
    }
  }

  /** {@code -DcompactEntries=50000000} makes it a long run. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"MEMORY,0", "MEMORY,1000000000000000", "FILE,0"})
  void withNoHintAGrownIndexStaysUnderFourteenBytes(Backend backend, long firstKey)
      throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    long entries = Long.getLong("compactEntries", 2_200_000);
    try (LongIndex index = backend.make(compact(), 0, folder)) {
      for (long size = 0; size < entries; size = index.size()) {
        index.put(firstKey + (random.nextLong() >>> 24), random.nextLong() >>> 32);
        if (size >= 1_000_000 && index.bytes() >= 14 * size) {
          throw new AssertionError(index.stats());
        }
      }
      assertEquals(5.5, index.stats().meanProbeLength(), 3.5);
    }
  }

  @Test
  void theBuilderRefusesWhatCannotBeMeant() {
    assertFails(IllegalArgumentException.class, "min=2 max=1", () -> compact().keyRange(2, 1));
    assertFails(IllegalArgumentException.class, "valueRange", () -> compact().valueRange(0, -1));
    assertFails(
        IllegalArgumentException.class,
        "keyRange is a hint for compact(true)",
        () -> Quintab.builder().keyRange(0, 1).build());
    assertFails(
        IllegalArgumentException.class,
        "valueRange is a hint for compact(true)",
        () -> Quintab.builder().valueRange(0, 1).create(folder.resolve("f")));
    assertFails(
        IllegalArgumentException.class,
        "linear probing",
        () -> compact().probing(Probing.BLOCKED).build());
    assertFalse(Files.exists(folder.resolve("f")));
    try (LongIndex index = Quintab.builder().valueRange(0, 0).compact(true).build()) {
      assertEquals(2, index.stats().slotBytes());
    }
  }

  @Test
  void newIndexesProbeLinearlyAndAnExistingFileKeepsItsLayout() throws IOException {
    Path blocked = folder.resolve("blocked");
    Path narrow = folder.resolve("narrow");
    seeded(Probing.BLOCKED).create(blocked).close();
    compact().create(narrow).close();
    try (LongIndex plain = Quintab.builder().build();
        LongIndex wide = fill(compact().open(blocked), 1000);
        LongIndex reopened = fill(seeded(Probing.BLOCKED).open(narrow), 1000)) {
      assertEquals(Probing.LINEAR, plain.stats().probing().orElseThrow());
      assertEquals(Probing.BLOCKED, wide.stats().probing().orElseThrow());
      assertFalse(wide.stats().isCompact());
      assertEquals(16, wide.stats().slotBytes());
      assertTrue(reopened.stats().isCompact());
      assertEquals(4, reopened.stats().slotBytes());
    }
  }

  @Test
  void putAllConvertsBothWays() {
    try (LongIndex narrow = fill(compact().build(), 70_000);
        LongIndex wide = Quintab.builder().build();
        LongIndex again = compact().build()) {
      Arrays.stream(Support.EDGES).forEach(edge -> narrow.put(edge, ~edge));
      wide.putAll(narrow);
      again.putAll(wide);
      assertEquals(contents(narrow), contents(wide));
      assertEquals(contents(narrow), contents(again));
    }
  }

  @ParameterizedTest
  @CsvSource({"AGRONA", "CHRONICLE_STORE"})
  void aBufferRefusesAnEntryOutsideItsRangesAndNamesThem(Backend backend) throws IOException {
    Quintab.Builder builder = compact().keyRange(0, 1_000_000).valueRange(0, 4000);
    try (LongIndex index = fill(backend.make(builder, 2000, folder), 1000)) {
      assertRefused(index, "fixed capacity");
    }
  }

  @ParameterizedTest
  @CsvSource({"MEMORY", "FILE", "JOURNALED"})
  void aLimitRefusesAnEntryOutsideTheRangesAndNamesThem(Backend backend) throws IOException {
    Quintab.Builder builder =
        compact().keyRange(0, 1_000_000).valueRange(0, 4000).expectedEntries(2000);
    long limit;
    try (LongIndex unlimited = backend.make(builder, 0, folder)) {
      limit = unlimited.bytes() + 1000;
    }
    try (LongIndex index = fill(backend.make(builder.maxBytes(limit), 0, folder), 1000)) {
      assertRefused(index, "maxBytes=" + limit);
      assertTrue(index.bytes() <= limit);
    }
  }

  private static void assertRefused(LongIndex index, String cause) {
    String keys = "keyRange=[0, 1048575]";
    String values = "valueRange=[0, 4095]";
    assertFails(IndexFullException.class, "key=-1 " + keys, () -> index.put(-1, 0));
    assertFails(IndexFullException.class, cause, () -> index.putIfAbsent(1 << 20, 0));
    assertFails(IndexFullException.class, "value=4096 " + values, () -> index.put(5000, 4096));
    assertFails(IndexFullException.class, values, () -> index.replace(1, -1));
    assertFails(IndexFullException.class, "value=-1 " + values, () -> index.addAndGet(1, -4));
    assertFails(
        IndexFullException.class, keys, () -> index.putAll(new long[] {-1}, 0, 1, new long[1]));
    // None of these stores anything outside the ranges.
    assertEquals(-1, index.replace(-1, -1));
    assertEquals(3, index.putIfAbsent(1, -1));
    assertEquals(0, index.addAndGet(1, -3));
    assertEquals(0, index.put(1, 3));
    assertEquals(-1, index.remove(1 + (1 << 20)));
    assertEquals(filled(1000), contents(index));
  }
}
