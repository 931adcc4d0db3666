package dev.quintab;

import static dev.quintab.Support.EDGES;
import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.crowded;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Index;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.ConcurrentModificationException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What every index promises, whatever its memory and probing. */
class ContractTest {
  @TempDir Path folder;

  @AnyWriters
  void randomOperationsMatchHashMap(Backend backend, Quintab.Builder settings) throws IOException {
    for (int round = 0; round < 12; round++) {
      SplittableRandom random = new SplittableRandom(round);
      int count = new int[] {3, 20, 150, 1500}[round % 4];
      boolean mixer = round >= 8 && !backend.isFixed();
      double from = new double[] {0, 0.97, 0.48}[round % 3];
      long[] keys =
          LongStream.concat(
                  LongStream.concat(
                      Arrays.stream(EDGES),
                      LongStream.of(0, 1, 2, 3, -2, -1).map(Coding.seeded(round, mixer)::decode)),
                  LongStream.concat(
                      Arrays.stream(crowded(round, mixer, from, from + 0.03, count / 4 + 1)),
                      random.longs(count)))
              .distinct()
              .toArray();
      Quintab.Builder builder =
          settings
              .seed(round)
              .maxLoad(round % 2 == 0 ? 0.75 : 0.95)
              .hashing(mixer ? Hashing.ADAPTIVE : Hashing.TABULATION_5);
      try (LongIndex index = backend.make(builder, keys.length, folder)) {
        // An index in memory writes in another way until it has a reader.
        LongLookup reader = index;
        Map<Long, Long> model = new HashMap<>();
        for (int step = 0; step < 4 * count + 300; step++) {
          reader = step == 2 * count + 150 ? index.reader() : reader;
          operate(index, model, keys, random);
          if (step % (1 + count / 30) == 0) {
            if (!((Index) index).isShared()) {
              checkInvariant(index);
            }
            assertEquals(index.stats().capacity(), reader.capacity());
            assertEquals(model, contents(step % 4 == 0 ? reader : index));
            checkGetAll(step % 3 == 0 ? reader : index, model, keys, random);
          }
        }
      }
    }
  }

  static void operate(
      LongIndex index, Map<Long, Long> model, long[] keys, SplittableRandom random) {
    long key = keys[random.nextInt(keys.length)];
    long value = random.nextBoolean() ? EDGES[random.nextInt(EDGES.length)] : random.nextLong();
    long before = model.getOrDefault(key, -1L);
    long expected = random.nextBoolean() ? before : EDGES[random.nextInt(EDGES.length)];
    switch (random.nextInt(15)) {
      case 0, 1, 2 -> assertEquals(or(model.put(key, value)), index.put(key, value));
      case 3 -> assertEquals(or(model.putIfAbsent(key, value)), index.putIfAbsent(key, value));
      case 4 -> assertEquals(or(model.replace(key, value)), index.replace(key, value));
      case 5, 6 -> assertEquals(or(model.remove(key)), index.remove(key));
      case 7 -> assertEquals(model.merge(key, value, Long::sum), index.addAndGet(key, value));
      case 8 ->
          assertEquals(
              model.computeIfAbsent(key, k -> k ^ value),
              index.computeIfAbsent(key, k -> k ^ value));
      case 9 ->
          assertEquals(
              model.merge(key, value, (a, b) -> a - b), index.merge(key, value, (a, b) -> a - b));
      case 10 -> {
        assertEquals(before, index.get(key));
        assertEquals(model.getOrDefault(key, value), index.getOrDefault(key, value));
        assertEquals(model.containsKey(key), index.containsKey(key));
      }
      case 11 ->
          assertEquals(model.replace(key, expected, value), index.replace(key, expected, value));
      case 12 -> assertEquals(model.remove(key, expected), index.remove(key, expected));
      case 13 ->
          assertEquals(
              or(model.computeIfPresent(key, (k, v) -> k - v)),
              index.computeIfPresent(key, (k, v) -> k - v));
      default -> operateInBulk(index, model, keys, random);
    }
  }

