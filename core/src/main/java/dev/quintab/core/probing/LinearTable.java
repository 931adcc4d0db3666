package dev.quintab.core.probing;

import static dev.quintab.core.layout.Slots.isBelow;
import static dev.quintab.core.layout.WideSlots.LINE_SLOTS;
import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;
import static dev.quintab.core.layout.WideSlots.SLOT_SHIFT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;
import org.jspecify.annotations.Nullable;

/** A table of wide slots with {@link LinearProbing}. Its quick loops stay in one span. */
public final class LinearTable extends Table {
  private static final long ABSENT = -1;
  private static final long LEAVES_SPAN = -2;

  private final WideSlots wide;
  private final long blockMask;

  public LinearTable(WideSlots slots, Coding coding, TableState state, int generation) {
    super(slots, new LinearProbing(slots), coding, state, generation);
    wide = slots;
    blockMask = slots.blockMask();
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
    long found = search(code, offset, segment, base);
    if (found < 0) {
      return found == ABSENT ? absent : getSlowly(code, home, absent);
    }
    return Memory.getSecond(segment, base + found);
  }

  /** Searches the span of a home slot. Returns the code's offset, or why there is none. */
  private long search(long code, long start, @Nullable Object segment, long base) {
    long offset = start;
    for (long other; (other = Memory.getFirst(segment, base + offset)) != code; ) {
      if (isBelow(other, code)) {
        return ABSENT;
      }
      offset += SLOT_LENGTH;
      if ((offset & blockMask) == 0
          && (!wide.isWhole() || offset == WideSlots.offsetOf(capacity))) {
        // It wraps here, since a call, however rare, would cost a caller's loop its hoisted loads.
        if (!wide.isWhole() || start == 0) {
          return LEAVES_SPAN;
        }
        offset = start = 0;
      }
    }
    return offset;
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

  /** Reads a cache line of each group in each round, so that the cache misses overlap. */
  @Override
  public boolean collectGroups(long[] starts, long[] lines, int count, int level, EntryBuffer out) {
    for (int i = 0; i < count; i++) {
      if (starts[i] == 0) {
        // That is also the home of an empty slot's code.
        return false;
      }
      check(starts[i], starts[i] + (1L << level) - 1);
      lines[i] = WideSlots.offsetOf(starts[i] & -LINE_SLOTS);
      starts[i] >>>= level;
    }
    for (long passed = 0; count > 0 && passed < capacity; passed += LINE_SLOTS) {
      long sum = 0;
      for (int i = 0; i < count; i++) {
        sum += wide.wordAt(lines[i]);
      }
      out.sink += sum;
      out.reserve(count * LINE_SLOTS);
      count = collectLines(starts, lines, count, level, passed, out);
    }
    return true;
  }

  /**
   * Keeps the entries of a line that are of its group, with no branch. Returns how many groups go
   * on, and moves those to the front. A group ends at an empty slot or an earlier home, which in
   * its own line counts only in the last slot.
   */
  private int collectLines(
      long[] groups, long[] lines, int count, int level, long passed, EntryBuffer out) {
    long[] codes = out.codes;
    long[] values = out.values;
    long scale = (2 * capacity) >>> level;
    int filled = out.count();
    int open = 0;
    for (int i = 0; i < count; i++) {
      long group = groups[i];
      Object segment = wide.segment(lines[i]);
      long line = wide.address(lines[i]);
      long ahead = 0;
      long any = 0;
      for (int slot = 0; slot != LINE_SLOTS; slot++) {
        long code = Memory.getFirst(segment, line + WideSlots.offsetOf(slot));
        long value = Memory.getSecond(segment, line + WideSlots.offsetOf(slot));
        ahead = Math.multiplyHigh(code >>> 1, scale) - group;
        any |= ahead;
        codes[filled] = code;
        values[filled] = value;
        filled += Batch.isZero(ahead);
      }
      long next = lines[i] + CacheLine.LENGTH;
      lines[open] = next == WideSlots.offsetOf(capacity) ? 0 : next;
      groups[open] = group;
      open += (int) (~(passed == 0 ? ahead : any) >>> 63);
    }
    out.truncate(filled);
    return open;
  }
}
