package dev.quintab.core.probing;

import static dev.quintab.core.layout.Slots.isBelow;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.NarrowCoding;
import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Range;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.memory.Memory;
import org.jspecify.annotations.Nullable;

/** A table of compact slots with {@link LinearProbing}, and narrow codes. */
public final class CompactTable extends Table {
  private final CompactSlots compact;
  private final NarrowCoding narrow;

  public CompactTable(CompactSlots slots, Coding coding, TableState state, int generation) {
    super(slots, new LinearProbing(slots), coding, state, generation);
    compact = slots;
    Range keys = slots.layout().keys();
    narrow = new NarrowCoding(coding, keys.base(), keys.bits());
  }

  @Override
  public long encode(long key) {
    return narrow.encode(key);
  }

  @Override
  public long decode(long code) {
    return narrow.decode(code);
  }

  /** Compares whole codes, so the code of a key outside the range matches no slot. */
  @Override
  public long get(long code, long home, long absent) {
    if (code == 0) {
      return getSlowly(code, home, absent);
    }
    long offset = compact.offset(home);
    // A branch of its own, so that the JIT judges it by tables that are read, not those that grew.
    Object segment = compact.wholeSegment();
    long base = compact.wholeBase();
    long last = compact.offset(capacity - 1);
    if (!compact.isWhole()) {
      segment = compact.region().chunkSegment(offset);
      base = compact.region().chunkAddress(offset) - offset;
      last = compact.lastInSpan(offset);
      if (offset > last) {
        return getSlowly(code, home, absent);
      }
    }
    return search(code, home, segment, base, last, absent);
  }

  /** Searches the span of a home slot, up to the slot at the offset {@code last}. */
  private long search(
      long code, long home, @Nullable Object segment, long base, long last, long absent) {
    long offset = compact.offset(home);
    long firstOrigin = compact.origin(0);
    for (long start = offset, origin = compact.origin(home); ; ) {
      long word = Memory.get(segment, base + offset);
      long tag = compact.tagIn(word);
      long other = compact.codeOf(origin, tag);
      if (other == code && tag != 0) {
        return compact.valueAt(segment, base + offset, word);
      }
      if (isBelow(other, code) || tag == 0) {
        return absent;
      }
      offset += compact.width();
      origin += compact.stride();
      if (offset > last) {
        if (!compact.isWhole()) {
          return getSlowly(code, home, absent);
        }
        // It wraps here, since a call, however rare, would cost a caller's loop its hoisted loads.
        if (start == 0) {
          return absent;
        }
        offset = start = 0;
        origin = firstOrigin;
      }
    }
  }

  /**
   * Compares tags, of which a greater code has the lesser. It goes on for as long as the keys stay
   * in one span, their tags fit, and none has wrapped around.
   */
  @Override
  long findOrShiftForward(long code, long home, long value) {
    CompactSlots slots = compact;
    long start = slots.offset(home);
    Object segment = slots.segment(start);
    long base = slots.base(start);
    long last = base + slots.lastInSpan(start);
    long position = slots.origin(home) - code;
    int shift = slots.codeShift();
    long newCode = code;
    try {
      for (long at = base + start, slot = home;
          at <= last;
          at += slots.width(), position += slots.stride(), slot++) {
        long word = Memory.get(segment, at);
        long tag = slots.tagIn(word);
        long ownTag = position >>> shift;
        // Less 1, an empty slot's tag is the greatest.
        if (isBelow(tag - 1, ownTag - 1)) {
          continue;
        }
        long other = code - ((tag - ownTag) << shift);
        if (!slots.isTag(ownTag) || (tag != 0 && isBelow(code, other))) {
          break;
        }
        if (tag == ownTag) {
          return slot;
        }
        long otherValue = slots.valueAt(segment, at, word);
        slots.putAt(segment, at, word, ownTag, value);
        if (tag == 0) {
          moves.probes += slot - home;
          return INSERTED;
        }
        position += code - other;
        code = other;
        value = otherValue;
      }
    } catch (Error e) {
      throw gate.cutShort(e, code != newCode);
    }
    return moves.endForwardShift(newCode, code, value);
  }

  @Override
  int answer(Batch batch, long[] values, int start, long missing) {
    return CompactRounds.answer(compact, batch, values, start, missing);
  }
}
