package dev.quintab.internal.index;

import dev.quintab.FileIndex;
import dev.quintab.Transaction;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Pins;
import java.io.IOException;
import java.lang.ref.Reference;

/**
 * An index in a file or a caller's buffer. Unless it is concurrent, it reads its table directly.
 */
public final class StoredIndex implements Index, FileIndex {
  private final TableWriter writer;
  private final CurrentTable current;
  private final Pins pins;
  private final long missingValue;
  private final boolean concurrent;

  /** Whether a lookup needs more than the table itself. */
  private final boolean indirect;

  private final TableReader reads;
  private final Writes writes;
  private final Transactions transactions;

  public StoredIndex(TableWriter writer, SnapshotWriter snapshots) {
    this.writer = writer;
    Settings settings = writer.settings;
    current = writer.current();
    pins = current.pins();
    missingValue = settings.missingValue();
    concurrent = settings.concurrent;
    indirect = concurrent || settings.randomAccess;
    reads = TableReader.of(new TableWriter[] {writer}, settings, snapshots);
    writes = new Writes(new TableWriter[] {writer}, reads);
    transactions = new Transactions(writer, this);
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  /** Looks a key up as an index in memory does, but with checks that that one must not pay for. */
  @Override
  public long getOrDefault(long key, long defaultValue) {
    if (indirect) {
      return reads.getOrDefault(key, defaultValue);
    }
    pins.noteCaller();
    Table table = current.table();
    long code = table.encode(key);
    long home = table.home(code);
    if (home >= table.boundary()) {
      table = CurrentTable.successorOf(table);
      home = table.home(code);
    }
    if (!table.isChecked(home)) {
      table.check(home, home);
    }
    long value = table.get(code, home, defaultValue);
    Reference.reachabilityFence(this);
    return value;
  }

  @Override
  public long put(long key, long value) {
    return write(Write.PUT, key, value);
  }

  @Override
  public long putIfAbsent(long key, long value) {
    return write(Write.PUT_IF_ABSENT, key, value);
  }

  @Override
  public long addAndGet(long key, long delta) {
    return write(Write.ADD, key, delta);
  }

  private long write(Write kind, long key, long value) {
    return concurrent ? writes.write(kind, key, value) : writer.insertShared(kind, key, value);
  }

  @Override
  public Transaction begin() {
    checkOpen();
    return transactions.begin();
  }

  @Override
  public void sync() throws IOException {
    writer.sync();
  }

  @Override
  public TableReader reads() {
    return reads;
  }

  @Override
  public Writes writes() {
    return writes;
  }

  @Override
  public String toString() {
    return describe();
  }
}
