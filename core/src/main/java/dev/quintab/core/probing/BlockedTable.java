package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;
import static dev.quintab.core.layout.WideSlots.SLOT_SHIFT;
import static dev.quintab.core.probing.XorOrder.END;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Memory;
import org.jspecify.annotations.Nullable;

/**
 * Ordered blocked probing (after Pagh, Pagh and Ružić, section 5) in {@link XorOrder}. The key that
 * is at the lower step of its search wins a slot; of two with one home, the greater code.
 *
 * <p>Invariant: a key has passed only slots that it would lose. That implies the paper's: if a key
 * lies outside a block that holds its home, that block is full of keys whose home is in it.
 */
public final class BlockedTable extends Table {
  /** Codes with one home differ by less than 2^homeBits. */
  private final int homeBits;

  private final WideSlots wide;
  private final long stretchMask;

  public BlockedTable(WideSlots slots, Coding coding, Ledger ledger, int generation) {
    super(slots, coding, ledger, generation);
    wide = slots;
    stretchMask = slots.stretchMask();
    homeBits = XorOrder.level(Long.divideUnsigned(-1L, capacity) + 2);
  }

  @Override
  public boolean isLinear() {
    return false;
  }

  /** Whether a code at this step of its search would take the slot from the other code there. */
  private boolean wins(long code, long step, long slot, long other) {
    if (other == 0) {
      return true;
    }
    long otherStep = home(other) ^ slot;
    return step < otherStep || (step == otherStep && isBelow(other, code));
  }

  @Override
  protected long seek(long code, long home, long hole) {
    return seekFrom(code, home, 0, hole);
  }

  private long seekFrom(long code, long home, long firstStep, long hole) {
    for (long step = firstStep; ; step++) {
      if ((home ^ step) >= capacity && (step = XorOrder.atOrAfter(home, step, capacity)) == END) {
        return ~capacity;
      }
      long slot = home ^ step;
      long other = codeAt(slot);
      if (other == code && slot != hole) {
        return slot;
      }
      if (wins(code, step, slot, other) && slot != hole) {
        return ~slot;
      }
    }
  }

  /** A key passes its home only for a slightly greater code, so most misses end at once. */
  @Override
  protected long seekNearHome(
      long code, long home, long atHome, @Nullable Object segment, long base) {
    if ((atHome - code) >>> homeBits != 0) {
      return ABSENT;
    }
    long step = SLOT_LENGTH;
    for (long other; (other = Memory.getFirst(segment, base + (home ^ step))) != code; ) {
      if (other == 0 || step < (WideSlots.offsetOf(home(other)) ^ home ^ step)) {
        return ABSENT;
      }
      step += SLOT_LENGTH;
      if ((step & stretchMask) == 0) {
        return UNDECIDED;
      }
    }
    return home ^ step;
  }

  @Override
  protected long findOrShiftForward(long code, long home, long value) {
    if (Ballast.CARRIED) {
      Ballast.carry(9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9);
    }
    long homeOffset = WideSlots.offsetOf(home);
    Object segment = wide.segment(homeOffset);
    long base = wide.base(homeOffset);

    long newCode = code;
    try {
      for (long step = 0; step <= stretchMask; step += SLOT_LENGTH) {
        long offset = homeOffset ^ step;
        long other = Memory.getFirst(segment, base + offset);
        if (other == 0) {
          WideSlots.putAt(segment, base + offset, code, value);
          countProbes(step >>> SLOT_SHIFT);
          return NO_SLOT;
        }
        if (other == code) {
          return offset >>> SLOT_SHIFT;
        }
        long otherStep = WideSlots.offsetOf(home(other)) ^ offset;
        // At equal steps the codes are close, so the sign of their difference breaks the tie.
        if (step + ((other - code) >> 63) < otherStep) {
          long otherValue = Memory.getSecond(segment, base + offset);
          WideSlots.putAt(segment, base + offset, code, value);
          code = other;
          value = otherValue;
          step = otherStep;
          homeOffset = offset ^ otherStep;
        }
      }
      return placeDisplacedKey(newCode, code, value);
    } catch (Error e) {
      throw cutShortForward(e, code != newCode);
    }
  }

  @Override
  protected long nextWin(long code, long slot) {
    long home = home(code);
    return ~seekFrom(code, home, (home ^ slot) + 1, NO_SLOT);
  }

  /** Every key that passed the hole lies in the least block around it that has an empty slot. */
  @Override
  protected long slotToShiftBack(long hole) {
    long best = NO_SLOT;
    long bestCode = 0;
    for (long step = 1, end = Long.MAX_VALUE; step < end; step++) {
      if ((hole ^ step) >= capacity) {
        step = XorOrder.atOrAfter(hole, step, capacity);
        if (step == END || step >= end) {
          break;
        }
      }
      long slot = hole ^ step;
      long code = codeAt(slot);
      if (code == 0) {
        end = Long.highestOneBit(step) << 1;
        continue;
      }
      long home = home(code);
      if ((home ^ hole) < (home ^ slot) && wins(code, home ^ hole, hole, bestCode)) {
        best = slot;
        bestCode = code;
      }
    }
    return best;
  }

  @Override
  protected int answer(Batch batch, long[] values, int start, long missing) {
    BlockedRounds.findPlaces(this, wide, batch, homeBits);
    return batch.readPlaces(wide, values, start, missing);
  }

  @Override
  public void collect(long start, int level, long hole, Entries out) {
    XorOrder.collect(this, start, level, hole, out);
  }

  @Override
  public long distance(long home, long slot) {
    return XorOrder.distance(home, slot, capacity);
  }

  /** No search or write leaves an aligned block that has an empty slot. */
  @Override
  public void coverRun(long home, int emptySlots, SlotCover cover) {
    for (long length = WideSlots.LINE_SLOTS; ; length *= 2) {
      long start = home & -length;
      int found = 0;
      for (long slot = start, covered = start; slot < Math.min(capacity, start + length); slot++) {
        if (slot >= covered) {
          covered = cover.cover(slot);
        }
        found += codeAt(slot) == 0 ? 1 : 0;
      }
      if (found >= emptySlots || length >= capacity) {
        return;
      }
    }
  }

  /**
   * A key gets there only from a full block just before it, which holds its home. There is one such
   * block for each bit of start.
   */
  @Override
  public boolean mayOverflowInto(long start) {
    for (long end = start; end != 0; end &= end - 1) {
      long slot = end & (end - 1);
      if (slot >= boundary()) {
        continue;
      }
      while (slot < end && codeAt(slot) != 0) {
        slot++;
      }
      if (slot == end) {
        return true;
      }
    }
    return false;
  }
}
