package dev.quintab.core.hash;

/** The SplitMix64 generator of Steele, Lea and Flood, and what is built on its finalizer. */
public final class Mix {
  /** 2^64 divided by the golden ratio. */
  public static final long GOLDEN = 0x9E3779B97F4A7C15L;

  private static final long FIRST = 0xBF58476D1CE4E5B9L;
  private static final long SECOND = 0x94D049BB133111EBL;

  private static final long FIRST_INVERSE = inverse(FIRST);
  private static final long SECOND_INVERSE = inverse(SECOND);

  private Mix() {}

  /** A bijection in which each input bit affects each output bit. */
  public static long mix(long x) {
    x = (x ^ (x >>> 30)) * FIRST;
    x = (x ^ (x >>> 27)) * SECOND;
    return x ^ (x >>> 31);
  }

  /** The inverse of {@link #mix}. */
  public static long unmix(long x) {
    x = (x ^ (x >>> 31) ^ (x >>> 62)) * SECOND_INVERSE;
    x = (x ^ (x >>> 27) ^ (x >>> 54)) * FIRST_INVERSE;
    return x ^ (x >>> 30) ^ (x >>> 60);
  }

  /** Output number {@code index}, from 0, of the generator that starts at {@code seed}. */
  public static long draw(long seed, long index) {
    return mix(seed + (index + 1) * GOLDEN);
  }

  /** Scales the top 63 bits of a hash to {@code [0, range)}, keeping their order. */
  public static long scale(long hash, long range) {
    return Math.multiplyHigh(hash >>> 1, range << 1);
  }

  /**
   * The least {@code hash >>> 1} that {@link #scale} takes to this index, which is in the range.
   */
  public static long firstScaledTo(long index, long range) {
    long quotient = Long.MAX_VALUE / range;
    double fraction = (double) (Long.MAX_VALUE - quotient * range + 1) / range;
    long first = Math.max(0, index * quotient + (long) (index * fraction) - 1);
    while (scale(first << 1, range) < index) {
      first++;
    }
    return first;
  }

  /** The greatest {@code hash >>> 1} that {@link #scale} takes to less than this index. */
  public static long lastScaledBelow(long index, long range) {
    return index >= range ? Long.MAX_VALUE : firstScaledTo(index, range) - 1;
  }

  /** The inverse of an odd number modulo 2^64, by Newton's iteration. */
  public static long inverse(long odd) {
    long x = odd;
    for (int i = 0; i < 5; i++) {
      x *= 2 - odd * x;
    }
    return x;
  }
}
