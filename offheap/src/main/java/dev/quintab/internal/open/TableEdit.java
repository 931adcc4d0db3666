package dev.quintab.internal.open;

import dev.quintab.FileIndex;
import dev.quintab.IndexEdit;
import dev.quintab.LongLookup;
import dev.quintab.Transaction;
import dev.quintab.internal.memory.Closing;

/** An edit of a table that has a journal, as one transaction. */
final class TableEdit implements IndexEdit {
  private final FileIndex file;
  private final LongLookup before;
  private final Transaction transaction;

  /** Takes the file over, even if it fails. */
  TableEdit(FileIndex file) {
    this.file = file;
    try {
      before = file.reader();
      transaction = file.begin();
    } catch (RuntimeException | Error e) {
      Closing.quietly(file);
      throw e;
    }
  }

  @Override
  public LongLookup before() {
    return before;
  }

  @Override
  public void put(long key, long value) {
    transaction.put(key, value);
  }

  @Override
  public void remove(long key) {
    transaction.remove(key);
  }

  @Override
  public void commit() {
    transaction.commit();
  }

  @Override
  public void close() {
    Closing.all(transaction, file);
  }
}
