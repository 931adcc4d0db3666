package dev.quintab.core.probing;

import static dev.quintab.core.layout.SlotLayout.SLOT_LENGTH;

import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Memory;
import org.jspecify.annotations.Nullable;

/** Compares the four keys of a cache line, given its location in {@link Memory}. */
final class Line {
  /** From {@link #seek}: the key is not in the line, and no slot is empty. */
  static final int FULL = -1;

  /** From {@link #seek}: the key is not in the line, and a slot is empty. */
  static final int ROOMY = -2;

  private Line() {}

  /**
   * Bit i is set if slot i holds the key. It takes no branch, for where the key is likely to be
   * there: which slot holds it is a coin toss.
   */
  static int match(long key, long k0, long k1, long k2, long k3) {
    return isZero(k0 ^ key) + 2 * isZero(k1 ^ key) + 4 * (isZero(k2 ^ key) + 2 * isZero(k3 ^ key));
  }

  static long keyIn(@Nullable Object segment, long line, int slot) {
    return Memory.get(segment, line + (long) slot * SLOT_LENGTH);
  }

  /** The first slot that holds the key, or {@link #FULL} or {@link #ROOMY}. For an unlikely key. */
  static int seek(long key, long k0, long k1, long k2, long k3) {
    if (k0 == key || k1 == key) {
      return k0 == key ? 0 : 1;
    }
    if (k2 == key || k3 == key) {
      return k2 == key ? 2 : 3;
    }
    int zeros =
        Long.numberOfLeadingZeros(k0)
            | Long.numberOfLeadingZeros(k1)
            | Long.numberOfLeadingZeros(k2)
            | Long.numberOfLeadingZeros(k3);
    return FULL - (zeros >>> 6);
  }

  private static int isZero(long x) {
    return Long.numberOfLeadingZeros(x) >>> 6;
  }

  /** The offset in its line of the first matching slot's value; of slot 0's if none matches. */
  static int valueOffset(int match) {
    return (Integer.numberOfTrailingZeros(match) & 3) * SLOT_LENGTH + SlotLayout.VALUE_OFFSET;
  }

  /** Reorders one bit for each slot of a home's line, so that bit i is for step i from the home. */
  static int fromHome(int bits, long home, boolean blocked) {
    int at = (int) home & 3;
    if (!blocked) {
      return bits >>> at;
    }
    int odd = at & 1;
    bits = (bits & 0b0101) << odd | (bits & 0b1010) >>> odd;
    return (bits | bits << 4) >>> (at & 2) & 0xF;
  }
}
