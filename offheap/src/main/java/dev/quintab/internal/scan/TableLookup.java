package dev.quintab.internal.scan;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.IndexStats;
import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.lookup.Stats;
import dev.quintab.internal.settings.Shape;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.TableSource;
import java.util.Objects;
import java.util.function.Function;

/** What the writer and the readers of a table share: iteration, statistics and saving. */
public abstract class TableLookup extends ShapedLookup {
  protected final TableSource source;
  protected final CurrentTable current;

  protected TableLookup(TableSource source, long missingValue, SnapshotWriter snapshots) {
    super(missingValue, snapshots);
    this.source = source;
    this.current = source.current();
  }

  /** Runs a read of the current table that may be repeated. */
  protected abstract <T> T read(Function<Table, T> action);

  @Override
  protected abstract void checkOpen();

  /** Catches up with a file that has grown or was replaced. */
  protected abstract void refresh();

  /** As {@link #checkOpen}, but it may be late to see a close by another thread. */
  protected void checkStillOpen() {
    checkOpen();
  }

  /** Counts the insertions and removals that must stop an iteration. */
  protected int ownTurnover() {
    return 0;
  }

  /** Counts the changes of value that an iteration must show. */
  protected long ownUpdates() {
    return 0;
  }

  /** Removes the entries that a filter picks, by their keys. */
  protected final boolean removeEach(EntryPredicate filter, LongIndex index) {
    boolean removed = false;
    Walk walk = Walk.borrow();
    try {
      walk.startRemoving(this);
      while (walk.next()) {
        if (filter.test(walk.key(), walk.value())) {
          walk.checkUndisturbed();
          index.remove(walk.key());
          walk.acceptChange();
          removed = true;
        }
      }
    } finally {
      walk.giveBack();
    }
    return removed;
  }

  @Override
  public final LongCursor cursor() {
    return new TableCursor(this);
  }

  @Override
  public final void checkExportable() {
    source.checkIntact();
  }

  @Override
  public final boolean isStored() {
    return current.published().ledger().isStored();
  }

  @Override
  public final void forEach(Order order, EntryConsumer action) {
    Walk walk = Walk.borrow();
    try {
      walk.forEach(this, order, action);
    } finally {
      walk.giveBack();
    }
  }

  @Override
  public final Shape shape() {
    refresh();
    return current.shape();
  }

  @Override
  public final int turnover() {
    return read(table -> table.ledger().turnoverAcquire());
  }

  @Override
  public final long capacity() {
    checkOpen();
    return read(table -> Objects.requireNonNullElse(table.successor(), table).capacity());
  }

  @Override
  public final long bytes() {
    checkOpen();
    refresh();
    return source.bytes();
  }

  @Override
  public final IndexStats stats() {
    checkDigest();
    long bytes = bytes();
    long size = size();
    return read(table -> Stats.of(table, size, bytes));
  }
}
