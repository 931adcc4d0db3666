package dev.quintab.internal.index;

import dev.quintab.core.hash.Mix;

/**
 * All that a sweep keeps from one step to the next, packed into a number that is not 0.
 *
 * <pre>
 *  | bits: 6 | restarts: 3 | hash changes: 12 | start: up to 42 - bits | step: bits + 1 |
 * </pre>
 *
 * A pass cuts the hashes into 2^bits ranges, and takes them in a {@link Scatter}, which
 * <i>start</i> seeds. A large table leaves that too few bits to reach every range. So its pass
 * begins a little way into the order, and runs past the end by as much as that way may be.
 */
final class SweepToken {
  static final int MOST_RESTARTS = 7;
  private static final int MOST_BITS = 40;
  private static final int BITS_SHIFT = 58;
  private static final int RESTARTS_SHIFT = 55;
  private static final int CHANGES_SHIFT = 43;
  private static final long CHANGES_MASK = (1 << (RESTARTS_SHIFT - CHANGES_SHIFT)) - 1;

  private SweepToken() {}

  /** The token at the start of a pass over 2^bits ranges, of which there are at least two. */
  static long first(int bits, int restarts, int hashChanges, long random) {
    long start = random & ((1L << (CHANGES_SHIFT - bits - 1)) - 1);
    long step = Mix.mix(random) & (leadIn(bits) - 1);
    return (long) bits << BITS_SHIFT
        | (long) restarts << RESTARTS_SHIFT
        | (hashChanges & CHANGES_MASK) << CHANGES_SHIFT
        | start << (bits + 1)
        | step;
  }

  /** A pass begins at a step below this. */
  private static long leadIn(int bits) {
    return 1L << Math.max(0, 2 * bits + 1 - CHANGES_SHIFT);
  }

  static boolean isValid(long token) {
    return bits(token) >= 1 && bits(token) <= MOST_BITS && !isAtEnd(token);
  }

  static int bits(long token) {
    return (int) (token >>> BITS_SHIFT);
  }

  static int restarts(long token) {
    return (int) (token >>> RESTARTS_SHIFT) & MOST_RESTARTS;
  }

  static boolean isOf(long token, int hashChanges) {
    return ((token >>> CHANGES_SHIFT ^ hashChanges) & CHANGES_MASK) == 0;
  }

  private static long step(long token) {
    return token & ((2L << bits(token)) - 1);
  }

  /** The range to read next. Adding 1 to the token goes on to the one after it. */
  static long range(long token) {
    return Scatter.cellAt(step(token), bits(token), Mix.mix(token - step(token)));
  }

  static boolean isAtEnd(long token) {
    return step(token) >= (1L << bits(token)) + leadIn(bits(token)) - 1;
  }
}
