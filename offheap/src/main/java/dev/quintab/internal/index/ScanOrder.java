package dev.quintab.internal.index;

/** How a scan goes through a table, which it takes in ranges of codes. */
public enum ScanOrder {
  /** With the hash. It is the fastest, but suits only a copy that has all its room already. */
  ASCENDING(6),
  /** Each prefix is spread evenly over all hashes, so that a copy does not pile up at one end. */
  SCATTERED(5),
  /** A cache line at a time, so that evicting the first entries leaves no crowded places. */
  FINELY_SCATTERED(2);

  /** Up to this many slots, chance evens an eviction out too little. */
  private static final long FEW_SLOTS = 1 << 16;

  /** Larger ranges are quicker to read, but crowd a copy. */
  private final int level;

  ScanOrder(int level) {
    this.level = level;
  }

  /**
   * Picks the level: a range has 2^level homes. Eviction crowds a small or a very full table more,
   * so theirs have fewer.
   */
  int levelFor(long capacity, long size) {
    int finer = (capacity <= FEW_SLOTS ? 1 : 0) + (size > capacity - capacity / 5 ? 1 : 0);
    return this == FINELY_SCATTERED ? level - finer : level;
  }
}
