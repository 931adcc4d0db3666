package dev.quintab.internal.index;

import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;

/**
 * Writes a {@link Batch} of keys to one table, under one hold of its lock. It fetches all their
 * slots, so that the cache misses overlap, and then writes each in order.
 */
final class BatchWriter {
  private final TableWriter writer;
  private final CurrentTable current;
  private final NextId ids;

  BatchWriter(TableWriter writer, NextId ids) {
    this.writer = writer;
    this.current = writer.current();
    this.ids = ids;
  }

  /**
   * Returns what the writes have added to the size.
   *
   * @param kind {@link Write#PUT_IF_ABSENT} numbers the keys: it gives a new one the next id as its
   *     value, and writes each key's value to {@code values}
   */
  int write(Write kind, Batch batch, long[] values, int start) {
    writer.lock.lock(false);
    try {
      long before = writer.size();
      if (kind == Write.PUT_IF_ABSENT) {
        ids.update();
      }
      Table warmed = writer.settings.randomAccess ? null : current.table();
      boolean searched = warmed != null && batch.warm(warmed, kind == Write.REMOVE);
      for (int i = 0, count = batch.count(); i < count; i++) {
        Table table = current.table();
        long key = batch.keys[i];
        long code = table == warmed ? batch.codes[i] : table.encode(key);
        // Most keys are still where the batch has found them, and need no second search.
        boolean found = searched && table == warmed && table.allowsExclusiveChange(code);
        long slot = found ? batch.slotOf(table, i) : Seqlock.NO_SLOT;
        if (kind == Write.REMOVE) {
          writer.remove(table, key, code, true);
        } else if (kind == Write.PUT_IF_ABSENT) {
          values[start + i] = slot >= 0 ? table.valueAt(slot) : number(table, key, code);
        } else if (slot >= 0) {
          writer.update(kind, table, slot, key, values[start + i], true);
        } else {
          writer.insert(kind, table, key, code, values[start + i], true);
        }
      }
      return (int) (writer.size() - before);
    } finally {
      writer.lock.unlock();
    }
  }

  private long number(Table table, long key, long code) {
    long size = writer.size();
    long earlier = writer.insert(Write.PUT_IF_ABSENT, table, key, code, ids.next, true);
    return writer.size() == size ? earlier : ids.next++;
  }
}
