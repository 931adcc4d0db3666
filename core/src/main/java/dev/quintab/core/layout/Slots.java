package dev.quintab.core.layout;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import org.jspecify.annotations.Nullable;

/**
 * The slots of one table, side by side in a region. Each holds a code and a value, or is empty, and
 * then has code 0. This class finds a slot's bytes, and a subclass knows what they mean. No load or
 * store here has any ordering.
 */
public abstract sealed class Slots permits WideSlots, CompactSlots {
  /** An aligned group of this many wide slots lies in one span. */
  public static final int GROUP = 64;

  final Region region;
  final long capacity;

  /** The offset at which the last slot ends. */
  final long end;

  // A copy of the region's location, if it is all in one span. With a segment, the base is 0.
  final boolean whole;
  final @Nullable Object wholeSegment;
  private final long wholeAddress;

  Slots(Region region, long capacity, int slotBytes) {
    this.region = region;
    this.capacity = capacity;
    this.end = capacity * slotBytes;
    Span span = region.wholeSpan();
    this.whole = span != null;
    this.wholeSegment = span == null ? null : span.segment();
    this.wholeAddress = span == null ? 0 : span.address();
  }

  // What a layout supplies.

  public abstract SlotLayout layout();

  /** Where a slot starts in the region. */
  public abstract long offset(long slot);

  /** Whether a store into a slot takes several steps, which a reader or a kill may come between. */
  public abstract boolean mayTear();

  /** Whether a code and a value are in the ranges that these slots hold. */
  public abstract boolean fits(long code, long value);

  /** Whether a slot is near enough to a code's home to hold it. */
  public abstract boolean canHold(long slot, long code);

  public abstract long codeAt(long slot);

  public abstract long valueAt(long slot);

  /** Stores an entry that {@link #fits} and {@link #canHold}. */
  public abstract void put(long slot, long code, long value);

  public abstract void putValue(long slot, long value);

  /** Stores an entry in its home slot if that is empty, and returns whether it was. */
  public abstract boolean fillIfEmpty(long home, long code, long value);

  public abstract void erase(long slot);

  /** Empties every slot. It leaves the pages that are empty already unwritten. */
  public abstract void eraseAll();

  /**
   * Copies the entries in a range of slots to two arrays, from an index on, and returns the index
   * after them. The arrays have room for a full range, which lies in one {@link #GROUP}.
   */
  public abstract int copyOut(long from, long to, long[] codes, long[] values, int index);

  /** Whether a slot has bits set that are no part of an entry, and that no writer leaves there. */
  public abstract boolean hasGarbage(long slot);

  /** Whether a slot holds an entry but for one changed byte at most. */
  public abstract boolean isWithinOneByte(long slot, long code, long value);

  /** How many of a value's low bits lie in one byte with bits of its code. */
  public abstract int sharedValueBits();

  /**
   * Steps quickly over slots whose codes are greater than this one. It may stop at any of them, and
   * does not wrap.
   */
  public long skipCodesAbove(long code, long slot) {
    return slot;
  }

  /** The slot at which the search for a code starts. Homes rise with codes. */
  public final long home(long code) {
    return Math.multiplyHigh(code >>> 1, capacity << 1);
  }

  /** Whether one code is less than another, as unsigned numbers. */
  public static boolean isBelow(long left, long right) {
    return left + Long.MIN_VALUE < right + Long.MIN_VALUE;
  }

  // Where the bytes lie.

  /** With {@link #base}, the location of the span that holds the byte at an offset. */
  public final @Nullable Object segment(long offset) {
    return whole || !Memory.SEGMENTS ? wholeSegment : region.chunkSegment(offset);
  }

  /** What to add to each offset in that span to get its address. */
  public final long base(long offset) {
    return whole ? wholeBase() : region.chunkAddress(offset) - offset;
  }

  public final long address(long offset) {
    return whole ? wholeBase() + offset : region.chunkAddress(offset);
  }

  /** The offset at which the span that holds an offset ends, or the table if that is sooner. */
  public final long spanEnd(long offset) {
    return whole ? end : Math.min(end, (offset | (region.chunkBytes() - 1)) + 1);
  }

  /** Whether the slots are all in one span, at {@link #wholeSegment} and {@link #wholeBase}. */
  public final boolean isWhole() {
    return whole;
  }

  public final @Nullable Object wholeSegment() {
    return wholeSegment;
  }

  public final long wholeBase() {
    return Memory.SEGMENTS ? 0 : wholeAddress;
  }

  /** The word at an offset that is a multiple of 8. */
  public final long wordAt(long offset) {
    return Memory.get(segment(offset), address(offset));
  }

  /** The slot that the byte at an offset belongs to. */
  public final long slotAt(long offset) {
    return offset / offset(1);
  }

  /**
   * Brings some slots into the cache, as far as they lie in one span, and returns a sum for the
   * caller to keep. It goes downwards, as a growth does, so that the processor fetches that one's
   * next lines ahead.
   */
  public final long fetch(long from, long to) {
    long first = offset(from) & -CacheLine.LENGTH;
    long bytes = Math.min(offset(to), spanEnd(first)) - first;
    Object segment = segment(first);
    long start = address(first);
    long sum = 0;
    for (int line = (int) (bytes - 1) / CacheLine.LENGTH; line >= 0; line--) {
      sum += Memory.getFirst(segment, start + (long) line * CacheLine.LENGTH);
    }
    return sum;
  }

  /**
   * Does the same for some bytes from each of a list of slots, in loops so short that many misses
   * overlap.
   */
  public final long fetch(long[] starts, int count, long bytes) {
    long slotBytes = offset(1);
    long last = offset(capacity - 1);
    long sum = 0;
    for (long past = 0; past < bytes; past += CacheLine.LENGTH) {
      for (int i = 0; i < count; i++) {
        long over = starts[i] * slotBytes + past - last;
        sum += wordAt((last + (over & over >> 63)) & -Long.BYTES);
      }
    }
    return sum;
  }

  /** Gives the slots from first to last their memory. Returns false if that cannot be had now. */
  public final boolean ensureWritable(long first, long last) {
    long stop = region.isSparse() ? offset(last + 1) : 0;
    for (long offset = offset(first); offset < stop; offset = spanEnd(offset)) {
      if (!region.ensureWritable(offset)) {
        return false;
      }
    }
    return true;
  }

  public final long capacity() {
    return capacity;
  }

  public final Region region() {
    return region;
  }

  /**
   * Whether a slot's code or tag is 0, asked in three branches that each go on more often than not,
   * up to a load of 0.8. So the processor guesses that the slot is empty, and while it waits for
   * the slot it starts on the caller's next keys. With one branch, it would wait in the loop for
   * collisions.
   */
  public static boolean isLikelyZero(long word) {
    return (word & 1) == 0 && (word & 2) == 0 && word == 0;
  }

  /** How many of a word's bytes are not 0. */
  static int bytesSet(long word) {
    int count = 0;
    for (; word != 0; word >>>= Byte.SIZE) {
      count += (word & 0xFF) == 0 ? 0 : 1;
    }
    return count;
  }
}
