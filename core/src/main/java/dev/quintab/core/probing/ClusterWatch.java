package dev.quintab.core.probing;

import dev.quintab.core.layout.SlotLayout;

/**
 * Decides when a hash function with no guarantee has failed: when it makes a run, or a series of
 * probe lengths, that a random function would almost never make.
 */
public final class ClusterWatch {
  /** A random function fills a block of the run bound with probability below e^-35. */
  private static final double IMPROBABILITY = 35;

  /** A table takes a few more entries while it is being moved. */
  private static final double LOAD_MARGIN = 0.02;

  private final long runBound;
  private final long allowance;
  private long debt;

  public ClusterWatch(double maxLoad) {
    double load = Math.max(0.5, maxLoad + LOAD_MARGIN);
    // Chernoff: n slots draw n keys with probability at most exp(-n (a - 1 - ln a)).
    long run = (long) (IMPROBABILITY / (load - 1 - Math.log(load)));
    runBound = Long.highestOneBit(run) << 1;
    // Four times Knuth's mean for a linear probing insertion.
    allowance = (long) (2 * (1 + 1 / ((1 - load) * (1 - load))));
  }

  /** Notes an insertion that examined this many slots. Returns whether a bound is passed. */
  public boolean trips(Table table, long home, long probes) {
    debt = Math.max(0, debt + probes - allowance);
    return debt > 8 * runBound || isFullAround(table, home);
  }

  /** A long run holds a full aligned block, and the insertion that fills it has its home near. */
  private boolean isFullAround(Table table, long home) {
    for (long step = 0; step < runBound; step += SlotLayout.LINE_SLOTS) {
      long slot = home ^ step;
      if (slot >= table.capacity() || table.emptySlots(slot) != 0) {
        return false;
      }
    }
    return true;
  }
}
