package dev.quintab.internal.lookup;

import dev.quintab.core.layout.Ledger;

/** How an iteration goes through a table, which it takes in small, aligned groups. */
public enum Order {
  /** With the hash. It is the fastest, but suits only a copy that has all its room already. */
  ASCENDING(6),

  /** Each prefix is spread evenly over all hashes, so that a copy does not pile up at one end. */
  SCATTERED(5),

  /** A cache line at a time, so that evicting the first entries leaves no crowded places. */
  FINELY_SCATTERED(2);

  /** A group of slots has 2^slotLevel. Larger ones are quicker to read, but crowd a copy. */
  public final int slotLevel;

  /** A group of homes has 2^homeLevel, and no more than one stamp covers. */
  public final int homeLevel;

  /** Up to this many slots, chance evens an eviction out too little. */
  private static final long FEW_SLOTS = 1 << 16;

  /**
   * How many homes make one step of this order, as a power of two up to {@link #homeLevel}.
   * Eviction crowds a small or a very full table more, so those get finer steps.
   */
  public int stepLevel(long capacity, long size) {
    if (this != FINELY_SCATTERED) {
      return homeLevel;
    }
    return homeLevel - (capacity <= FEW_SLOTS ? 1 : 0) - (size > capacity - capacity / 5 ? 1 : 0);
  }

  Order(int level) {
    this.slotLevel = level;
    this.homeLevel = Math.min(level, Ledger.GROUP_LEVEL);
  }
}
