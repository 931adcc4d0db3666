package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.SlotLayout.SLOT_LENGTH;
import static dev.quintab.core.layout.SlotLayout.SLOT_SHIFT;
import static dev.quintab.core.probing.XorOrder.END;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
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

  public BlockedTable(
      Region region, long capacity, long blank, Coding coding, Ledger ledger, int generation) {
    super(region, capacity, blank, coding, ledger, generation);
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
      if (other == 0 || step < (SlotLayout.offset(home(other)) ^ home ^ step)) {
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
    long start = SlotLayout.offset(home);
    Object segment = segment(start);
    long base = base(start);
    long newCode = code;
    try {
      for (long slot = home;
          (start ^ SlotLayout.offset(slot)) <= stretchMask;
          slot = home ^ ((home ^ slot) + 1)) {
        long at = base + SlotLayout.offset(slot);
        long other = Memory.getFirst(segment, at);
        if (other == 0) {
          putEntry(segment, at, code, value);
          countProbes(home ^ slot);
          return NO_SLOT;
        }
        if (other == code) {
          return slot;
        }
        if (wins(code, home ^ slot, slot, other)) {
          long otherValue = Memory.getSecond(segment, at);
          putEntry(segment, at, code, value);
          code = other;
          value = otherValue;
          home = home(other);
        }
      }
      return carryOn(newCode, code, value);
    } catch (Error e) {
      throw cutShort(e, code != newCode);
    }
  }

  @Override
  protected long nextWin(long code, long slot) {
    long home = home(code);
    return ~seekFrom(code, home, (home ^ slot) + 1, NO_SLOT);
  }

  /** Every key that passed the hole lies in the least block around it that has an empty slot. */
  @Override
  protected long heir(long hole) {
    long stretch = (stretchMask + 1) >>> SLOT_SHIFT;
    long best = NO_SLOT;
    long bestStep = Long.MAX_VALUE;
    long blockEnd = Long.MAX_VALUE;
    for (long step = 1;
        step != END && step < blockEnd;
        step = XorOrder.atOrAfter(hole, step, capacity)) {
      long start = SlotLayout.offset(hole ^ step);
      Object segment = segment(start);
      long base = base(start);
      for (long end = (step | (stretch - 1)) + 1; step != end; step++) {
        long slot = hole ^ step;
        long code = Memory.getFirst(segment, base + SlotLayout.offset(slot));
        if (code == 0) {
          blockEnd = Long.highestOneBit(step) << 1;
          end = Math.min(end, blockEnd);
          continue;
        }
        long home = home(code);
        long atHole = home ^ hole;
        // Of two keys with one home, the greater code lies at the lower step.
        if (atHole < (home ^ slot)
            && (atHole < bestStep || (atHole == bestStep && (home ^ slot) < (home ^ best)))) {
          best = slot;
          bestStep = atHole;
        }
      }
    }
    return best;
  }

  @Override
  protected void findPlaces(Batch batch) {
    BlockedRounds.findPlaces(this, batch, homeBits);
  }

  @Override
  public void collect(long start, int level, long hole, Entries out) {
    XorOrder.collect(this, start, level, hole, out);
  }

  @Override
  public long distance(long home, long slot) {
    return XorOrder.distance(home, slot, capacity);
  }

  /** A key gets there only from a full block just before it: there is one for each bit of start. */
  @Override
  public boolean mayOverflowInto(long start) {
    for (long end = start; end != 0; end &= end - 1) {
      long slot = end & (end - 1);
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
