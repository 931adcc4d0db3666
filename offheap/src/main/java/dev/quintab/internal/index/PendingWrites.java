package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Change;
import dev.quintab.core.probing.Entries;
import dev.quintab.internal.lifetime.Closing;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.Store;
import dev.quintab.internal.store.WriteSet;

/** The changes of the open transaction, in a table in memory for each kind. */
final class PendingWrites implements WriteSet {
  /**
   * A table of up to this many slots is kept for the next transaction, however little that needs.
   */
  private static final int ALWAYS_KEPT = 1 << 10;

  /** One of up to this many is kept while transactions use a fair share of it. */
  private static final int MOST_KEPT = 1 << 16;

  private static final int FAIR_SHARE = 16;

  final TableIndex removals = newTable();
  final TableIndex insertions = newTable();
  final TableIndex updates = newTable();

  private final Entries copied = new Entries();

  private static TableIndex newTable() {
    return new TableIndex(
        Store.inMemory(Settings.forPendingWrites(), NativeAllocator.INSTANCE),
        (source, target) -> {
          throw new UnsupportedOperationException();
        });
  }

  private TableIndex of(Change change) {
    return change == Change.REMOVAL ? removals : change == Change.INSERTION ? insertions : updates;
  }

  @Override
  public long count(Change change) {
    return of(change).size();
  }

  @Override
  public void forEach(Change change, EntryConsumer action) {
    if (count(change) > 0) {
      of(change).forEachInSlotOrder(copied, action);
    }
  }

  void clear() {
    clear(removals);
    clear(insertions);
    clear(updates);
  }

  /** Each commit reads every slot, so a table that one large transaction has left must shrink. */
  private static void clear(TableIndex table) {
    long used = table.size();
    long capacity = table.table().newestCapacity();
    if (used > 0) {
      table.clearPrivately();
    }
    if (capacity > MOST_KEPT
        || (capacity > ALWAYS_KEPT && used > 0 && used < capacity / FAIR_SHARE)) {
      try {
        table.trim();
      } catch (IndexFullException keptForNow) {
        // The end of the next transaction tries again.
      }
    }
  }

  /** For any thread. */
  long bytes() {
    return removals.metrics().bytes() + insertions.metrics().bytes() + updates.metrics().bytes();
  }

  void close() {
    Closing.all(removals, insertions, updates);
  }
}
