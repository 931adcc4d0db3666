package dev.quintab.core.layout;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import org.jspecify.annotations.Nullable;

/**
 * Slots of two aligned words, so each store of a code or a value is one step. No slot straddles a
 * cache line, and each aligned block of four is exactly one.
 *
 * <pre>
 *  0       8       16      24      32      40      48      56      64
 *  | code  | value | code  | value | code  | value | code  | value |
 * </pre>
 */
public final class WideSlots extends Slots {
  public static final int SLOT_SHIFT = 4;
  public static final int SLOT_LENGTH = 1 << SLOT_SHIFT;
  public static final int VALUE_OFFSET = 8;
  public static final int LINE_SLOTS = CacheLine.LENGTH / SLOT_LENGTH;

  private final long blank;
  private final long blockMask;

  /**
   * Lays slots over a region.
   *
   * @param blank what an empty slot holds as its value
   */
  public WideSlots(Region region, long capacity, long blank) {
    super(region, capacity, SLOT_LENGTH);
    this.blank = blank;
    this.blockMask = Math.min(Long.lowestOneBit(end), region.chunkBytes()) - 1;
  }

  public static long offsetOf(long slot) {
    return slot * SLOT_LENGTH;
  }

  /** Stores an entry at the address of a slot: the value, and then the code. */
  public static void putAt(@Nullable Object segment, long address, long code, long value) {
    Memory.putPair(segment, address, code, value);
  }

  /**
   * One less than the bytes of the longest aligned block that is sure to lie in the table and in
   * one span. A loop that stays in one finds its memory once, and checks no bounds.
   */
  public long blockMask() {
    return blockMask;
  }

  @Override
  public SlotLayout layout() {
    return WideLayout.INSTANCE;
  }

  @Override
  public long offset(long slot) {
    return offsetOf(slot);
  }

  @Override
  public boolean mayTear() {
    return false;
  }

  @Override
  public boolean fits(long code, long value) {
    return true;
  }

  @Override
  public boolean canHold(long slot, long code) {
    return true;
  }

  @Override
  public long codeAt(long slot) {
    long offset = offsetOf(slot);
    return Memory.getFirst(segment(offset), address(offset));
  }

  @Override
  public long valueAt(long slot) {
    long offset = offsetOf(slot);
    return Memory.getSecond(segment(offset), address(offset));
  }

  @Override
  public void put(long slot, long code, long value) {
    long offset = offsetOf(slot);
    putAt(segment(offset), address(offset), code, value);
  }

  @Override
  public void putValue(long slot, long value) {
    long offset = offsetOf(slot);
    Memory.put(segment(offset), address(offset) + VALUE_OFFSET, value);
  }

  @Override
  public boolean fillIfEmpty(long home, long code, long value) {
    long offset = offsetOf(home);
    Object segment = segment(offset);
    long address = address(offset);
    if (isLikelyZero(Memory.getFirst(segment, address))) {
      putAt(segment, address, code, value);
      return true;
    }
    return false;
  }

  @Override
  public void erase(long slot) {
    put(slot, 0, blank);
  }

  @Override
  public void eraseAll() {
    for (long slot = 0; slot < capacity; slot++) {
      if (codeAt(slot) != 0 || hasGarbage(slot)) {
        erase(slot);
      }
    }
  }

  /** Copies with no branch on a slot's contents, which are a coin toss. */
  @Override
  public int copyOut(long from, long to, long[] codes, long[] values, int index) {
    Object segment = segment(offsetOf(from));
    long start = address(offsetOf(from));
    for (int i = 0, length = (int) (to - from); i < length; i++) {
      long address = start + offsetOf(i);
      long code = Memory.getFirst(segment, address);
      codes[index] = code;
      values[index] = Memory.getSecond(segment, address);
      index += (int) ((code | -code) >>> 63);
    }
    return index;
  }

  @Override
  public boolean hasGarbage(long slot) {
    return codeAt(slot) == 0 && valueAt(slot) != blank && valueAt(slot) != 0;
  }

  @Override
  public boolean isWithinOneByte(long slot, long code, long value) {
    return bytesSet(codeAt(slot) ^ code) + bytesSet(valueAt(slot) ^ value) <= 1;
  }

  @Override
  public int sharedValueBits() {
    return 0;
  }
}
