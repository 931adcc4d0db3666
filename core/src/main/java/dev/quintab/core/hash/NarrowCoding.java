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
 * <p>The bits of {@code key - base} above the k-th go below the code. So the function is one-to-one
 * on all keys, and a key outside the range has a code that no key inside it has.
 */
public final class NarrowCoding {
  private static final long GOLDEN_INVERSE = Mix.inverse(Mix.GOLDEN);

  private final Coding coding;
  private final boolean mixer;
  private final long base;
  private final int bits;
  private final int upperBits;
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
    this.bits = bits;
    upperBits = (bits + 1) / 2;
    keyMask = -1L >>> -bits;
    multiplier = coding.multiplier() << -bits;
    inverse = Mix.inverse(coding.multiplier());
    lowerMask = -1L << -(bits - upperBits);
  }

  // Java takes a shift's count modulo 64, so a count of -n stands for 64 - n.

  public long encode(long key) {
    long distance = key - base;
    long x = fold(fold(distance & keyMask) * Mix.GOLDEN & keyMask) * multiplier;
    long excess = (distance & ~keyMask) >>> bits;
    if (mixer) {
      return x | excess;
    }
    long u = x >>> -upperBits;
    return (x << upperBits ^ (coding.tabulate((int) u) & lowerMask)) | u << -bits | excess;
  }

  public long decode(long code) {
    long x = code >>> -bits;
    if (!mixer) {
      int lowerBits = bits - upperBits;
      long u = x & (-1L >>> -upperBits);
      x = u << lowerBits | (code ^ coding.tabulate((int) u)) >>> -lowerBits;
    }
    long distance = fold(fold(x * inverse & keyMask) * GOLDEN_INVERSE & keyMask);
    return base + (distance | (code << bits & ~keyMask));
  }

  /** Its own inverse. */
  private long fold(long y) {
    return y ^ y >>> upperBits;
  }
}
