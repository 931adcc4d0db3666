package dev.quintab.core.probing;

import dev.quintab.core.layout.SlotLayout;

/**
 * Compares the four keys of a cache line with no branch. Which slot holds a key is a coin toss, and
 * a mispredicted branch that waits on a cache miss throws away the misses started behind it.
 */
final class Line {
  private Line() {}

  /** Bit i is set if key i of the line equals {@code key}. */
  static int match(long key, long k0, long k1, long k2, long k3) {
    return isZero(k0 ^ key) + 2 * isZero(k1 ^ key) + 4 * (isZero(k2 ^ key) + 2 * isZero(k3 ^ key));
  }

  private static int isZero(long x) {
    return Long.numberOfLeadingZeros(x) >>> 6;
  }

  /** The offset in its line of the first matching slot's value; of slot 0's if none matches. */
  static int valueOffset(int match) {
    return (Integer.numberOfTrailingZeros(match) & 3) * SlotLayout.SLOT_LENGTH
        + SlotLayout.VALUE_OFFSET;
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
