package dev.quintab.core.hash;

/**
 * A {@link Coding} for keys that lie within 2^k of a base. Their codes have k bits, at the top of
 * the word, so that a compact slot need store no more.
 *
 * <pre>
 *  h       = ceil(k / 2)
 *  fold(y) = y XOR (y >>> h)
 *  x       = fold(fold(key - base) * GOLDEN) * multiplier      modulo 2^k
 *  u       = the top h bits of x
 *  code    = (the other bits of x, XOR T(u)), then u           with {@link Tabulation}
 *  code    = x                                                 with the mixer
 * </pre>
 *
 * Many narrow keys share a u, and so move as one. Without the folds, about one multiplier in a
 * hundred would then crowd dense or packed keys.
 *
 * <p>Each step can be undone. A key outside the range gets {@link #OUTSIDE}.
 */
public final class NarrowCoding {
  /**
   * No key in a range of under 64 bits has this code. It beats any other, so its search ends at
   * once.
   */
  private static final long OUTSIDE = -1;

  private static final long GOLDEN_INVERSE = Mix.inverse(Mix.GOLDEN);

  private final Coding coding;
  private final boolean mixer;
  private final long base;
  private final int upperBits;
  private final int lowerBits;

  // 64 less the bits of a key, and less its upper bits.
  private final int belowKey;
  private final int belowUpper;

  private final long keyMask;

  /** The multiplier, shifted so that the product lands at the top of the word. */
  private final long multiplier;

  private final long inverse;

  /** The bits of a code that take the tabulation. */
  private final long lowerMask;

  /** Takes its multiplier and its tables from a coding. There are at least 2 bits. */
  public NarrowCoding(Coding coding, long base, int bits) {
    this.coding = coding;
    this.mixer = coding.isMixer();
    this.base = base;

    upperBits = (bits + 1) / 2;
    lowerBits = bits - upperBits;
    belowKey = Long.SIZE - bits;
    belowUpper = Long.SIZE - upperBits;
    keyMask = -1L >>> belowKey;
    multiplier = coding.multiplier() << belowKey;
    inverse = Mix.inverse(coding.multiplier());
    lowerMask = -1L << (Long.SIZE - lowerBits);
  }

  public long encode(long key) {
    long distance = key - base;
    if ((distance & keyMask) != distance) {
      return OUTSIDE;
    }
    long x = fold(fold(distance) * Mix.GOLDEN & keyMask) * multiplier;
    if (mixer) {
      return x;
    }
    long u = x >>> belowUpper;
    return (x << upperBits | u << belowKey) ^ (coding.tabulate((int) u) & lowerMask);
  }

  public long decode(long code) {
    long x = code >>> belowKey;
    if (!mixer) {
      long u = x & (-1L >>> belowUpper);
      x = u << lowerBits | (code ^ coding.tabulate((int) u)) >>> (Long.SIZE - lowerBits);
    }
    return base + fold(fold(x * inverse & keyMask) * GOLDEN_INVERSE & keyMask);
  }

  /** Folds the top half of a number into the bottom one. It is its own inverse. */
  private long fold(long y) {
    return y ^ y >>> upperBits;
  }
}
