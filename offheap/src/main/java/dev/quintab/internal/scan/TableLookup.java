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
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;

/** What the writer and the readers of a table share: iteration, statistics and saving. */
public abstract class TableLookup extends ShapedLookup {
  /** A file of up to this many bytes is taken to stay in memory while it is iterated. */
  private static final long LARGEST_SCATTERED_BYTES = 64 << 20;

  protected final TableSource source;
  protected final CurrentTable current;

  /** Whether each read must {@link TableSource#load} its slots first. */
  protected final boolean randomAccess;

  protected TableLookup(TableSource source, long missingValue, SnapshotWriter snapshots) {
    super(missingValue, snapshots);
    this.source = source;
    this.current = source.current();
    this.randomAccess = source.isRandomAccess() && isStored();
  }

  /** Runs a read of the current table, whose memory stays until it ends. */
  protected abstract <T> T read(Function<Table, T> action);

  /** The same, for a read of the totals that may be repeated. It sees no part of a commit. */
  private <T> T readWhole(Function<Table, T> action) {
    for (long before = commits(), after; ; before = after) {
      T result = read(action);
      after = commits();
      if (after == before) {
        return result;
      }
    }
  }

  @Override
  public final List<Path> files() {
    Path path = source.path();
    return path == null ? List.of() : List.of(path);
  }

  @Override
  protected abstract void checkOpen();

  /** Catches up with a file that has grown or was replaced. */
  protected abstract void refresh();

  /**
   * As {@link #checkOpen}, for a call that reads only the heap. It may be late to see a close by
   * another thread.
   */
  protected void checkStillOpen() {
    checkOpen();
  }

  /** Counts the insertions and removals that must stop an iteration. */
  protected int ownKeyChanges() {
    return 0;
  }

  /** Counts the changes of value that an iteration must show. */
  protected long ownUpdates() {
    return 0;
  }

  /**
   * Whether an iteration in an order goes by blocks, so that it reads each page of a file once. A
   * writer's cursor does not, unless it must: evicting whole blocks would crowd the others.
   */
  final boolean readsInBlocks(Table table, Order order) {
    return table.ledger().isStored()
        && table.slots().offset(table.capacity()) > LARGEST_SCATTERED_BYTES
        && (order == Order.SCATTERED
            || (order == Order.FINELY_SCATTERED && (randomAccess || !source.isWriter())));
  }

  /** Removes the entries that a filter picks, by their keys. */
  protected final boolean removeEach(EntryPredicate filter, LongIndex index) {
    Walk walk = Walk.borrow();
    try {
      return walk.removeIf(this, filter, index);
    } finally {
      walk.giveBack();
    }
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
  public final int keyChanges() {
    return read(table -> table.ledger().keyChangesAcquire());
  }

  @Override
  public final long committedPosition() {
    checkOpen();
    return readWhole(table -> table.ledger().position());
  }

  @Override
  public final long digest() {
    checkOpen();
    return isStored() ? readWhole(table -> source.digest(table.ledger())) : countDigest();
  }

  @Override
  public final long capacity() {
    checkOpen();
    return read(Table::newestCapacity);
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
