package dev.quintab.internal.index;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import org.jspecify.annotations.Nullable;

/**
 * Moves a table's entries to a larger one, a few at each step.
 *
 * <p>Homes follow the order of hashes in any capacity. So the old table's boundary sweeps down from
 * its end, and each step copies the keys whose homes it passes, to a range of the new table that
 * sweeps down too. Each key is in exactly one table's care, so no lookup searches both. Copied keys
 * stay in the old table as dead weight: deleting them would cost more than the copying.
 *
 * <p>A chunk of the old table that the sweep has left behind is handed to the new one. So growth
 * frees nothing, and needs only a few chunks more than the new table.
 */
final class Growth {
  /** A step copies the keys of 2^6 homes: the old table gains at most 1/64 of load meanwhile. */
  static final int STEP_LEVEL = 6;

  private final Table from;
  private final Table to;
  private final @Nullable ChunkPool pool;
  private final long chunkSlots;
  private final Entries moving = new Entries();
  private int keptChunks;

  /**
   * Starts a growth.
   *
   * @param pool takes the old table's chunks; null if the new table cannot use them
   */
  Growth(Table from, Table to, @Nullable ChunkPool pool, long chunkSlots) {
    this.from = from;
    this.to = to;
    this.pool = pool;
    this.chunkSlots = chunkSlots;
    this.keptChunks = from.slots().chunkCount();
    from.cede(from.capacity(), to);
  }

  /** Copies one group, or throws and changes nothing. Returns whether that was the last. */
  boolean step() {
    long start = (from.boundary() - 1) & -(1L << STEP_LEVEL);
    moving.truncate(0);
    from.collect(start, STEP_LEVEL, Ledger.NO_SLOT, moving);
    int copied = 0;
    try {
      for (; copied < moving.count(); copied++) {
        to.place(moving.key(copied), moving.value(copied), to.home(moving.hash(copied)));
      }
    } catch (RuntimeException | Error noChunk) {
      while (--copied >= 0) {
        long home = to.home(moving.hash(copied));
        to.evict(to.find(moving.key(copied), home, Ledger.NO_SLOT), home);
      }
      throw noChunk;
    }
    from.cede(start, to);
    while (pool != null && keptChunks > 0 && (start == 0 || isOutOfReach(keptChunks - 1, start))) {
      pool.give(from.slots().vacate(--keptChunks));
    }
    return start == 0;
  }

  /**
   * A live key lies less than a chunk past the boundary, unless the table has seen one placed
   * farther, which takes a run as long as a chunk. Then the rest of the chunks wait for the end.
   */
  private boolean isOutOfReach(int chunk, long boundary) {
    return boundary <= (chunk - 1) * chunkSlots && from.lowestFarHome() >= boundary;
  }

  Table target() {
    return to;
  }
}
