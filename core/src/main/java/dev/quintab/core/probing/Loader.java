package dev.quintab.core.probing;

import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.Totals;
import org.jspecify.annotations.Nullable;

/**
 * Writes entries by key to a table that nobody reads yet, or that is being recovered. If an entry
 * finds no room, it stores nothing more, and works out the layout that a second attempt needs.
 */
public final class Loader {
  private final Table table;
  private @Nullable SlotLayout needed;

  public Loader(Table table) {
    this.table = table;
  }

  /**
   * Stores an entry. If a damaged source has more than there are slots, the digest will show it.
   */
  public void put(long key, long value) {
    if (needed == null && !tryPut(key, value)) {
      needed = table.slots.layout();
      if (needed instanceof CompactLayout compact && compact.holds(key, value)) {
        needed = compact.withLongerTags();
      }
    }
    if (needed instanceof CompactLayout compact && !compact.holds(key, value)) {
      needed = compact.widenedFor(key, value, false);
    }
  }

  private Table route(long code) {
    Table successor = table.successor();
    return successor == null || table.home(code) < table.boundaryAcquire() ? table : successor;
  }

  private boolean tryPut(long key, long value) {
    long code = table.encode(key);
    Table part = route(code);
    long home = part.home(code);
    if (!part.slots.fits(code, value)) {
      return false;
    }
    if (table.totals.size() >= table.newestCapacity() - 1) {
      return part.find(code, home, Seqlock.NO_SLOT) < 0 || part.put(key, code, value) == 0;
    }
    if (code == 0 || table.totals.isStored()) {
      return part.put(key, code, value) == 0;
    }
    long slot = table.findOrShiftForward(code, home, value);
    if (slot >= 0) {
      table.slots.putValue(slot, value);
    } else {
      table.totals.endChange(1, 0);
    }
    return slot != Table.NO_ROOM;
  }

  public void remove(long key) {
    long code = table.encode(key);
    route(code).remove(key, code);
  }

  public void clear() {
    table.clear(() -> {});
  }

  /** The layout for a second attempt, or null if every entry has fitted. */
  public @Nullable SlotLayout neededLayout() {
    return needed;
  }

  /** Whether every entry of a stored table has fitted, and yet they lack this digest. */
  public boolean contradicts(long digest) {
    return needed == null && table.totals.digest() != digest;
  }

  /** Carries on the counts of the table that this one is a copy of. */
  public void continueCounts(int keyChanges, long commits) {
    table.totals.restart(table.totals.size(), table.totals.digest(), keyChanges);
    table.seqlock.setCommits((commits + 1) & ~1L);
  }

  public Totals totals() {
    return table.totals;
  }
}