  private static void operateInBulk(
      LongIndex index, Map<Long, Long> model, long[] keys, SplittableRandom random) {
    int low = random.nextInt(8);
    switch (random.nextInt(keys.length > 1000 ? 300 : 40)) {
      case 0 -> {
        index.clear();
        model.clear();
      }
      case 1 -> index.trim();
      case 2 -> index.ensureCapacity(random.nextInt(keys.length));
      case 3, 4 ->
          assertEquals(
              model.keySet().removeIf(key -> (key & 7) == low),
              index.removeIf((key, value) -> (key & 7) == low));
      default -> {
        long[] some = random.ints(low + 1, 0, keys.length).mapToLong(i -> keys[i]).toArray();
        long[] values = random.longs(some.length).toArray();
        index.putAll(some, 1, low, values);
        IntStream.rangeClosed(1, low).forEach(i -> model.put(some[i], values[i]));
      }
    }
  }

  private static long or(Long value) {
    return value == null ? -1 : value;
  }

  static void checkGetAll(
      LongLookup lookup, Map<Long, Long> model, long[] keys, SplittableRandom random) {
    int offset = random.nextInt(keys.length);
    int length = random.nextInt(keys.length - offset + 1);
    long[] values = keys.clone();
    boolean[] found = new boolean[keys.length];
    int hits = lookup.getAll(values, offset, length, values, found);
    for (int i = 0; i < keys.length; i++) {
      boolean asked = i >= offset && i < offset + length;
      assertEquals(asked ? model.getOrDefault(keys[i], -1L) : keys[i], values[i]);
      assertEquals(asked && model.containsKey(keys[i]), found[i]);
      hits -= found[i] ? 1 : 0;
    }
    assertEquals(0, hits);
  }

  @AnyWriters
  void aCursorSeesEachKeyOnceWhicheverItRemoves(Backend backend, Quintab.Builder settings)
      throws IOException {
    // One cluster lies across the table's end, the other across the edge of its two halves.
    for (double from : new double[] {0.95, 0.45}) {
      long[] keys = crowded(7, false, from, from + 0.05, 8);
      try (LongIndex index = backend.make(settings.expectedEntries(24), 24, folder)) {
        for (int subset = 0; subset < 1 << keys.length; subset++) {
          index.putAll(keys, 0, keys.length, LongStream.range(0, keys.length).toArray());
          int seen = 0;
          for (LongCursor cursor = index.cursor(); cursor.next(); ) {
            int bit = 1 << cursor.value();
            assertEquals(0, seen & bit);
            seen |= bit;
            if ((subset & bit) != 0) {
              cursor.remove();
              assertThrows(IllegalStateException.class, cursor::key);
            } else {
              cursor.setValue(-bit);
              assertEquals(-bit, cursor.value());
            }
          }
          assertEquals(255, seen);
          assertEquals(subset - 255, index.values().sum());
        }
      }
    }
  }

  @EveryBackend
  void iterationStopsAtAChangeMadeBehindItsBack(Backend backend, TableKind kind)
      throws IOException {
    try (LongIndex index = fill(backend.make(seeded(kind), 20, folder), 10)) {
      assertThrows(
          ConcurrentModificationException.class,
          () -> index.forEach((key, value) -> index.remove(key)));
      List<Long> seen = new ArrayList<>();
      index.forEach(
          (key, value) -> {
            seen.add(value);
            index.keys().forEach(each -> index.put(each, 5));
          });
      assertEquals(Collections.nCopies(8, 5L), seen.subList(1, 9));
    }
  }

  @AnyWriters
  void aLookupEndsAfterTrimmingAtTheHighestLoad(Backend backend, Quintab.Builder settings)
      throws IOException {
    try (LongIndex index = backend.make(settings.maxLoad(0.95), 70, folder)) {
      for (long size = 0; size <= 64; size++) {
        index.trim();
        assertEquals(-1, index.get(-5));
        assertEquals(-1, index.remove(-6));
        assertEquals(size, index.size());
        index.put(size + 1, size);
      }
    }
  }

