package dev.quintab.internal.table;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexStats;
import dev.quintab.LongCursor;
import dev.quintab.core.probing.Table;
import java.util.Objects;
import java.util.function.Function;

/** What the writer and the readers of a table share: iteration, statistics and saving. */
public abstract class TableLookup extends ShapedLookup {
  final TableSource source;

  TableLookup(TableSource source, long missingValue, SnapshotWriter snapshots) {
    super(missingValue, snapshots);
    this.source = source;
  }

  /** Runs a read of the current table that may be repeated. */
  abstract <T> T read(Function<Table, T> action);

  /** Follows the index to its new file, if it has one. */
  abstract void refresh();

  /** As {@link #checkOpen}, but it may be late to see a close by another thread. */
  void checkStillOpen() {
    checkOpen();
  }

  /** Counts the insertions and removals that must stop an iteration. */
  int ownTurnover() {
    return 0;
  }

  /** Counts the changes of value that an iteration must show. */
  long ownUpdates() {
    return 0;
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
    return source.published().ledger().isStored();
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
    return source.shape();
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
