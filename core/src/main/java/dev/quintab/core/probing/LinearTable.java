package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.SlotLayout.SLOT_LENGTH;
import static dev.quintab.core.layout.SlotLayout.SLOT_SHIFT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import org.jspecify.annotations.Nullable;

/**
 * Ordered linear probing: the greater code wins a slot, and any code wins an empty one.
 *
 * <p>Invariant: each slot from a key's home up to the key holds a greater code, wrapping from the
 * last slot to the first. So a search stops at the first lesser code. Each loop ends after one lap,
 * so that a damaged table with no empty slot cannot hang it.
 */
public final class LinearTable extends Table {
  public LinearTable(
      Region region, long capacity, long blank, Coding coding, Ledger ledger, int generation) {
    super(region, capacity, blank, coding, ledger, generation);
  }

  @Override
  public boolean isLinear() {
    return true;
  }

  @Override
  protected long seek(long code, long home, long hole) {
    long slot = home;
    do {
      long other = codeAt(slot);
      if (!isBelow(code, other) && slot != hole) {
        return other == code ? slot : ~slot;
      }
      slot = after(slot);
    } while (slot != home);
    return ~capacity;
  }

  @Override
  protected long seekNearHome(
      long code, long home, long atHome, @Nullable Object segment, long base) {
    long offset = home;
    for (long other = atHome; other != code; other = Memory.getFirst(segment, base + offset)) {
      if (isBelow(other, code)) {
        return ABSENT;
      }
      offset += SLOT_LENGTH;
      if (leavesSpan(offset)) {
        // It wraps here, since a call, however rare, would cost a caller's loop its hoisted loads.
        if (!whole || home == 0) {
          return UNDECIDED;
        }
        offset = home = 0;
      }
    }
    return offset;
  }

  private boolean leavesSpan(long nextOffset) {
    return (nextOffset & stretchMask) == 0 && (!whole || nextOffset == SlotLayout.offset(capacity));
  }

  /**
   * It swaps with no branch, since whether a key wins a slot is close to a coin toss. The sign of a
   * difference orders two codes with one top bit, and the few other pairs take the slow way.
   */
  @Override
  protected long findOrShiftForward(long code, long home, long value) {
    if (Ballast.CARRIED) {
      Ballast.carry(9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9);
    }
    long start = SlotLayout.offset(home);
    Object segment = segment(start);
    long base = base(start);
    long end = base + spanEnd(start);
    long at = base + start;
    long newCode = code;
    try {
      for (; at != end; at += SLOT_LENGTH) {
        long other = Memory.getFirst(segment, at);
        if (other == 0) {
          putEntry(segment, at, code, value);
          countProbes((at - base - start) >>> SLOT_SHIFT);
          return NO_SLOT;
        }
        long differing = code ^ other;
        if (differing <= 0) {
          if (differing == 0) {
            return (at - base) >>> SLOT_SHIFT;
          }
          break;
        }
        long wins = (other - code) >> 63;
        long otherValue = Memory.getSecond(segment, at);
        long codeSwap = differing & wins;
        long valueSwap = (value ^ otherValue) & wins;
        putEntry(segment, at, other ^ codeSwap, otherValue ^ valueSwap);
        code ^= codeSwap;
        value ^= valueSwap;
      }
      return carryOn(newCode, code, value);
    } catch (Error e) {
      throw cutShortForward(e, code != newCode);
    }
  }

  /**
   * Homes rise with codes. So if the key that left the hole had not wrapped around, a later key of
   * the run passed the hole exactly if its code is less. It copies each entry to the hole with no
   * branch, and moves the hole only if that one may stay.
   */
  @Override
  protected long findAndShiftBack(long code, long home, long absent) {
    if (Ballast.CARRIED) {
      Ballast.carry(9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9);
    }
    long start = SlotLayout.offset(home);
    Object segment = segment(start);
    long base = base(start);
    long end = base + spanEnd(start);
    long hole = base + start;
    for (long other; (other = Memory.getFirst(segment, hole)) != code; ) {
      if (isBelow(other, code)) {
        return absent;
      }
      hole += SLOT_LENGTH;
      if (hole == end) {
        return super.findAndShiftBack(code, home, absent);
      }
    }
    long value = Memory.getSecond(segment, hole);
    ledger().countBareRemoval();
    try {
      for (long at = hole + SLOT_LENGTH; at != end; at += SLOT_LENGTH) {
        long other = Memory.getFirst(segment, at);
        putEntry(segment, hole, other, Memory.getSecond(segment, at));
        if (other == 0) {
          return value;
        }
        long differing = code ^ other;
        if (differing < 0) {
          break;
        }
        long passed = (other - code) >> 63;
        code ^= differing & passed;
        hole ^= (hole ^ at) & passed;
      }
      shiftBack((hole - base) >>> SLOT_SHIFT);
      return value;
    } catch (Error e) {
      throw cutShort(e, true);
    }
  }

  @Override
  protected long nextWin(long code, long slot) {
    return ~seek(code, after(slot), NO_SLOT);
  }

  /** The first key that passed the hole is the best, since each later one passed it too. */
  @Override
  protected long heir(long hole) {
    long slot = hole;
    for (long steps = 1; steps < capacity; steps++) {
      slot = after(slot);
      long code = codeAt(slot);
      if (code == 0) {
        break;
      }
      if (distance(home(code), slot) >= steps) {
        return slot;
      }
    }
    return NO_SLOT;
  }

  @Override
  protected void findPlaces(Batch batch) {
    LinearRounds.findPlaces(this, batch);
  }

  /** No key of the group has passed an empty slot, or a key with an earlier home. */
  @Override
  public void collect(long start, int level, long hole, Entries out) {
    long slot = Math.min(capacity, start + (1L << level)) - 1;
    out.addSlots(this, start, slot, hole);
    do {
      long code = codeAt(slot);
      if (slot != hole) {
        if (code == 0 || home(code) < start) {
          return;
        }
        out.add(code, valueAt(slot));
      }
      slot = after(slot);
    } while (slot != start);
  }

  @Override
  public long distance(long home, long slot) {
    return slot >= home ? slot - home : slot + capacity - home;
  }

  @Override
  public boolean mayOverflowInto(long start) {
    for (long slot = boundary(); slot < start; slot++) {
      if (codeAt(slot) == 0) {
        return false;
      }
    }
    return true;
  }

  private long after(long slot) {
    return slot + 1 == capacity ? 0 : slot + 1;
  }
}