  /** Settings under which no table is replaced, and all have the same load. */
  private static Quintab.Builder withRanges(TableKind kind) {
    Quintab.Builder builder = seeded(kind).maxLoad(0.75);
    return kind == TableKind.COMPACT
        ? builder.keyRange(Long.MIN_VALUE, Long.MAX_VALUE).valueRange(0, 10_000_000)
        : builder;
  }

  @Tag("slow")
  @EveryBackend
  void churnAndRefillingLeaveBytesAndProbesFlat(Backend backend, TableKind kind)
      throws IOException {
    try (LongIndex index =
        fill(backend.make(withRanges(kind).expectedEntries(1001), 1001, folder), 1000)) {
      Table table = table(index);
      long bytes = index.bytes();
      long slides = backend == Backend.MEMORY ? 10_000_000 : 200_000;
      for (long key = 1000; key < slides; key++) {
        index.put(key, key);
        index.remove(key - 1000);
      }
      assertTrue(index.stats().meanProbeLength() < 3.5);
      for (int round = 0; round < 5; round++) {
        index.removeIf((key, value) -> true);
        fill(index, 1000);
      }
      assertSame(table, table(index));
      assertEquals(bytes, index.bytes());
    }
  }

  @EveryBackend
  void structuredKeysProbeLikeRandomOnes(Backend backend, TableKind kind) throws IOException {
    List<LongUnaryOperator> shapes =
        List.of(i -> i, i -> i * 4096, i -> (i % 100 << 32) + i / 100, Long::reverse);
    for (LongUnaryOperator spec : shapes) {
      try (LongIndex index =
          backend.make(withRanges(kind).expectedEntries(49_152), 49_152, folder)) {
        LongStream.range(0, 49_152).map(spec).forEach(key -> index.put(key, 1));
        assertEquals(2.5, index.stats().meanProbeLength(), 0.25);
      }
    }
  }

  @EveryBackend
  void oneSeedAndHistoryGiveOneOrderOnAnyJdk(Backend backend, TableKind kind) throws IOException {

    assumeTrue(
        kind != TableKind.COMPACT || !backend.isFixed(), "it fills a buffer with other slots");
    assumeTrue(backend != Backend.CHRONICLE_MAPPED, "it is rounded up to a page, which adds slots");
    long room = 384;
    try (LongIndex index =
        fill(backend.make(seeded(kind).expectedEntries(room), room, folder), 300)) {
      assertEquals(
          switch (kind) {
            case BLOCKED -> -1558950037;
            case LINEAR -> -1815024813;
            case COMPACT -> 817616761;
          },
          Arrays.hashCode(index.keys().toArray()));
    }
  }

  @AnyWriters
  void badRangesChangeNothing(Backend backend, Quintab.Builder settings) throws IOException {
    try (LongIndex index = backend.make(settings, 10, folder)) {
      long[] keys = {1, 2, 3};
      assertThrows(
          IndexOutOfBoundsException.class,
          () -> index.putAll(new long[300], 0, 300, new long[299]));
      assertThrows(IndexOutOfBoundsException.class, () -> index.putAll(keys, 1, -1, keys));
      assertThrows(
          IndexOutOfBoundsException.class, () -> index.getAll(keys, 0, 3, keys, new boolean[2]));
      assertFails(NoSuchElementException.class, "key=5", () -> index.getOrThrow(5));
      assertFails(IllegalArgumentException.class, "entries=-1", () -> index.ensureCapacity(-1));
      assertThrows(IndexFullException.class, () -> index.ensureCapacity(Long.MAX_VALUE));
      assertArrayEquals(new long[] {1, 2, 3}, keys);
      assertTrue(index.isEmpty());
    }
  }

  @AnyWriters
  void everyMethodThrowsAfterClose(Backend backend, Quintab.Builder settings) throws IOException {
    // 98 entries leave a growth under way.
    LongIndex index = fill(backend.make(settings, 100, folder), 98);
    LongLookup reader = index.reader();
    LongCursor[] cursors = {index.cursor(), reader.cursor()};
    Arrays.stream(cursors).forEach(LongCursor::next);
    Map<Long, Long> map = index.asMap();
    index.close();
    index.close();
    assertAllThrow(index, index instanceof FileIndex ? FileIndex.class : LongIndex.class, folder);
    assertAllThrow(reader, LongLookup.class, folder);
    assertAllThrow(cursors[0], LongCursor.class, folder);
    assertAllThrow(cursors[1], LongCursor.class, folder);
    assertThrows(IllegalStateException.class, () -> map.get(1L));
  }

