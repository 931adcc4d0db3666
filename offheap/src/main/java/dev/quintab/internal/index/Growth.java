package dev.quintab.internal.index;

import dev.quintab.core.probing.GroupCopier;
import dev.quintab.core.probing.Table;

/**
 * Moves a table's entries to its larger successor, a few at each step, in memory and in a file.
 *
 * <p>Homes rise with codes in any capacity. So the old table's boundary sweeps down from its end,
 * and each step copies the entries whose homes it passes, to a range of the new table that sweeps
 * down too. Each key is in exactly one table's care, so no lookup searches both. Copied entries
 * stay in the old table as dead weight: deleting them would cost more than the copying.
 *
 * <p>A chunk of the old table that the sweep has left behind goes back to its {@link Storage},
 * which gives it to the new one. So growth needs only a few chunks more than the new table.
 */
final class Growth {
  /** A growth ends before the number of entries has risen by one part in this many. */
  static final int ARRIVALS_SHARE = 32;

  /** The keys of 2^6 homes are copied at a time. */
  private static final int STEP_LEVEL = 6;

  private final Table from;
  private final Table to;
  private final ResizableStorage storage;
  private final GroupCopier copier;
  private final long groupsInStep;
  private int keptChunks;

  /** Goes on from the boundary of a table that has a successor. */
  Growth(Table from, Table to, ResizableStorage storage, double maxLoad) {
    this.groupsInStep = (long) Math.ceil(ARRIVALS_SHARE / (maxLoad * (1 << STEP_LEVEL)));
    this.from = from;
    this.to = to;
    this.storage = storage;
    this.copier = new GroupCopier(from, to);
    this.keptChunks = from.region().chunkCount();
  }

  /**
   * Copies one group, or more at a load under 0.5. After the last, it ends the growth. Returns
   * false if the new slots are too narrow for a group.
   */
  boolean step() {
    for (long left = groupsInStep; left > 0 && from.boundary() > 0; left--) {
      long start = (from.boundary() - 1) & -(1L << STEP_LEVEL);
      if (!copier.copy(start)) {
        return false;
      }
      from.seqlock().setHomesGivenUp(from.generation(), from.capacity() - start);
      from.lowerBoundary(start, to);
    }
    if (to.region().isSparse()) {
      handOnChunks(from.boundary());
    }
    if (from.boundary() == 0) {
      storage.endGrowth();
    }
    return true;
  }

  private void handOnChunks(long boundary) {
    if (boundary == 0) {
      // In memory, a very long run may have claimed a chunk again after it was handed on.
      keptChunks = from.region().chunkCount();
    }
    while (keptChunks > 0) {
      long start = from.slots().slotAt((keptChunks - 1) * from.region().chunkBytes());
      if (boundary > 0 && (boundary > start || from.mayOverflowInto(start))) {
        return;
      }
      keptChunks--;
      storage.takeChunk(keptChunks, from.vacate(keptChunks));
    }
  }
}
