package dev.quintab.internal.journal;

import dev.quintab.core.layout.Change;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.WriteSet;
import dev.quintab.internal.store.WriteSet.Visitor;
import java.io.IOException;
import java.io.UncheckedIOException;

/**
 * Writes a transaction's records into a {@link Ring} that has room for them, before the table has
 * any.
 */
final class TransactionWriter {
  private final Ring ring;
  private final Cleanup cleanup;
  private final CurrentTable current;
  private final Visitor removals = (key, before, after) -> add(Change.REMOVAL, key, before, after);
  private final Visitor insertions =
      (key, before, after) -> add(Change.INSERTION, key, before, after);
  private final Visitor updates = (key, before, after) -> add(Change.UPDATE, key, before, after);

  /** The digest of the entries after the records so far. */
  private long digest;

  TransactionWriter(Ring ring, Cleanup cleanup, CurrentTable current) {
    this.ring = ring;
    this.cleanup = cleanup;
    this.current = current;
  }

  void write(WriteSet writes, long position) throws IOException {
    digest = current.table().ledger().digest();
    ring.beginTransaction();
    writes.forEach(Change.REMOVAL, removals);
    writes.forEach(Change.INSERTION, insertions);
    writes.forEach(Change.UPDATE, updates);
    ring.endTransaction(ring.size() + writes.sizeChange(), digest, position);
    cleanup.noteFrame();
  }

  private void add(Change change, long key, long oldValue, long value) {
    try {
      ring.makeRoom(true);
    } catch (IOException e) {
      throw new UncheckedIOException("could not write the journal: " + e.getMessage(), e);
    }
    ring.add(Frame.kindOf(change), key, value);
    if (cleanup.isUnderWay()) {
      cleanup.noteChange(change, key, current.table().encode(key), oldValue, value);
    }
    digest += Cleanup.digestChange(change, key, oldValue, value);
  }
}
