package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ProbingTest {
  /** Keeps the memory of a test's tables reachable. */
  private final List<ByteBuffer> memory = new ArrayList<>();

  private Table table(Scheme scheme, int capacity) {
    Ledger ledger = new Ledger(span(Ledger.LENGTH), true);
    return new Table(
        Region.of(span(capacity * 16)), capacity, KeyHash.of(capacity, false), scheme, ledger, 0);
  }

  private Span span(int bytes) {
    memory.add(ByteBuffer.allocateDirect(bytes));
    return Span.of(memory.get(memory.size() - 1));
  }

  private static long keyAt(Table table, long home, SplittableRandom random) {
    return random.longs().filter(key -> table.homeOfKey(key) == home).findFirst().orElseThrow();
  }

  @Test
  void theHoleGoesToTheNearestCandidateNotTheFirst() {
    Table table = table(Scheme.BLOCKED_BY_SLOT, 8);
    SplittableRandom random = new SplittableRandom(1);
    long[] keys = LongStream.of(0, 1, 1, 1, 0).map(home -> keyAt(table, home, random)).toArray();
    for (long key : keys) {
      table.insert(key, key, table.homeOfKey(key));
    }
    table.remove(table.find(keys[0], 0, NO_SLOT), keys[0], keys[0], 0);
    assertEquals(keys[4], table.keyAt(0));
    checkAll(
        table,
        Arrays.stream(keys).skip(1).boxed().collect(Collectors.toMap(key -> key, key -> key)));
  }

  @ParameterizedTest
  @EnumSource(Scheme.class)
  void crowdedTablesOfAnyCapacityKeepTheInvariant(Scheme scheme) {
    SplittableRandom random = new SplittableRandom(scheme.name().length());
    for (int capacity = 4; capacity <= 140; capacity += 4) {
      Table table = table(scheme, capacity);
      // Homes crowd at the clipped end, at the start, and at one more place.
      long[] crowded = {capacity - 1, 0, random.nextInt(capacity)};
      long[] keys = new long[capacity + capacity / 2];
      Arrays.setAll(
          keys,
          i -> i % 3 == 0 ? random.nextLong() : keyAt(table, crowded[random.nextInt(3)], random));
      Map<Long, Long> model = new HashMap<>();
      for (int step = 0; step < 500; step++) {
        long key = keys[random.nextInt(keys.length)];
        long home = table.homeOfKey(key);
        long slot = table.find(key, home, NO_SLOT);
        assertEquals(model.containsKey(key), slot != NO_SLOT);
        if (slot != NO_SLOT && random.nextBoolean()) {
          table.remove(slot, key, model.remove(key), home);
        } else if (slot == NO_SLOT && model.size() < capacity - 1) {
          table.insert(key, step, home);
          model.put(key, (long) step);
        }
        checkAll(table, model);
        checkBatch(table, keys, model);
      }
    }
  }

  private static void checkAll(Table table, Map<Long, Long> model) {
    Map<Long, Long> found = new HashMap<>();
    for (long slot = 0; slot < table.capacity(); slot++) {
      if (table.keyAt(slot) != 0) {
        assertTrue(Invariant.holds(table, slot, NO_SLOT));
        found.put(table.keyAt(slot), table.valueAt(slot));
      }
    }
    assertEquals(model, found);
    Entries collected = new Entries();
    for (long start = 0; start < table.capacity(); start += 16) {
      table.collect(start, 4, NO_SLOT, collected);
    }
    assertEquals(model.size(), collected.count());
    assertEquals(
        model.entrySet().stream().mapToLong(e -> Digest.of(e.getKey(), e.getValue())).sum(),
        table.ledger().digest());
  }

  private static void checkBatch(Table table, long[] keys, Map<Long, Long> model) {
    Batch batch = new Batch();
    System.arraycopy(keys, 0, batch.keys, 0, keys.length);
    batch.lookUp(table, keys.length, true);
    for (int i = 0; i < keys.length; i++) {
      long expected = model.getOrDefault(keys[i], -1L);
      assertEquals(expected, table.get(keys[i], table.homeOfKey(keys[i]), -1));
      if (batch.outcomes[i] < Batch.UNSETTLED) {
        assertEquals(expected, batch.outcomes[i] == Batch.FOUND ? batch.values[i] : -1);
      }
    }
  }

  @Test
  void aBlockedDistanceCountsOnlySlotsInTheTable() {
    Table table = table(Scheme.BLOCKED, 44);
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
  @EnumSource(Scheme.class)
  void aTableWithNoEmptySlotHangsNothing(Scheme scheme) {
    Table table = table(scheme, 44);
    for (long slot = 0; slot < 44; slot++) {
      table.slots().put(slot * 16, slot + 1);
    }
    assertEquals(-1, table.get(99, table.homeOfKey(99), -1));
    assertThrows(IllegalStateException.class, () -> table.insert(99, 1, table.homeOfKey(99)));
    table.evict(3, 3);
    assertEquals(43, LongStream.range(0, 44).filter(slot -> table.keyAt(slot) != 0).count());
  }
}
