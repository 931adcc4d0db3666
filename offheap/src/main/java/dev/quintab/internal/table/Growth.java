package dev.quintab.internal.table;

import dev.quintab.core.probing.GroupCopier;
import dev.quintab.core.probing.Table;
import org.jspecify.annotations.Nullable;

/**
 * Moves a table's entries to a larger one, a few at each step.
 *
 * <p>Homes rise with codes in any capacity. So the old table's boundary sweeps down from its end,
 * and each step copies the entries whose homes it passes, to a range of the new table that sweeps
 * down too. Each key is in exactly one table's care, so no lookup searches both. Copied entries
 * stay in the old table as dead weight: deleting them would cost more than the copying.
 *
 * <p>A chunk of the old table that the sweep has left behind is handed to the new one. So growth
 * frees nothing, and needs only a few chunks more than the new table.
 */
final class Growth {
  /** A growth ends before the number of entries has risen by one part in this many. */
  static final int ARRIVALS_SHARE = 32;

  /** The keys of 2^6 homes are copied at a time. */
  private static final int STEP_LEVEL = 6;

  private final Table from;
  private final Table to;
  private final @Nullable ChunkPool pool;

  private final GroupCopier copier;
  private final long groupsInStep;
  private int keptChunks;

  /**
   * Starts a growth.
   *
   * @param pool takes the old table's chunks; null if the new table cannot use them
   */
  Growth(Table from, Table to, @Nullable ChunkPool pool, double maxLoad) {
    this.groupsInStep = (long) Math.ceil(ARRIVALS_SHARE / (maxLoad * (1 << STEP_LEVEL)));
    this.from = from;
    this.to = to;
    this.copier = new GroupCopier(from, to);
    this.pool = pool;

    this.keptChunks = from.region().chunkCount();
    from.lowerBoundary(from.capacity(), to);
  }

  /** Copies one group, or more at a load under 0.5. Returns whether the growth has ended. */
  boolean step() {
    for (long left = groupsInStep; left > 0; left--) {
      if (copyGroup()) {
        return true;
      }
    }
    return false;
  }

  /** Copies one group, or throws and changes nothing. Returns whether that was the last. */
  private boolean copyGroup() {
    long start = (from.boundary() - 1) & -(1L << STEP_LEVEL);
    copier.copy(start, STEP_LEVEL);
    from.lowerBoundary(start, to);
    if (pool != null) {
      handOnChunks(pool, start);
    }
    return start == 0;
  }

  private void handOnChunks(ChunkPool taker, long boundary) {
    if (boundary == 0) {
      // A very long run may have claimed a chunk again after it was handed on.
      keptChunks = from.region().chunkCount();
    }
    while (keptChunks > 0) {
      long start = from.slots().slotAt((keptChunks - 1) * from.region().chunkBytes());
      if (boundary > 0 && (boundary > start || from.mayOverflowInto(start))) {
        return;
      }
      taker.give(from.vacate(--keptChunks));
    }
  }

  Table target() {
    return to;
  }
}