  @AnyWriters
  void anActionThatClosesTheIndexIsNotCalledAgain(Backend backend, Quintab.Builder settings)
      throws IOException {
    // 98 entries leave a growth under way.
    for (long size : new long[] {90, 98}) {
      LongIndex index = fill(backend.make(settings, 100, folder), size);
      int[] calls = {0};
      EntryConsumer closer =
          (key, value) -> {
            if (++calls[0] == 10) {
              index.close();
            }
          };
      assertFails(IllegalStateException.class, "closed", () -> index.forEach(closer));
      assertEquals(10, calls[0]);
    }
  }

  /** The last line of such a table has no partner. From JDK 22, a load past it would throw. */
  @ParameterizedTest
  @EnumSource(Probing.class)
  void putAllStaysInsideATableWithAnOddNumberOfLines(Probing probing) {
    try (LongIndex index = seeded(probing).expectedEntries(15).build()) {
      for (long first = 1; first < 300; first += 15) {
        long[] keys = LongStream.range(first, first + 15).toArray();
        index.clear();
        index.putAll(keys, 0, keys.length, new long[keys.length]);
        index.putAll(keys, 0, keys.length, keys);
        assertEquals(Arrays.stream(keys).sum(), index.values().sum());
      }
      assertEquals(20, index.capacity());
    }
  }

  @AnyWriters
  void anIndexDescribesItselfWithNoEntry(Backend backend, Quintab.Builder settings)
      throws IOException {
    Path frozen = folder.resolve("frozen");
    try (LongIndex index = fill(backend.make(settings, 100, folder), 98)) {
      settings.freeze(index, frozen);
      try (LongLookup cold = settings.openReadOnly(frozen)) {
        for (LongLookup lookup : List.of(index, index.reader(), cold)) {
          assertEquals(-1, lookup.missingValue());
          assertTrue(
              lookup
                  .toString()
                  .endsWith(
                      "[size=98, capacity=" + lookup.stats().capacity() + ", missingValue=-1]"),
              lookup.toString());
        }
      }
    }
  }

  static void assertAllThrow(Object closed, Class<?> type, Path folder) {
    Map<Class<?>, Object> samples =
        Map.of(
            long.class,
            1L,
            int.class,
            0,
            long[].class,
            new long[1],
            boolean[].class,
            new boolean[1],
            Path.class,
            folder.resolve("x"));
    for (java.lang.reflect.Method method : type.getMethods()) {
      if (method.getName().equals("toString")) {
        assertTrue(closed.toString().endsWith("[closed]"));
      } else if (!method.getName().equals("close")) {
        Object[] arguments = Arrays.stream(method.getParameterTypes()).map(samples::get).toArray();
        Throwable cause =
            assertThrows(
                    java.lang.reflect.InvocationTargetException.class,
                    () -> method.invoke(closed, arguments),
                    method.toString())
                .getCause();
        assertEquals(
            "the index is closed",
            assertInstanceOf(IllegalStateException.class, cause, method.toString()).getMessage());
      }
    }
  }

  @AnyWriters
  void aSnapshotHoldsTheEntriesWithNoSpareRoom(Backend backend, Quintab.Builder settings)
      throws IOException {
    Path file = folder.resolve("snapshot.qtab");
    try (LongIndex index = backend.make(settings.expectedEntries(5000), 5000, folder)) {
      for (long value : EDGES) {
        Arrays.stream(EDGES).forEach(key -> index.put(key, value));
        index.snapshot(file);
        assertEquals(contents(index), contents(file));
      }
      // The sums take a cache line. A compact table has its padding, and the copy of its header.
      assertEquals(
          4096 + 16 * 16 + 64 + (index.stats().isCompact() ? 64 + 128 : 0), Files.size(file));
    }
  }
}
