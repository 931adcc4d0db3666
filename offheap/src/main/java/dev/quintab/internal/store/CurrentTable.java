package dev.quintab.internal.store;

import dev.quintab.EntryConsumer;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lifetime.HeldResources;
import dev.quintab.internal.lookup.AbstractLookup;
import dev.quintab.internal.settings.Shape;
import org.jspecify.annotations.Nullable;

/**
 * The table that an index has now, and the memory behind it. Indexes, readers and cursors refer to
 * this, so the memory is freed only when all of them are unreachable.
 */
public final class CurrentTable {
  private static final int COPIED_SLOTS = 64;

  private final HeldResources resources = new HeldResources(this);

  /** The writer's copy of {@link #published}. Once closed, its boundary is 0. */
  @SuppressWarnings("NullAway.Init") // Whoever opens an index installs one first.
  private Table table;

  /** Null once closed. A table's boundary drops to 0 when it stops being this one. */
  private volatile @Nullable Table published;

  private volatile double maxLoad;
  private volatile boolean shared;

  public CurrentTable() {}

  public HeldResources resources() {
    return resources;
  }

  /** The table, for the writer alone. */
  public Table table() {
    return table;
  }

  /** The table, for any thread. One other than the writer must hold a {@code Pin} to use it. */
  public Table published() {
    Table current = published;
    if (current == null) {
      throw AbstractLookup.closed();
    }
    return current;
  }

  public boolean isClosed() {
    return published == null;
  }

  public void setMaxLoad(double load) {
    maxLoad = load;
  }

  /** Makes a table current, and turns readers away from the last one. */
  public void install(Table next) {
    Table last = published;
    if (last != null) {
      next.succeed(last);
    }
    // Publishing guards the ledger, which must come before another writer can see the table.
    publish(next);
    table = next;
  }

  private void publish(@Nullable Table next) {
    Table last = published;
    published = next;
    if (next != null && shared) {
      next.ledger().guard();
    }
    for (Table part = last; part != null && part != next; ) {
      Table successor = part.successor();
      part.lowerBoundary(0, null);
      part = successor;
    }
  }

  /** Says that other threads may read from now on. Any thread may call it. */
  public void share() {
    shared = true;
    resources.share();
    published().ledger().guard();
  }

  public Shape shape() {
    Table current = published();
    return new Shape(
        current.capacity(),
        current.coding(),
        current.isLinear(),
        maxLoad,
        current.slots().layout());
  }

  /** The table that answers for a code, for the writer. */
  public Table route(long code) {
    return table.home(code) < table.boundary() ? table : successorOf(table);
  }

  /** The table that answers for the homes past one's boundary. */
  public static Table successorOf(Table table) {
    Table successor = table.successor();
    if (successor == null) {
      throw AbstractLookup.closed();
    }
    return successor;
  }

  /** Passes on each entry, for the writer. Greater codes win slots, so they come first. */
  public void forEachEntry(EntryConsumer action) {
    Entries copied = new Entries();
    if (table.ledger().hasZeroEntry()) {
      action.accept(table.decode(0), table.ledger().zeroValue());
    }
    for (Table part = table; part != null; part = part.successor()) {
      for (long end = part.capacity(), start; end > 0; end = start) {
        start = (end - 1) & -COPIED_SLOTS;
        copied.truncate(0);
        part.collectSlots(start, end, copied);
        for (int i = copied.count() - 1; i >= 0; i--) {
          if (part.home(copied.code(i)) < part.boundary()) {
            action.accept(part.decode(copied.code(i)), copied.value(i));
          }
        }
      }
    }
  }

  /** Frees everything, once the reads that are under way have ended. Any thread may call it. */
  public void close() {
    publish(null);
    resources.close();
  }
}
