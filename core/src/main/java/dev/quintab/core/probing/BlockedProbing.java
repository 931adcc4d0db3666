package dev.quintab.core.probing;

import static dev.quintab.core.layout.Seqlock.NO_SLOT;
import static dev.quintab.core.probing.XorOrder.END;

import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.WideSlots;

/**
 * Ordered blocked probing (after Pagh, Pagh and Ružić, section 5) in {@link XorOrder}. The key that
 * is at the lower step of its search wins a slot; of two with one home, the greater code.
 *
 * <p>Invariant: a key has passed only slots that it would lose. That implies the paper's: if a key
 * lies outside a block that holds its home, that block is full of keys whose home is in it.
 */
final class BlockedProbing implements ProbeOrder {
  private final WideSlots slots;
  private final long capacity;

  BlockedProbing(WideSlots slots) {
    this.slots = slots;
    this.capacity = slots.capacity();
  }

  /** Whether a code at this step of its search would take the slot from the other code there. */
  private boolean wins(long code, long step, long slot, long other) {
    if (other == 0) {
      return true;
    }
    long otherStep = slots.home(other) ^ slot;
    return step < otherStep || (step == otherStep && Slots.isBelow(other, code));
  }

  @Override
  public long seek(long code, long home, long hole) {
    return seekFrom(code, home, 0, hole);
  }

  private long seekFrom(long code, long home, long firstStep, long hole) {
    for (long step = firstStep; ; step++) {
      if ((step = XorOrder.atOrAfter(home, step, capacity)) == END) {
        return ~capacity;
      }
      long slot = home ^ step;
      long other = slots.codeAt(slot);
      if (slot != hole && (other == code || wins(code, step, slot, other))) {
        return other == code ? slot : ~slot;
      }
    }
  }

  @Override
  public long nextWin(long code, long slot) {
    long home = slots.home(code);
    return ~seekFrom(code, home, (home ^ slot) + 1, NO_SLOT);
  }

  /** Searches the least block around the hole that has an empty slot, which no key has left. */
  @Override
  public long slotToShiftBack(long hole) {
    long best = NO_SLOT;
    long bestCode = 0;
    for (long step = 1, end = Long.MAX_VALUE; ; step++) {
      step = XorOrder.atOrAfter(hole, step, capacity);
      if (step == END || step >= end) {
        return best;
      }
      long slot = hole ^ step;
      long code = slots.codeAt(slot);
      long home = slots.home(code);
      if (code == 0) {
        end = Long.highestOneBit(step) << 1;
      } else if ((home ^ hole) < (home ^ slot) && wins(code, home ^ hole, hole, bestCode)) {
        best = slot;
        bestCode = code;
      }
    }
  }

  /** Reads the one or two aligned blocks that cover the range's homes. */
  @Override
  public void collect(long low, long high, long hole, EntryBuffer out) {
    long first = slots.home(low << 1);
    long last = slots.home(high << 1);
    int level = XorOrder.level((last - first) | (WideSlots.LINE_SLOTS - 1));
    int before = out.count();
    for (long start = first & -(1L << level); start <= last; start += 1L << level) {
      int ownFirst = out.count();
      collectBlock(start, 1L << level, hole, out);
      out.keepHomes(slots, ownFirst, start, level);
    }
    out.keepHashes(before, low, high);
  }

  /** Adds the entries of an aligned group of 2^level homes, which lies in one cache line. */
  void collectGroup(long start, int level, EntryBuffer out) {
    int first = out.count();
    collectBlock(start & -WideSlots.LINE_SLOTS, WideSlots.LINE_SLOTS, Seqlock.NO_SLOT, out);
    out.keepHomes(slots, first, start, level);
  }

  /**
   * Adds the entries of the smallest block around some homes that has an empty slot or a key from
   * outside it. No key of those homes has left that block.
   */
  private void collectBlock(long start, long length, long hole, EntryBuffer out) {
    boolean empty = false;
    long spread = 0;
    int checked = out.count();
    for (long step = 0; step != END; ) {
      long from = start ^ step;
      empty |= out.addSlots(slots, from, Math.min(from + length, capacity), hole);
      long block = 1L << XorOrder.level(step | (length - 1));
      step = XorOrder.atOrAfter(start, step + length, capacity);
      if (step >= block) {
        for (; !empty && checked < out.count(); checked++) {
          spread |= slots.home(out.code(checked)) ^ start;
        }
        if (empty || spread >= block) {
          return;
        }
      }
    }
  }

  @Override
  public long distance(long home, long slot) {
    return XorOrder.distance(home, slot, capacity);
  }

  /** Visits ever larger blocks. No search or write leaves an aligned block with an empty slot. */
  @Override
  public void visitRun(long home, int emptySlots, SlotVisitor visitor) {
    for (long length = WideSlots.LINE_SLOTS; ; length *= 2) {
      long start = home & -length;
      int found = 0;
      for (long slot = start, ready = start; slot < Math.min(capacity, start + length); slot++) {
        if (slot >= ready) {
          ready = visitor.visit(slot);
        }
        found += slots.codeAt(slot) == 0 ? 1 : 0;
      }
      if (found >= emptySlots || length >= capacity) {
        return;
      }
    }
  }

  /** Looks for a full block just before the range. There is one block for each bit of its start. */
  @Override
  public boolean mayOverflow(long boundary, long start) {
    for (long end = start; end != 0; end &= end - 1) {
      long slot = end & (end - 1);
      if (slot >= boundary) {
        continue;
      }
      while (slot < end && slots.codeAt(slot) != 0) {
        slot++;
      }
      if (slot == end) {
        return true;
      }
    }
    return false;
  }
}
