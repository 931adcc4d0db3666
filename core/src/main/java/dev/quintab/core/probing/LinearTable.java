package dev.quintab.core.probing;

import static dev.quintab.core.layout.Slots.isBelow;
import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;
import static dev.quintab.core.layout.WideSlots.SLOT_SHIFT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Memory;

/** A table of wide slots with {@link LinearProbing}. Its quick loops stay in one span. */
public final class LinearTable extends Table {
  private final WideSlots wide;

  public LinearTable(WideSlots slots, Coding coding, TableState state, int generation) {
    super(slots, new LinearProbing(slots), coding, state, generation);
    wide = slots;
  }

  @Override
  public long get(long code, long home, long absent) {
    if (code == 0) {
      return getSlowly(code, home, absent);
    }
    long offset = WideSlots.offsetOf(home);
    // A branch of its own, so that the JIT judges it by tables that are read, not those that grew.
    Object segment = wide.wholeSegment();
    long base = wide.wholeBase();
    if (!wide.isWhole()) {
      segment = wide.region().chunkSegment(offset);
      base = wide.region().chunkAddress(offset) - offset;
    }
    boolean wrapped = false;
    for (long other; (other = Memory.getFirst(segment, base + offset)) != code; ) {
      if (isBelow(other, code)) {
        return absent;
      }
      offset += SLOT_LENGTH;
      if ((offset & wide.blockMask()) == 0) {
        if (!wide.isWhole() || wrapped) {
          return getSlowly(code, home, absent);
        }
        // It wraps here, since a call, however rare, would cost a caller's loop its hoisted loads.
        wrapped = offset == WideSlots.offsetOf(capacity);
        offset = wrapped ? 0 : offset;
      }
    }
    return Memory.getSecond(segment, base + offset);
  }

  @Override
  int answer(Batch batch, long[] values, int start, long missing) {
    LinearRounds.search(wide, batch);
    return batch.readAnswers(wide, values, start, missing);
  }

  /**
   * Swaps with no branch, since whether a key wins a slot is close to a coin toss. The sign of a
   * difference orders two codes with one top bit, and the few other pairs take the general way.
   */
  @Override
  long findOrShiftForward(long code, long home, long value) {
    long start = WideSlots.offsetOf(home);
    Object segment = wide.segment(start);
    long base = wide.base(start);
    long end = base + wide.spanEnd(start);
    long newCode = code;
    try {
      for (long at = base + start; at != end; at += SLOT_LENGTH) {
        long other = Memory.getFirst(segment, at);
        if (other == 0) {
          WideSlots.putAt(segment, at, code, value);
          moves.probes += (at - base - start) >>> SLOT_SHIFT;
          return INSERTED;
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
    } catch (Error e) {
      throw gate.cutShort(e, code != newCode);
    }
    return moves.endForwardShift(newCode, code, value);
  }

  /**
   * Copies each later entry of the run to the hole with no branch, and moves the hole only if that
   * one may stay. Homes rise with codes, so unless the key that left the hole had wrapped around, a
   * later key passed the hole exactly if its code is less.
   */
  @Override
  long findAndShiftBack(long code, long home, long absent) {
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
    totals.endChange(0, 1);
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
      moves.shiftBack((hole - base) >>> SLOT_SHIFT);
      return value;
    } catch (Error e) {
      throw gate.cutShort(e, true);
    }
  }

  /** Copies every slot that it reads, and keeps those in the range with no branch. */
  @Override
  void collectCodes(long low, long high, long hole, EntryBuffer out) {
    long start = WideSlots.offsetOf(home(low << 1));
    Object segment = wide.segment(start);
    long base = wide.base(start);
    long last = base + WideSlots.offsetOf(home(high << 1));
    int count = out.count();
    long[] codes = out.codes;
    long[] values = out.values;
    long end =
        base + Math.min(wide.spanEnd(start), start + WideSlots.offsetOf(codes.length - count));
    // An empty slot's code lies in the first range, and only the general way heeds a hole.
    for (long at = base + start; at != end && low != 0 && hole < 0; at += SLOT_LENGTH) {
      long code = Memory.getFirst(segment, at);
      long below = (code >>> 1) - low;
      if ((below & (last - 1 - at)) < 0) {
        out.truncate(count);
        return;
      }
      codes[count] = code;
      values[count] = Memory.getSecond(segment, at);
      count += (int) (~(below | (high - (code >>> 1))) >>> 63);
    }
    order.collect(low, high, hole, out);
  }
}
