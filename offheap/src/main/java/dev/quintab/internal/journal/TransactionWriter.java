package dev.quintab.internal.journal;

import dev.quintab.internal.index.Change;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.PendingWrites;
import java.io.IOException;

/**
 * Writes a transaction's records into a {@link Ring} that has room for them, before the table has
 * any.
 */
final class TransactionWriter {
  private final Ring ring;
  private final Checkpoint checkpoint;
  private final CurrentTable current;
  private final PendingWrites.Visitor removals =
      (key, before, after) -> add(Change.REMOVAL, key, before, after);
  private final PendingWrites.Visitor insertions =
      (key, before, after) -> add(Change.INSERTION, key, before, after);
  private final PendingWrites.Visitor updates =
      (key, before, after) -> add(Change.UPDATE, key, before, after);

  /** The digest of the entries after the records so far. */
  private long digest;

  TransactionWriter(Ring ring, Checkpoint checkpoint, CurrentTable current) {
    this.ring = ring;
    this.checkpoint = checkpoint;
    this.current = current;
  }

  void write(PendingWrites writes, long position) throws IOException {
    digest = current.table().totals().digest();
    ring.beginTransaction();
    writes.forEach(Change.REMOVAL, removals);
    writes.forEach(Change.INSERTION, insertions);
    writes.forEach(Change.UPDATE, updates);
    ring.endTransaction(ring.size() + writes.sizeChange(), digest, position);
    checkpoint.noteFrame();
  }

  private void add(Change change, long key, long oldValue, long value) {
    try {
      ring.makeRoom(true);
    } catch (IOException e) {
      throw Errors.journalFailed(e);
    }
    ring.add(Frame.kindOf(change), key, value);
    if (checkpoint.isUnderWay()) {
      checkpoint.noteChange(change, key, current.table().encode(key), oldValue, value);
    }
    digest += Checkpoint.digestChange(change, key, oldValue, value);
  }
}
