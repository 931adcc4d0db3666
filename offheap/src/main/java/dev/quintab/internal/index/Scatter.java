package dev.quintab.internal.index;

import dev.quintab.core.hash.Mix;

/**
 * An order of 2^bits cells in which each prefix is spread evenly, at every scale and for every
 * size.
 *
 * <p>It counts by an odd stride, lets each bit stir the higher ones, and reverses the bits. So of
 * any 2^j neighbouring cells, one comes in each 2^j-th part of the order. Which one differs from
 * place to place, and from seed to seed. With one order for all, a cache that evicts the first
 * entries that it meets would empty the same cells again and again.
 */
final class Scatter {

  private Scatter() {}

  /** The least number of bits that tells this many cells apart. */
  static int bitsFor(long cells) {
    return Long.SIZE - Long.numberOfLeadingZeros(cells - 1);
  }

  /** The cell that comes at a step, from 0. The order repeats after 2^bits steps. */
  static long cellAt(long step, int bits, long seed) {
    long count = (seed >>> bits) + step * (seed | 1);
    return reverse(count ^ count * stirrer(seed), bits);
  }

  /** The inverse of {@link #cellAt}. */
  static long stepOf(long cell, int bits, long seed) {
    long scrambled = reverse(cell, bits);
    long count = 0;
    // Each round makes one more bit right.
    for (int i = 0; i < bits; i++) {
      count = scrambled ^ count * stirrer(seed);
    }
    return (count - (seed >>> bits)) * Mix.inverse(seed | 1) & ((1L << bits) - 1);
  }

  /** Any even number with mixed bits. Without it, all places would be lucky or unlucky together. */
  private static long stirrer(long seed) {
    return Long.rotateLeft(seed, Integer.SIZE) << 1;
  }

  private static long reverse(long number, int bits) {
    return Long.reverse(number) >>> 1 >>> (Long.SIZE - 1 - bits);
  }
}
