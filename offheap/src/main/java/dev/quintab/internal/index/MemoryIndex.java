package dev.quintab.internal.index;

import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Pins;
import java.lang.ref.Reference;

/**
 * A plain index in memory. It reads its table directly, and until it has a reader it makes most
 * writes exclusively, with no lock.
 */
public final class MemoryIndex implements Index {
  private final TableWriter writer;
  private final CurrentTable current;
  private final Pins pins;
  private final long missingValue;
  private final TableReader reads;
  private final Writes writes;

  public MemoryIndex(Settings settings, Allocator allocator, SnapshotWriter snapshots) {
    writer = TableWriter.inMemory(settings, allocator, new Pins());
    current = writer.current();
    pins = current.pins();
    missingValue = settings.missingValue();
    reads = TableReader.of(new TableWriter[] {writer}, settings, snapshots);
    writes = new Writes(new TableWriter[] {writer}, reads);
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    pins.noteCaller();
    Table table = current.table();
    long code = table.encode(key);
    long home = table.home(code);
    if (home >= table.boundary()) {
      table = CurrentTable.successorOf(table);
      home = table.home(code);
    }
    long value = table.get(code, home, defaultValue);
    Reference.reachabilityFence(this);
    return value;
  }

  @Override
  public boolean containsKey(long key) {
    pins.noteCaller();
    long code = current.table().encode(key);
    Table table = current.route(code);
    long slot = table.find(code, table.home(code), Seqlock.NO_SLOT);
    Reference.reachabilityFence(this);
    return slot >= 0;
  }

  @Override
  public long put(long key, long value) {
    return insert(Write.PUT, key, value);
  }

  @Override
  public long putIfAbsent(long key, long value) {
    return insert(Write.PUT_IF_ABSENT, key, value);
  }

  @Override
  public long addAndGet(long key, long delta) {
    return insert(Write.ADD, key, delta);
  }

  private long insert(Write kind, long key, long value) {
    pins.noteCaller();
    Table table = current.table();
    return writer.insert(kind, table, key, table.encode(key), value, false);
  }

  @Override
  public long remove(long key) {
    pins.noteCaller();
    Table table = current.table();
    return writer.remove(table, key, table.encode(key), false);
  }

  @Override
  public long size() {
    current.published();
    return current.table().totals().size();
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
