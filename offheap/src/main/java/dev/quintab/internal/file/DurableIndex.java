package dev.quintab.internal.file;

import dev.quintab.FileIndex;
import dev.quintab.Transaction;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.index.Transactions;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.store.Store;
import dev.quintab.internal.store.Write;
import java.io.IOException;
import java.util.function.LongConsumer;

/** An index over a stored image. */
public final class DurableIndex extends TableIndex implements FileIndex {
  private final Store store;

  private final Transactions transactions;

  public DurableIndex(Store store, SnapshotWriter snapshots) {
    super(store, snapshots);
    this.store = store;
    this.transactions = new Transactions(store, this);
  }

  @Override
  public long get(long key) {
    return getStored(key, missingValue);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    return getStored(key, defaultValue);
  }

  // A stored table has no short cut, and these are shorter without the test for it.

  @Override
  public long put(long key, long value) {
    return lockedInsert(key, value, Write.PUT);
  }

  @Override
  public long putIfAbsent(long key, long value) {
    return lockedInsert(key, value, Write.PUT_IF_ABSENT);
  }

  @Override
  public long addAndGet(long key, long delta) {
    return lockedInsert(key, delta, Write.ADD);
  }

  @Override
  public Transaction begin() {
    return begin(key -> {});
  }

  /** The same, but the transaction tells of each key that it is asked to remove. */
  public Transaction begin(LongConsumer beforeRemoval) {
    return transactions.begin(beforeRemoval);
  }

  @Override
  public void sync() throws IOException {
    store.sync();
  }
}
