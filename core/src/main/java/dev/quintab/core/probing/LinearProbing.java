package dev.quintab.core.probing;

import static dev.quintab.core.layout.Seqlock.NO_SLOT;
import static dev.quintab.core.layout.Slots.isBelow;

import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Slots;

/**
 * Ordered linear probing: the greater code wins a slot, and any code wins an empty one.
 *
 * <p>Invariant: each slot from a key's home up to the key holds a greater code, wrapping from the
 * last slot to the first. So a search stops at the first lesser code. Each loop ends after one lap,
 * so that a damaged table with no empty slot cannot hang it.
 */
final class LinearProbing implements ProbeOrder {
  private final Slots slots;
  private final long capacity;

  LinearProbing(Slots slots) {
    this.slots = slots;
    this.capacity = slots.capacity();
  }

  @Override
  public long seek(long code, long home, long hole) {
    long slot = home;
    for (long steps = 0; steps < capacity; steps++) {
      long stop = slots.skipCodesAbove(code, slot);
      long other = slots.codeAt(stop);
      if (!isBelow(code, other) && stop != hole) {
        return other == code ? stop : ~stop;
      }
      steps += stop - slot;
      slot = after(stop);
    }
    return ~capacity;
  }

  @Override
  public long nextWin(long code, long slot) {
    return ~seek(code, after(slot), NO_SLOT);
  }

  /**
   * Finds the first key that passed the hole. It is the best, since each later one passed it too.
   */
  @Override
  public long slotToShiftBack(long hole) {
    long slot = after(hole);
    for (long steps = 1; ; steps++) {
      long stop =
          slots instanceof CompactSlots compact
              ? compact.skipCodesAbove(compact.lastCode(hole), slot)
              : slot;
      steps += stop - slot;
      long code = slots.codeAt(stop);
      if (code == 0 || steps >= capacity) {
        return NO_SLOT;
      }
      if (distance(slots.home(code), stop) >= steps) {
        return stop;
      }
      slot = after(stop);
    }
  }

  /** Reads the range's homes, and on to an empty slot or a lesser code, which none has passed. */
  @Override
  public void collect(long low, long high, long hole, EntryBuffer out) {
    long first = slots.home(low << 1);
    long slot = slots.home(high << 1);
    int before = out.count();
    out.addSlots(slots, first, slot, hole);
    out.keepHashes(before, low, high);
    for (long steps = slot - first; steps < capacity; steps++) {
      long stop = slots.skipCodesAbove(high << 1 | 1, slot);
      steps += stop - slot;
      long code = slots.codeAt(stop);
      if (stop != hole && code >>> 1 <= high) {
        if (code == 0 || code >>> 1 < low || steps >= capacity) {
          return;
        }
        out.add(code, slots.valueAt(stop));
      }
      slot = after(stop);
    }
  }

  @Override
  public long distance(long home, long slot) {
    return slot >= home ? slot - home : slot + capacity - home;
  }

  @Override
  public void visitRun(long home, int emptySlots, SlotVisitor visitor) {
    long slot = home;
    long ready = 0;
    for (long steps = 0; steps < capacity && emptySlots > 0; steps++, slot = after(slot)) {
      if (slot >= ready || slot == 0) {
        ready = visitor.visit(slot);
      }
      emptySlots -= slots.codeAt(slot) == 0 ? 1 : 0;
    }
  }

  @Override
  public boolean mayOverflow(long boundary, long start) {
    for (long slot = boundary; slot < start; slot++) {
      if (slots.codeAt(slot) == 0) {
        return false;
      }
    }
    return true;
  }

  private long after(long slot) {
    return slot + 1 == capacity ? 0 : slot + 1;
  }
}
