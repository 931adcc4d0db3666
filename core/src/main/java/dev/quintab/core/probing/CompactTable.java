package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.NarrowCoding;
import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.Range;
import dev.quintab.core.memory.Memory;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A {@link LinearTable} over compact slots, with narrow codes and the quick loops for tags. */
public final class CompactTable extends LinearTable {
  private final CompactSlots compact;
  private final NarrowCoding narrow;

  public CompactTable(CompactSlots slots, Coding coding, Ledger ledger, int generation) {
    super(slots, coding, ledger, generation);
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

  @Override
  protected Object describeHash() {
    Range keys = compact.layout().keys();
    return List.of(coding().word(), keys.base(), keys.bits());
  }

  /** It compares whole codes, so the code of a key outside the range matches no slot. */
  @Override
  public long get(long code, long home, long absent) {
    if (code == 0) {
      return getZero(absent);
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
        return getAcrossSpans(code, home, absent);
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
          return getAcrossSpans(code, home, absent);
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
   * The displacement of {@link Table} in one pass, for as long as it stays in its span and reach.
   */
  @Override
  protected long findOrShiftForward(long code, long home, long value) {
    CompactSlots slots = compact;
    long start = slots.offset(home);
    Object segment = slots.segment(start);
    long base = slots.base(start);
    long last = base + slots.lastInSpan(start);
    long origin = slots.origin(home);
    long newCode = code;
    try {
      for (long at = base + start, slot = home;
          at <= last;
          at += slots.width(), origin += slots.stride(), slot++) {
        long word = Memory.get(segment, at);
        long tag = slots.tagIn(word);
        long other = slots.codeOf(origin, tag);
        if (tag != 0 && isBelow(code, other)) {
          continue;
        }
        if (tag != 0 && other == code) {
          return slot;
        }
        long ownTag = slots.tagOf(origin, code);
        if (!slots.isTag(ownTag)) {
          break;
        }
        long otherValue = slots.valueAt(segment, at, word);
        slots.putAt(segment, at, word, ownTag, value);
        if (tag == 0) {
          countProbes(slot - home);
          return NO_SLOT;
        }
        code = other;
        value = otherValue;
      }
      return placeDisplacedKey(newCode, code, value);
    } catch (Error e) {
      throw cutShortForward(e, code != newCode);
    }
  }

  @Override
  protected int answer(Batch batch, long[] values, int start, long missing) {
    return CompactRounds.answer(compact, batch, values, start, missing);
  }

  /** A key that has wrapped to the first slots lies above their origins, and beats their keys. */
  @Override
  long skipGreaterCodes(long code, long slot) {
    return isBelow(compact.lastCode(slot), code) ? slot : compact.skipCodesAbove(code, slot);
  }

  @Override
  long skipLaterHomes(long home, long slot) {
    return slot < home ? slot : compact.skipCodesAbove(compact.lastCode(home), slot);
  }

  /**
   * A half-written tag could end any search that reaches it, or match it. Only a search whose home
   * is in the same run can, so all those homes' stamps become odd.
   */
  @Override
  protected void warnReaders(long slot) {
    long first = slot;
    long length = 1;
    for (; length < capacity && !compact.isEmpty(before(first)); length++) {
      first = before(first);
    }
    for (long last = slot; length < capacity && !compact.isEmpty(last); length++) {
      last = after(last);
    }
    long unwrapped = Math.min(length, capacity - first);
    ledger.makeStampsOdd(first, unwrapped);
    ledger.makeStampsOdd(0, length - unwrapped);
  }

  private long before(long slot) {
    return (slot == 0 ? capacity : slot) - 1;
  }
}
