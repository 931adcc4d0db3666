package dev.quintab.core.layout;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class CompactLayoutTest {
  private static CompactLayout layout(int keyBits, int valueBits) {
    return CompactLayout.of(new Range(0, keyBits), new Range(0, valueBits), 0.9);
  }

  @Test
  void aWiderRangeHoldsTheOldOneAndTheNumberAndGainsAByte() {
    SplittableRandom random = new SplittableRandom(1);
    long[] places = {0, -1, Long.MIN_VALUE, Long.MAX_VALUE, 1L << 40, random.nextLong()};
    for (int i = 0; i < 50_000; i++) {
      Range old = new Range(places[i % 6] + (random.nextLong() >> random.nextInt(64)), i % 64);
      long number = old.base() + (random.nextLong() >> random.nextInt(64));
      if (!old.contains(number)) {
        Range wider = old.widenedTo(number);
        assertTrue(wider.bits() >= Math.min(64, old.bits() + 8));
        assertTrue(wider.contains(number) && wider.contains(old.base()), old + " " + number);
        assertTrue(wider.contains(old.base() + old.mask()), old + " " + number);
        assertTrue(wider.contains(old.base() + old.mask() / 2), old + " " + number);
      }
    }
  }

  @Test
  void aRangeThatSpansZeroOrTheSignBitStaysNarrow() {
    assertEquals(8, Range.ZERO.widenedTo(-1).bits());
    assertEquals(8, new Range(Long.MAX_VALUE, 0).widenedTo(Long.MIN_VALUE).bits());
    assertEquals(
        "[9223372036854775807, 9223372036854775808]", new Range(Long.MAX_VALUE, 1).toString());
  }

  @Test
  void theSlotsInSomeBytesFitThemAndAreAllThatWereAskedFor() {
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 20_000; i++) {
      CompactLayout layout = layout(random.nextInt(16, 65), random.nextInt(65));
      long capacity = Capacities.holding(12 + (random.nextLong() >>> random.nextInt(29, 64)), 0.9);
      long bytes = layout.tableBytes(capacity);
      long slots = Capacities.roundDown(layout.slotsIn(bytes));
      assertTrue(slots >= capacity && layout.tableBytes(slots) <= bytes, layout + " " + capacity);
      assertTrue(layout.slotBytes(capacity) >= 2 && layout.slotBytes(capacity) <= 16);
    }
  }

  @Test
  void everySlotReachesFourThousandHomesBackAtAnyCapacity() {
    Region none = Region.of(Span.of(ByteBuffer.allocateDirect(64)));
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 50_000; i++) {
      int keyBits = random.nextInt(16, 65);
      long capacity =
          Capacities.holding(4000 + (random.nextLong() >>> random.nextInt(29, 64)), 0.9);
      CompactSlots slots = new CompactSlots(none, capacity, layout(keyBits, random.nextInt(65)));
      long code = random.nextLong() >> random.nextInt(64) << -keyBits;
      long home = Mix.scale(code, capacity);
      // A stride is rounded up, which in the largest tables costs 256 slots.
      for (long distance : new long[] {0, 1, capacity < 1L << 32 ? 4000 : 3800}) {
        long slot = (home + distance) % capacity;
        assertTrue(slots.canHold(slot, code), slots.layout() + " " + capacity + " " + distance);
        assertEquals(code, slots.codeOf(slots.origin(slot), slots.tagOf(slots.origin(slot), code)));
      }
    }
  }
}
