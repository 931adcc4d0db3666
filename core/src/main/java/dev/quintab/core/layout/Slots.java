package dev.quintab.core.layout;

import static dev.quintab.core.layout.SlotLayout.LINE_LENGTH;
import static dev.quintab.core.layout.SlotLayout.LINE_SLOTS;
import static dev.quintab.core.layout.SlotLayout.SLOT_LENGTH;
import static dev.quintab.core.layout.SlotLayout.VALUE_OFFSET;

import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import org.jspecify.annotations.Nullable;

/**
 * Loads and stores of the slots that {@link SlotLayout} describes. A table extends this class, and
 * does not hold one, so that a lookup follows one reference less.
 */
public abstract class Slots {
  protected final long capacity;

  /**
   * One less than the bytes of a <i>stretch</i>: the longest aligned range that is sure to lie in
   * the table and in one span. A loop that stays in one finds its memory once, and checks no
   * bounds.
   */
  protected final long stretchMask;

  private final Region region;
  private final long blank;

  // A copy of the region's location, if it is all in one span. With a segment, the base is 0.
  protected final boolean whole;
  protected final @Nullable Object wholeSegment;
  private final long wholeAddress;

  /**
   * Lays slots over a region.
   *
   * @param blank what an empty slot holds as its value
   */
  protected Slots(Region region, long capacity, long blank) {
    if (capacity <= 0 || capacity % LINE_SLOTS != 0 || capacity > region.bytes() / SLOT_LENGTH) {
      throw new IllegalArgumentException("capacity=" + capacity + " bytes=" + region.bytes());
    }
    this.region = region;
    this.capacity = capacity;
    this.blank = blank;
    this.stretchMask =
        Math.min(Long.lowestOneBit(SlotLayout.offset(capacity)), region.chunkBytes()) - 1;
    Span span = region.wholeSpan();
    this.whole = span != null;
    this.wholeSegment = span == null ? null : span.segment();
    this.wholeAddress = span == null ? 0 : span.address();
  }

  /** With {@link #base}, the location of the span that holds the byte at an offset. */
  public final @Nullable Object segment(long offset) {
    return whole || !Memory.SEGMENTS ? wholeSegment : region.chunkSegment(offset);
  }

  /** What to add to each offset in that span to get its address. */
  public final long base(long offset) {
    return whole ? wholeBase() : region.chunkAddress(offset) - offset;
  }

  protected final long wholeBase() {
    return Memory.SEGMENTS ? 0 : wholeAddress;
  }

  /** The offset at which the span that holds an offset ends, or the table if that is sooner. */
  public final long spanEnd(long offset) {
    long end = SlotLayout.offset(capacity);
    return whole ? end : Math.min(end, (offset | (region.chunkBytes() - 1)) + 1);
  }

  public final long address(long offset) {
    return whole ? wholeBase() + offset : region.chunkAddress(offset);
  }

  public final long wordAt(long offset) {
    return Memory.get(segment(offset), address(offset));
  }

  public final long codeAt(long slot) {
    long offset = SlotLayout.offset(slot);
    return Memory.getFirst(segment(offset), address(offset));
  }

  public final long valueAt(long slot) {
    long offset = SlotLayout.offset(slot);
    return Memory.getSecond(segment(offset), address(offset));
  }

  /**
   * Brings whole lines of one span into the cache, and returns a sum for the caller to keep. It
   * goes downwards, as a growth does, so that the processor fetches that one's next lines ahead.
   */
  public final long fetch(long from, long to) {
    Object segment = segment(SlotLayout.offset(from));
    long start = address(SlotLayout.offset(from));
    long sum = 0;
    for (int line = (int) (to - from) / LINE_SLOTS - 1; line >= 0; line--) {
      sum += Memory.getFirst(segment, start + (long) line * LINE_LENGTH);
    }
    return sum;
  }

  /** Whether a slot is empty, and yet holds a value that no writer leaves in an empty slot. */
  public final boolean isStray(long slot) {
    return codeAt(slot) == 0 && valueAt(slot) != blank && valueAt(slot) != 0;
  }

  protected final void putCodeRelease(long slot, long code) {
    long offset = SlotLayout.offset(slot);
    Memory.putRelease(segment(offset), address(offset), code);
  }

  protected final void putValueRelease(long slot, long value) {
    long offset = SlotLayout.offset(slot);
    Memory.putRelease(segment(offset), address(offset) + VALUE_OFFSET, value);
  }

  /** Stores an entry, with no ordering. */
  protected final void putEntry(long slot, long code, long value) {
    long offset = SlotLayout.offset(slot);
    putEntry(segment(offset), address(offset), code, value);
  }

  protected static void putEntry(@Nullable Object segment, long address, long code, long value) {
    Memory.putPair(segment, address, code, value);
  }

  /** Empties a slot, with no ordering. */
  public final void erase(long slot) {
    putEntry(slot, 0, blank);
  }

  /** Empties every slot, with no ordering. It leaves the pages that are empty already unwritten. */
  public final void eraseAll() {
    for (long slot = 0; slot < capacity; slot++) {
      if (codeAt(slot) != 0 || valueAt(slot) != blank) {
        erase(slot);
      }
    }
  }

  public final long capacity() {
    return capacity;
  }

  public final Region region() {
    return region;
  }
}
