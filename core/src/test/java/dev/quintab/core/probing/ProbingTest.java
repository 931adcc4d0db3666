package dev.quintab.core.probing;

import static dev.quintab.core.layout.Seqlock.NO_SLOT;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Range;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.Watch;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class ProbingTest {
  /** Keeps the memory of a test's tables reachable. */
  private final List<ByteBuffer> memory = new ArrayList<>();

  enum Kind {
    BLOCKED,
    LINEAR,
    COMPACT
  }

  private Table table(Kind kind, int capacity, boolean stored) {
    Span words = span(StateLayout.LENGTH);
    TableState state =
        stored
            ? TableState.stored(words, new Watch(words, 0), new Watch(words, 0))
            : TableState.inMemory(words, new WriteGate());
    return table(kind, Region.of(span(capacity * 16 + 128)), capacity, state);
  }

  /** The widths of a compact table follow from its capacity. Its values hold each step's number. */
  private static Table table(Kind kind, Region region, long capacity, TableState state) {
    Coding coding = Coding.seeded(capacity, false);
    CompactLayout layout =
        CompactLayout.of(
            new Range(-5, capacity > 1000 ? 64 : 16 + (int) (capacity * 11 / 4 % 49)),
            new Range(-3, capacity > 1000 ? 40 : 10 + (int) (capacity * 7 / 4 % 55)),
            0.9);
    return switch (kind) {
      case BLOCKED -> new BlockedTable(new WideSlots(region, capacity, 0), coding, state, 0);
      case LINEAR -> new LinearTable(new WideSlots(region, capacity, 0), coding, state, 0);
      case COMPACT ->
          new CompactTable(new CompactSlots(region, capacity, layout), coding, state, 0);
    };
  }

  /** The least difference between two of a table's codes. */
  private static long unit(Table table) {
    return table.slots().layout() instanceof CompactLayout layout ? 1L << -layout.keys().bits() : 1;
  }

  private Span span(int bytes) {
    memory.add(ByteBuffer.allocateDirect(bytes));
    return Span.of(memory.get(memory.size() - 1));
  }

  /** Codes are drawn from a few at each end of the home, so that some differ in bit 0 alone. */
  private static long keyAt(Table table, long home, SplittableRandom random) {
    long first = Mix.firstScaledTo(home, table.capacity()) << 1;
    long last = (Mix.lastScaledBelow(home + 1, table.capacity()) << 1) + 1;
    long distance = random.nextInt(40) * unit(table);
    long code = random.nextBoolean() ? first + unit(table) + distance : last - distance;
    return table.decode(code & -unit(table));
  }

  private static long find(Table table, long key) {
    return table.find(table.encode(key), table.home(table.encode(key)), NO_SLOT);
  }

  private static void insert(Table table, long key, long value) {
    long code = table.encode(key);
    table.state().gate().allowInsertions(1);
    if (!table.allowsExclusiveInsertion(code, value)) {
      add(table, key, value);
    } else {
      assertEquals(Table.INSERTED, table.findOrInsert(code, value));
    }
  }

  private static void remove(Table table, long key, long value) {
    long home = table.home(table.encode(key));
    if (table.state().gate().isShared()) {
      table.moves().remove(find(table, key), key, home, value);
    } else {
      assertEquals(value, table.removeExclusively(table.encode(key), -1));
    }
  }

  private static long[] words(Table table) {
    return LongStream.range(0, table.region().bytes() / 8)
        .map(i -> table.slots().wordAt(8 * i))
        .toArray();
  }

  @Test
  void theHoleGoesToTheNearestCandidateNotTheFirst() {
    Table table = table(Kind.BLOCKED, 8, true);
    long home = 1L << 61;
    long[] codes = {9, home + 3, home + 2, home + 1, 8};
    Arrays.stream(codes).forEach(code -> add(table, table.decode(code), 0));
    remove(table, table.decode(9), 0);
    assertEquals(8, table.codeAt(0));
    checkAll(
        table,
        Arrays.stream(codes).skip(1).boxed().collect(Collectors.toMap(table::decode, code -> 0L)));
  }

  @ParameterizedTest
  @CsvSource({
    "BLOCKED,false",
    "BLOCKED,true",
    "LINEAR,false",
    "LINEAR,true",
    "COMPACT,false",
    "COMPACT,true"
  })
  void crowdedTablesOfAnyCapacityKeepTheInvariantAndOneLayout(Kind kind, boolean stored) {
    SplittableRandom random = new SplittableRandom(1);
    for (int capacity = 4; capacity <= 140; capacity += 4) {
      Table table = table(kind, capacity, stored);
      Table fresh = table(kind, capacity, !stored);
      // Homes crowd at the clipped end, at the start, and at one more place.
      long[] crowded = {capacity - 1, 0, random.nextInt(capacity)};
      long[] keys = new long[capacity + capacity / 2];
      Arrays.setAll(
          keys,
          i ->
              i % 3 == 0
                  ? table.decode(random.nextLong() & -unit(table))
                  : keyAt(table, crowded[random.nextInt(3)], random));
      Map<Long, Long> model = new HashMap<>();
      for (int step = 0; step < 500; step++) {
        long key = keys[random.nextInt(keys.length)];
        boolean present = find(table, key) >= 0;
        assertEquals(model.containsKey(key), present);
        if (present && random.nextBoolean()) {
          remove(table, key, model.remove(key));
        } else if (!present && model.size() < capacity - 1) {
          insert(table, key, step);
          model.put(key, (long) step);
        }
        checkAll(table, model);
        checkBatch(table, keys, model);
        if (step % 10 == 0) {
          fresh.clear(() -> {});
          model.forEach((each, value) -> insert(fresh, each, value));
          assertArrayEquals(words(fresh), words(table));
        }
      }
    }
  }

  private static void checkAll(Table table, Map<Long, Long> model) {
    Map<Long, Long> found = new HashMap<>();
    for (long slot = 0; slot < table.capacity(); slot++) {
      if (table.codeAt(slot) != 0) {
        assertTrue(table.isReachable(slot, NO_SLOT));
        found.put(table.decode(table.codeAt(slot)), table.valueAt(slot));
      }
    }
    assertEquals(model, found);
    assertEquals(model.size(), table.totals().size());
    for (int level : new int[] {2, 4}) {
      EntryBuffer collected = new EntryBuffer();
      for (long start = 0; start < table.capacity(); start += 1L << level) {
        table.collect(
            Mix.firstScaledTo(start, table.capacity()),
            Mix.lastScaledBelow(start + (1L << level), table.capacity()),
            NO_SLOT,
            collected);
      }
      assertEquals(model.size(), collected.count());
    }
    if (table.totals().isStored()) {
      assertEquals(
          model.entrySet().stream().mapToLong(e -> Digest.of(e.getKey(), e.getValue())).sum(),
          table.totals().digest());
    }
  }

  private static void checkBatch(Table table, long[] keys, Map<Long, Long> model) {
    Batch batch = new Batch(Batch.SIZE);
    long[] values = new long[keys.length];
    batch.load(keys, 0, keys.length);
    batch.lookUp(table, true, values, 0, -1);
    Set<Integer> deferred = new HashSet<>();
    for (int i; (i = batch.takeDeferred()) >= 0; ) {
      deferred.add(i);
    }
    for (int i = 0; i < keys.length; i++) {
      long expected = model.getOrDefault(keys[i], -1L);
      long code = table.encode(keys[i]);
      assertEquals(expected, table.get(code, table.home(code), -1));
      assertTrue(deferred.contains(i) || expected == values[i]);
    }
  }

  /** All chunks of the table are one piece of memory, which is enough for a few keys. */
  @ParameterizedTest
  @EnumSource(Kind.class)
  void homesPastTwoToThe32SlotsAreAllReached(Kind kind) {
    Span chunk = span(1 << 24);
    Table table =
        table(
            kind,
            Region.of(Collections.nCopies(5 << 12, chunk), 24),
            5L << 32,
            TableState.inMemory(span(StateLayout.LENGTH), new WriteGate()));
    assertEquals(5L << 32, table.capacity());
    long[] homes = LongStream.range(1, 100).map(key -> table.home(table.encode(key))).toArray();
    assertTrue(Arrays.stream(homes).filter(home -> home >= 1L << 32).count() > 60);
    assertEquals(5, Arrays.stream(homes).map(home -> home % 5).distinct().count());
    Map<Long, Long> model = new HashMap<>();
    SplittableRandom random = new SplittableRandom(2);
    for (long home : homes) {
      for (int i = 0; i < 6; i++) {
        model.computeIfAbsent(
            keyAt(table, home, random),
            key -> {
              insert(table, key, home);
              return home;
            });
      }
    }
    long[] keys = model.keySet().stream().limit(Batch.SIZE).mapToLong(key -> key).toArray();
    Arrays.stream(keys, 0, 100).forEach(key -> remove(table, key, model.remove(key)));
    checkBatch(table, keys, model);
  }

  @Test
  void aChunkThatIsGivenUpLeavesNoHalfOfAnEntryBehind() {
    Region.Source source =
        new Region.Source() {
          @Override
          public Span zeros() {
            return span(64);
          }

          @Override
          public boolean supply(Region region, int chunk) {
            region.attach(chunk, span(64));
            return true;
          }
        };
    Table table =
        table(
            Kind.COMPACT,
            Region.sparse(256, 6, source),
            16,
            TableState.inMemory(span(StateLayout.LENGTH), new WriteGate()));
    long straddling = table.slots().slotAt(64);
    assertTrue(table.slots().offset(straddling) < 64);
    table.slots().ensureWritable(0, 15);
    add(table, table.decode((straddling << 60) + unit(table) * 3), 1);
    assertNotEquals(0, table.codeAt(straddling));
    table.vacate(1);
    assertEquals(0, table.codeAt(straddling));
  }

  @Test
  void noExclusiveInsertionFollowsTheFirstReader() {
    Table table = table(Kind.LINEAR, 8, false);
    table.state().gate().allowInsertions(5);
    assertTrue(table.allowsExclusiveInsertion(1, 1));
    table.state().gate().share();
    assertFalse(table.allowsExclusiveInsertion(1, 1));
    table.state().gate().allowInsertions(5);
    assertFalse(table.allowsExclusiveInsertion(1, 1));
  }

  @Test
  void aBlockedDistanceCountsOnlySlotsInTheTable() {
    Table table = table(Kind.BLOCKED, 44, true);
    for (long home = 0; home < 44; home++) {
      long passed = 0;
      for (long step = 0; step < 64; step++) {
        if ((home ^ step) < 44) {
          assertEquals(passed++, table.distance(home, home ^ step));
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Kind.class)
  void aTableWithNoEmptySlotHangsNothing(Kind kind) {
    Table table = table(kind, 44, true);
    for (long slot = 0; slot < 44; slot++) {
      table.slots().put(slot, (-1 - slot) * unit(table), 0);
    }
    for (long code : new long[] {unit(table), -99 * unit(table)}) {
      assertEquals(-1, table.get(code, table.home(code), -1));
      assertThrows(IllegalStateException.class, () -> add(table, table.decode(code), 1));
    }
    table.moves().remove(3, 0, 3, 0);
    assertEquals(43, LongStream.range(0, 44).filter(slot -> table.codeAt(slot) != 0).count());
  }

  private static void add(Table table, long key, long value) {
    assertEquals(0, table.put(key, table.encode(key), value));
  }
}
