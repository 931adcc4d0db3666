package dev.quintab.core.layout;

/** How many slots a table may have, and how many it needs. */
public final class Capacities {
  /** The table state names a slot in 40 bits, of which it needs the top ones for itself. */
  public static final long MAX = 1L << 36;

  /** Every capacity is a multiple of this: a cache line of wide slots. */
  public static final int UNIT = 4;

  private static final double HIGHEST_LOAD = 0.95;

  private Capacities() {}

  /** Whether a table may be filled up to this share of its slots. */
  public static boolean isLoad(double load) {
    return load > 0 && load <= HIGHEST_LOAD;
  }

  /** The most entries that a table may hold. It always leaves a slot empty. */
  public static long maxEntries(long capacity, double maxLoad) {
    return Math.min(capacity - 1, (long) (capacity * maxLoad));
  }

  /** The least capacity that holds these entries, or more than {@link #MAX}. */
  public static long holding(long entries, double maxLoad) {
    double slots = Math.ceil(entries / maxLoad);
    if (slots > MAX) {
      return MAX + 1;
    }
    long capacity = Math.max(UNIT, roundDown((long) slots));
    while (maxEntries(capacity, maxLoad) < entries) {
      capacity += granule(capacity);
    }
    return capacity;
  }

  /** The greatest usable capacity up to {@code slots}. */
  public static long roundDown(long slots) {
    return slots & -granule(slots);
  }

  /**
   * What a capacity is a multiple of. When the last block of a blocked table overflows, a search
   * goes on through a block that may be most of the table. So the last block is kept too large to
   * overflow in practice, at a cost of at most 1 slot in 256 for a large table.
   */
  private static long granule(long slots) {
    long top = Long.highestOneBit(slots);
    return Math.max(UNIT, Math.max(Math.min(top / 4, 256), top / 256));
  }
}
