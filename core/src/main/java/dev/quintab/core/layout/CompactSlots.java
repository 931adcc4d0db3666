package dev.quintab.core.layout;

import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import org.jspecify.annotations.Nullable;

/**
 * Slots of 2 to 16 bytes, which leave out what their number says of a code.
 *
 * <pre>
 *  bit 0                                              8 * width
 *  | tag                       | value less its base |
 * </pre>
 *
 * A code has as many bits as the keys do, at the top of its word, and homes rise with codes. Each
 * slot has an <i>origin</i> just above all codes of that home. The <i>tag</i> counts the codes from
 * the slot's code up to its origin, modulo 2^64. So it is small near the code's home, also where
 * the table wraps, and it is never 0, which marks an empty slot.
 *
 * <p>A slot is read and written through the word at its start and, if it is longer, the word at its
 * end. A shorter slot's store writes its neighbours' bytes back as they were. These words are not
 * aligned, so a store may be seen or cut short at any byte.
 */
public final class CompactSlots extends Slots {
  private final CompactLayout layout;
  private final int width;

  /** How many bits lie below a code in its word. */
  private final int codeShift;

  private final long codeMask;
  private final long tagMask;

  /** From one slot's origin to the next one's: 2^64 / capacity, rounded up. */
  private final long stride;

  private final long firstOrigin;

  // The value lies at the top of the slot, in the word that starts at this offset.
  private final int valueOffset;
  private final int valueShift;
  private final long valueMask;
  private final long valueBase;

  /** The bits of a short slot's word that belong to the slots after it. */
  private final long neighbours;

  public CompactSlots(Region region, long capacity, CompactLayout layout) {
    super(region, capacity, layout.slotBytes(capacity));
    this.layout = layout;
    width = layout.slotBytes(capacity);
    int keyBits = layout.keys().bits();
    int valueBits = layout.values().bits();
    codeShift = Long.SIZE - keyBits;
    codeMask = -1L << codeShift;
    tagMask = -1L >>> -Math.min(keyBits, width * Byte.SIZE - valueBits);
    stride = Long.divideUnsigned(-1L, capacity) + 1;
    firstOrigin = stride + (1L << codeShift);
    valueOffset = Math.max(0, width - Long.BYTES);
    valueShift = (width - valueOffset) * Byte.SIZE - valueBits;
    valueMask = layout.values().mask();
    valueBase = layout.values().base();
    neighbours = width < Long.BYTES ? -1L << (width * Byte.SIZE) : 0;
  }

  // For loops that step from slot to slot within one span.

  public int width() {
    return width;
  }

  public long stride() {
    return stride;
  }

  public int codeShift() {
    return codeShift;
  }

  public long origin(long slot) {
    return firstOrigin + slot * stride;
  }

  /**
   * Bounds the codes from above. No code with its home at this slot or before is above this one,
   * modulo 2^64.
   */
  public long lastCode(long slot) {
    return (slot + 1) * stride;
  }

  /** The last offset, in the span that holds this one, at which a slot and its words all lie. */
  public long lastInSpan(long offset) {
    long last = end - width;
    return whole
        ? last
        : Math.min(last, (offset | (region.chunkBytes() - 1)) + 1 - valueOffset - Long.BYTES);
  }

  /** The tag in a slot's first word. */
  public long tagIn(long word) {
    return word & tagMask;
  }

  /** Whether a slot can hold this tag. */
  public boolean isTag(long tag) {
    return tag != 0 && (tag & ~tagMask) == 0;
  }

  /** The tag that a code has in the slot with this origin. */
  public long tagOf(long origin, long code) {
    return (origin - code) >>> codeShift;
  }

  /** The code of a tag other than 0 in the slot with this origin. */
  public long codeOf(long origin, long tag) {
    return (origin - (tag << codeShift)) & codeMask;
  }

  /** The value of the slot at an address, which starts with this word. */
  public long valueAt(@Nullable Object segment, long address, long word) {
    return valueIn(valueOffset == 0 ? word : Memory.get(segment, address + valueOffset));
  }

  /** Stores a tag and a value in the slot at an address, which starts with this word. */
  public void putAt(@Nullable Object segment, long address, long word, long tag, long value) {
    if (valueOffset == 0) {
      Memory.put(segment, address, (word & neighbours) | tag | (value - valueBase) << valueShift);
    } else {
      Memory.put(segment, address, tag);
      Memory.put(segment, address + valueOffset, lastWord(tag, value - valueBase));
    }
  }

  @Override
  public long skipCodesAbove(long code, long slot) {
    // A key that has wrapped to the first slots lies above their origins, and beats their keys.
    if (isBelow(lastCode(slot), code)) {
      return slot;
    }
    long offset = offset(slot);
    Object segment = segment(offset);
    long base = base(offset);
    long last = base + lastInSpan(offset);
    long position = origin(slot) - code;
    for (long at = base + offset; at < last; at += width, position += stride, slot++) {
      // Less 1, and compared as unsigned, an empty slot's tag is the greatest.
      long tag = tagIn(Memory.get(segment, at));
      if (tag + Long.MAX_VALUE >= (position >>> codeShift) + Long.MAX_VALUE) {
        break;
      }
    }
    return slot;
  }

