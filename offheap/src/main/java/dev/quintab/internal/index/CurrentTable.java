package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.Pins;
import org.jspecify.annotations.Nullable;

/**
 * The table that an index has now, and the memory behind it. Indexes, readers and cursors refer to
 * this, so the memory is freed only when all of them are unreachable.
 */
public final class CurrentTable {
  private final Pins pins;
  private final Lifetime lifetime;
  private final WriteGate gate = new WriteGate();

  /** The writer's copy of {@link #published}. Once closed, its boundary is 0. */
  @SuppressWarnings("NullAway.Init") // Whoever opens an index installs one first.
  private Table table;

  /** Null once closed. A table's boundary drops to 0 when it stops being this one. */
  private volatile @Nullable Table published;

  private volatile double maxLoad;

  /** Takes the pins of an index, which its stripes share. */
  public CurrentTable(Pins pins) {
    this.pins = pins;
    this.lifetime = new Lifetime(this, pins);
  }

  public Pins pins() {
    return pins;
  }

  public Lifetime lifetime() {
    return lifetime;
  }

  public WriteGate gate() {
    return gate;
  }

  /** The table, for the writer alone. */
  public Table table() {
    return table;
  }

  /** The table, for any thread. One other than the writer must hold a {@link Pin} to use it. */
  public Table published() {
    Table current = published;
    if (current == null) {
      throw Errors.closed();
    }
    return current;
  }

  public boolean isClosed() {
    return published == null;
  }

  public void setMaxLoad(double load) {
    maxLoad = load;
  }

  public TableSpec spec() {
    return TableSpec.of(published(), maxLoad);
  }

  /** Makes a table current, and turns readers away from the last one. */
  public void install(Table next) {
    Table last = published;
    if (last != null) {
      next.setHashChanges(last.hashChanges() + (next.hashesLike(last) ? 0 : 1));
    }
    publish(next);
    table = next;
  }

  private void publish(@Nullable Table next) {
    Table last = published;
    published = next;
    if (last != null && last != next) {
      // The successor goes first, or a reader would ask it for keys that it has never been given.
      Table successor = last.successor();
      if (successor != null && successor != next) {
        successor.lowerBoundary(0, null);
      }
      last.lowerBoundary(0, null);
    }
  }

  /** The table that answers for a code, for the writer. */
  public Table route(long code) {
    return table.home(code) < table.boundary() ? table : successorOf(table);
  }

  /** The table that answers for the homes past one's boundary. */
  public static Table successorOf(Table table) {
    Table successor = table.successor();
    if (successor == null) {
      throw Errors.closed();
    }
    return successor;
  }

  /** Passes on each entry, for the writer. Greater codes win slots, so they come first. */
  public void forEachEntry(EntryConsumer action) {
    EntryBuffer copied = new EntryBuffer();
    if (table.totals().hasZeroEntry()) {
      action.accept(table.decode(0), table.totals().zeroValue());
    }
    for (Table part = table; part != null; part = part.successor()) {
      for (long end = part.capacity(), start; end > 0; end = start) {
        start = (end - 1) & -Slots.GROUP;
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
    lifetime.close();
  }
}
