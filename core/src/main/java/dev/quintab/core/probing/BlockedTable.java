package dev.quintab.core.probing;

import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;
import static dev.quintab.core.layout.WideSlots.SLOT_SHIFT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;

/** A table of wide slots with {@link BlockedProbing}. Its quick loops stay in one aligned block. */
public final class BlockedTable extends Table {
  private final WideSlots wide;

  /** Codes with one home differ by less than 2^homeBits. */
  private final int homeBits;

  public BlockedTable(WideSlots slots, Coding coding, TableState state, int generation) {
    super(slots, new BlockedProbing(slots), coding, state, generation);
    wide = slots;
    homeBits = XorOrder.level(Long.divideUnsigned(-1L, capacity) + 2);
  }

  /** Ends most misses at once, since a key passes its home only for a slightly greater code. */
  @Override
  public long get(long code, long home, long absent) {
    if (code == 0) {
      return getSlowly(code, home, absent);
    }
    long start = WideSlots.offsetOf(home);
    // A branch of its own, so that the JIT judges it by tables that are read, not those that grew.
    Object segment = wide.wholeSegment();
    long base = wide.wholeBase();
    if (!wide.isWhole()) {
      segment = wide.region().chunkSegment(start);
      base = wide.region().chunkAddress(start) - start;
    }
    long step = 0;
    for (long other; (other = Memory.getFirst(segment, base + (start ^ step))) != code; ) {
      if (step == 0
          ? (other - code) >>> homeBits != 0
          : other == 0 || step < (WideSlots.offsetOf(home(other)) ^ start ^ step)) {
        return absent;
      }
      step += SLOT_LENGTH;
      if ((step & wide.blockMask()) == 0) {
        return getSlowly(code, home, absent);
      }
    }
    return Memory.getSecond(segment, base + (start ^ step));
  }

  @Override
  int answer(Batch batch, long[] values, int start, long missing) {
    BlockedRounds.search(this, wide, batch, homeBits);
    return batch.readAnswers(wide, values, start, missing);
  }

  @Override
  long findOrShiftForward(long code, long home, long value) {
    long homeOffset = WideSlots.offsetOf(home);
    Object segment = wide.segment(homeOffset);
    long base = wide.base(homeOffset);
    long newCode = code;
    try {
      for (long step = 0; step <= wide.blockMask(); step += SLOT_LENGTH) {
        long offset = homeOffset ^ step;
        long other = Memory.getFirst(segment, base + offset);
        if (other == 0) {
          WideSlots.putAt(segment, base + offset, code, value);
          moves.probes += step >>> SLOT_SHIFT;
          return INSERTED;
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
    } catch (Error e) {
      throw gate.cutShort(e, code != newCode);
    }
    return moves.endForwardShift(newCode, code, value);
  }

  /** Fetches each group's line and its neighbour first, so that the cache misses overlap. */
  @Override
  public boolean collectGroups(long[] starts, long[] lines, int count, int level, EntryBuffer out) {
    for (int i = 0; i < count; i++) {
      if (starts[i] == 0) {
        // That group may have the entry with code 0, which is in no slot.
        return false;
      }
      check(starts[i], starts[i] + (1L << level) - 1);
      lines[i] = starts[i] & (-2L * WideSlots.LINE_SLOTS);
    }
    out.sink += slots.fetch(lines, count, 2L * CacheLine.LENGTH);
    for (int i = 0; i < count; i++) {
      ((BlockedProbing) order).collectGroup(starts[i], level, out);
    }
    return true;
  }
}
