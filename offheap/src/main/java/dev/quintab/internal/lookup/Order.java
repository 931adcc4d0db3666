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

  Order(int level) {
    this.slotLevel = level;
    this.homeLevel = Math.min(level, Ledger.GROUP_LEVEL);
  }
}
