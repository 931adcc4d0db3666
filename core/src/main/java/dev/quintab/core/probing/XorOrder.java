package dev.quintab.core.probing;

/**
 * The order of blocked probing: step i from a home is the slot {@code home ^ i}, so a key finishes
 * one cache line before it touches another. Steps that lie past the end of the table are skipped.
 *
 * <p>A block of level n is an aligned range of 2^n slots, clipped at the end of the table. Steps
 * 2^(n-1) to 2^n - 1 are the half of the level-n block that does not hold the home.
 */
public final class XorOrder {
  /** What follows the last step. */
  public static final long END = -1;

  private XorOrder() {}

  /** The level of the smallest block that holds a home and its slot at this step. */
  public static int level(long step) {
    return Long.SIZE - Long.numberOfLeadingZeros(step);
  }

  /** The first step from this one that lies in the table, or {@link #END}. */
  public static long atOrAfter(long home, long step, long capacity) {
    return (home ^ step) < capacity ? step : skipPastEnd(home, step, capacity);
  }

  private static long skipPastEnd(long home, long step, long capacity) {
    long limit = 1L << level(capacity - 1);
    while (step < limit && (home ^ step) >= capacity) {
      long length = Long.lowestOneBit(step);
      while (((home ^ step) & -length) < capacity) {
        length >>>= 1;
      }
      step += length;
    }
    return step < limit ? step : END;
  }

  /** How many slots of the table a search passes before it reaches this one. */
  public static long distance(long home, long slot, long capacity) {
    long passed = 0;
    for (long rest = home ^ slot; rest != 0; rest &= rest - 1) {
      long length = Long.lowestOneBit(rest);
      long start = (home ^ rest ^ length) & -length;
      passed += Math.max(0, Math.min(length, capacity - start));
    }
    return passed;
  }
}
