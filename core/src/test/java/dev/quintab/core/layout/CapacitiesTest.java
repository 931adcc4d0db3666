package dev.quintab.core.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

class CapacitiesTest {
  @Test
  void aCapacityHoldsItsEntriesInWholeLinesWithASlotToSpare() {
    for (double load : new double[] {0.01, 0.5, 0.75, 0.95}) {
      for (long entries = 0; entries < 1L << 29; entries += 1 + entries / 50) {
        long capacity = Capacities.holding(entries, load);
        assertTrue(Capacities.maxEntries(capacity, load) >= entries);
        assertTrue(capacity > entries);
        assertEquals(0, WideSlots.offsetOf(capacity) % 64);
        assertEquals(capacity, Capacities.roundDown(capacity));
      }
    }
  }

  @Test
  void sizesPastAnIntAreRightOrTooLarge() {
    for (long entries : new long[] {1L << 30, 1L << 31, 1L << 32}) {
      assertEquals(entries / 0.75, (double) Capacities.holding(entries, 0.75), entries / 150.0);
    }
    assertTrue(Capacities.holding(Long.MAX_VALUE, 0.75) > Capacities.MAX);
    assertTrue(Capacities.holding(1, Double.MIN_VALUE) > Capacities.MAX);
  }

  /** 40,000 bytes are left for the header and the hash tables. */
  @Test
  void presizedTablesKeepToTheirBytesPerEntry() {
    for (long entries = 1_000_000; entries < 1L << 35; entries += entries / 997) {
      assertTrue(WideSlots.offsetOf(Capacities.holding(entries, 0.75)) + 40_000 <= 21.5 * entries);
      assertTrue(WideSlots.offsetOf(Capacities.holding(entries, 0.9)) + 40_000 <= 18.0 * entries);
    }
  }
}