  // One slot at a time, wherever it lies.

  @Override
  public CompactLayout layout() {
    return layout;
  }

  @Override
  public long offset(long slot) {
    return slot * width;
  }

  @Override
  public boolean mayTear() {
    return true;
  }

  @Override
  public boolean fits(long code, long value) {
    return ((code & ~codeMask) | ((value - valueBase) & ~valueMask)) == 0;
  }

  @Override
  public boolean canHold(long slot, long code) {
    return isTag(tagOf(origin(slot), code));
  }

  public boolean isEmpty(long slot) {
    return tagIn(load(offset(slot))) == 0;
  }

  @Override
  public long codeAt(long slot) {
    long tag = tagIn(load(offset(slot)));
    return tag == 0 ? 0 : codeOf(origin(slot), tag);
  }

  @Override
  public long valueAt(long slot) {
    return valueIn(load(offset(slot) + valueOffset));
  }

  @Override
  public void put(long slot, long code, long value) {
    putFields(offset(slot), tagOf(origin(slot), code), value - valueBase);
  }

  @Override
  public void putValue(long slot, long value) {
    long offset = offset(slot) + valueOffset;
    store(offset, (load(offset) & ~(valueMask << valueShift)) | (value - valueBase) << valueShift);
  }

  @Override
  public boolean fillIfEmpty(long home, long code, long value) {
    if (isLikelyZero(tagIn(load(offset(home))))) {
      put(home, code, value);
      return true;
    }
    return false;
  }

  @Override
  public void erase(long slot) {
    putFields(offset(slot), 0, 0);
  }

  @Override
  public void eraseAll() {
    for (long offset = 0; offset < end; offset += Long.BYTES) {
      if (wordAt(offset) != 0) {
        region.put(offset, 0);
      }
    }
  }

  /** Copies with no branch on a slot's contents. */
  @Override
  public int copyOut(long from, long to, long[] codes, long[] values, int index) {
    long first = offset(from);
    Object segment = segment(first);
    long base = base(first);
    long last = lastInSpan(first);
    long origin = origin(from);
    for (int i = 0, length = (int) (to - from); i < length; i++, origin += stride) {
      long offset = first + (long) i * width;
      boolean inSpan = offset <= last;
      long word = inSpan ? Memory.get(segment, base + offset) : load(offset);
      long tag = tagIn(word);
      codes[index] = codeOf(origin, tag);
      values[index] = inSpan ? valueAt(segment, base + offset, word) : valueAt(from + i);
      index += (int) ((tag | -tag) >>> 63);
    }
    return index;
  }

  @Override
  public boolean hasGarbage(long slot) {
    long code = codeAt(slot);
    return code == 0
        ? bytesChanged(slot, 0, 0) != 0
        : bytesChanged(slot, tagOf(origin(slot), code), valueAt(slot) - valueBase) != 0;
  }

  @Override
  public boolean isWithinOneByte(long slot, long code, long value) {
    return fits(code, value)
        && canHold(slot, code)
        && bytesChanged(slot, tagOf(origin(slot), code), value - valueBase) <= 1;
  }

  @Override
  public int sharedValueBits() {
    return layout.values().bits() % Byte.SIZE;
  }

  /** In how many bytes a slot differs from one with these fields. */
  private int bytesChanged(long slot, long tag, long distance) {
    long offset = offset(slot);
    long inLast = (load(offset + valueOffset) & ~neighbours) ^ lastWord(tag, distance);
    long before = (load(offset) ^ tag) & new Range(0, valueOffset * Byte.SIZE).mask();
    return bytesSet(before) + bytesSet(inLast);
  }

  private long valueIn(long lastWord) {
    return valueBase + (lastWord >>> valueShift & valueMask);
  }

  /** The slot's part of the word that holds its value. A shift by 64 takes two steps. */
  private long lastWord(long tag, long distance) {
    int halfShift = valueOffset * Byte.SIZE / 2;
    return tag >>> halfShift >>> halfShift | distance << valueShift;
  }

  private void putFields(long offset, long tag, long distance) {
    if (valueOffset == 0) {
      store(offset, (load(offset) & neighbours) | tag | distance << valueShift);
    } else {
      store(offset, tag);
      store(offset + valueOffset, lastWord(tag, distance));
    }
  }

  private long load(long offset) {
    return whole ? Memory.get(wholeSegment, wholeBase() + offset) : region.getUnaligned(offset);
  }

  private void store(long offset, long word) {
    if (whole) {
      Memory.put(wholeSegment, wholeBase() + offset, word);
    } else {
      region.putUnaligned(offset, word);
    }
  }
}
