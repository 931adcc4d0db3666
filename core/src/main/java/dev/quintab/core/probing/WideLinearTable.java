package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;
import static dev.quintab.core.layout.WideSlots.SLOT_SHIFT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Memory;
import org.jspecify.annotations.Nullable;

/** A {@link LinearTable} over wide slots, with the quick loops that those allow. */
public final class WideLinearTable extends LinearTable {
  private final WideSlots wide;
  private final long stretchMask;

  public WideLinearTable(WideSlots slots, Coding coding, Ledger ledger, int generation) {
    super(slots, coding, ledger, generation);
    wide = slots;
    stretchMask = slots.stretchMask();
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
        if (!slots.isWhole() || home == 0) {
          return UNDECIDED;
        }
        offset = home = 0;
      }
    }
    return offset;
  }

  private boolean leavesSpan(long nextOffset) {
    return (nextOffset & stretchMask) == 0
        && (!slots.isWhole() || nextOffset == WideSlots.offsetOf(capacity));
  }

  @Override
  protected int answer(Batch batch, long[] values, int start, long missing) {
    LinearRounds.findPlaces(wide, batch);
    return batch.readPlaces(wide, values, start, missing);
  }

  @Override
  public void collectHomes(HomeGroups groups, int level, Entries out) {
    for (int i = 0; i < groups.count; i++) {
      if (groups.starts[i] == 0) {
        collectHomes(0, level, out);
        groups.starts[i] = groups.starts[--groups.count];
      }
    }
    check(groups.starts, groups.count, 1L << level);
    HomeRounds.collect(wide, groups, level, out);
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
    long start = WideSlots.offsetOf(home);
    Object segment = wide.segment(start);
    long base = wide.base(start);
    long end = base + wide.spanEnd(start);
    long at = base + start;
    long newCode = code;
    try {
      for (; at != end; at += SLOT_LENGTH) {
        long other = Memory.getFirst(segment, at);
        if (other == 0) {
          WideSlots.putAt(segment, at, code, value);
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
        WideSlots.putAt(segment, at, other ^ codeSwap, otherValue ^ valueSwap);
        code ^= codeSwap;
        value ^= valueSwap;
      }
      return placeDisplacedKey(newCode, code, value);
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
    long start = WideSlots.offsetOf(home);
    Object segment = wide.segment(start);
    long base = wide.base(start);
    long end = base + wide.spanEnd(start);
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
    ledger().countUnguardedRemoval();
    try {
      for (long at = hole + SLOT_LENGTH; at != end; at += SLOT_LENGTH) {
        long other = Memory.getFirst(segment, at);
        WideSlots.putAt(segment, hole, other, Memory.getSecond(segment, at));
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
}
