package dev.quintab.internal.index;

import dev.quintab.DamagedIndexException;
import dev.quintab.EntryConsumer;
import dev.quintab.IndexStats;
import dev.quintab.LongCursor;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Snapshots;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Function;

/** What the writer and the readers of a table share: iteration, statistics and saving. */
abstract class TableLookup extends AbstractLookup {
  final TableSource source;

  TableLookup(TableSource source, long missingValue) {
    super(missingValue);
    this.source = source;
  }

  /** Whether a writer may be at work during a read. */
  abstract boolean isConcurrent();

  /** Runs a read of the current table that may be repeated. */
  abstract <T> T read(Function<Table, T> action);

  /** Follows the index to its new file, if it has one. */
  abstract void refresh();

  /** Counts the insertions and removals that must stop an iteration. */
  long version() {
    return 0;
  }

  /** Counts the changes of value that an iteration must show. */
  long updates() {
    return 0;
  }

  @Override
  public final LongCursor cursor() {
    return new TableCursor(this);
  }

  @Override
  public final void forEach(EntryConsumer action) {
    checkOpen();
    Objects.requireNonNull(action, "action");
    walk(true, action);
  }

  private void walk(boolean scattered, EntryConsumer action) {
    Walk walk = Walk.borrow(this, scattered, false);
    try {
      while (walk.next()) {
        action.accept(walk.key(), walk.value());
      }
    } finally {
      walk.giveBack();
    }
  }

  @Override
  public final void export(boolean scattered, EntryConsumer action) throws DamagedIndexException {
    record Totals(Ledger ledger, long changes, long digest, long pending) {}
    Function<Table, Totals> totals =
        table -> {
          Ledger ledger = table.ledger();
          return new Totals(
              ledger,
              ledger.getAcquire(Ledger.CHANGES_OFFSET),
              ledger.getAcquire(Ledger.DIGEST_OFFSET),
              ledger.getAcquire(Ledger.PENDING_OFFSET));
        };
    Totals before = read(totals);
    long[] digest = {0};
    walk(
        scattered,
        (key, value) -> {
          digest[0] += Digest.of(key, value);
          action.accept(key, value);
        });
    boolean comparable =
        before.ledger.isChecksummed()
            && before.digest == before.pending
            && before.equals(read(totals));
    if (comparable && digest[0] != before.digest) {
      throw mismatch();
    }
  }

  @Override
  public final void snapshot(Path target) throws IOException {
    checkOpen();
    refresh();
    Snapshots.write(this, source.shape(), target);
  }

  @Override
  public final long bytes() {
    checkOpen();
    refresh();
    return source.bytes();
  }

  @Override
  public final IndexStats stats() {
    long bytes = bytes();
    long size = size();
    return read(table -> Stats.of(table, size, bytes));
  }
}
