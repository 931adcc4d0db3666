package dev.quintab.internal.index;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.Store;
import dev.quintab.internal.store.Write;
import org.jspecify.annotations.Nullable;

/**
 * Writes a {@link Batch} of keys under one hold of the lock. It fetches all their slots, so that
 * the cache misses overlap, and then writes each in order.
 */
final class BatchWriter {
  private final Store store;
  private final CurrentTable current;
  private final ShapedLookup index;
  private final NextId ids = new NextId();

  /** While keys are being numbered: how far the next id lies above the size. */
  private long idLead;

  BatchWriter(Store store, ShapedLookup index) {
    this.index = index;
    this.store = store;
    this.current = store.current();
  }

  /**
   * Returns what the writes have added to the size.
   *
   * @param kind {@link Write#PUT_IF_ABSENT} numbers the keys: it gives a new one the next id as its
   *     value, and writes each key's value to {@code values}
   */
  int write(Write kind, Batch batch, long[] values, int start) {
    store.lock();
    long before = size();
    boolean numbering = false;
    try {
      if (kind == Write.PUT_IF_ABSENT) {
        idLead = ids.of(index) - before;
        numbering = true;
      }
      Table warmed = store.isRandomAccess() ? null : current.table();
      boolean searched = warmed != null && batch.warm(warmed, kind == Write.REMOVE);
      if (kind == Write.REMOVE) {
        removeEach(batch, warmed);
      } else if (searched) {
        updateEach(kind, batch, current.table(), values, start);
      } else {
        for (int i = 0, count = batch.count(); i < count; i++) {
          put(kind, batch, i, warmed, values, start + i);
        }
      }
      return (int) (size() - before);
    } finally {
      if (numbering) {
        ids.advance(size() - before);
      }
      store.unlock();
    }
  }

  private long size() {
    return current.table().ledger().size();
  }

  private void removeEach(Batch batch, @Nullable Table warmed) {
    for (int i = 0, count = batch.count(); i < count; i++) {
      Table table = current.table();
      long code = table == warmed ? batch.codes[i] : table.encode(batch.keys[i]);
      if (table.allowsUnguardedChange(code)) {
        table.removeUnguarded(code, table.home(code), 0);
      } else {
        store.write(Write.REMOVE, batch.keys[i], code, 0);
      }
    }
  }

  /** Most keys are still where the batch has found them, and need no second search. */
  private void updateEach(Write kind, Batch batch, Table warmed, long[] values, int start) {
    for (int i = 0, count = batch.count(); i < count; i++) {
      boolean quick = current.table() == warmed && warmed.allowsUnguardedChange(batch.codes[i]);
      long slot = quick ? batch.slotOf(warmed, i) : NO_SLOT;
      if (slot == NO_SLOT) {
        put(kind, batch, i, warmed, values, start + i);
      } else {
        update(kind, warmed, slot, values, start + i);
      }
    }
  }

  private void put(Write kind, Batch batch, int i, @Nullable Table warmed, long[] values, int at) {
    Table table = current.table();
    long code = table == warmed ? batch.codes[i] : table.encode(batch.keys[i]);
    long value = kind == Write.PUT_IF_ABSENT ? table.ledger().size() + idLead : values[at];
    if (table.allowsUnguardedInsertion(code, value)) {
      try {
        long slot = table.findOrInsert(code, value);
        if (slot != NO_SLOT) {
          update(kind, table, slot, values, at);
        } else if (kind == Write.PUT_IF_ABSENT) {
          values[at] = value;
        }
        return;
      } catch (SlotTooNarrowException widenBelow) {
        // Nothing has changed.
      }
    }
    long earlier = store.write(kind, batch.keys[i], code, value);
    if (kind == Write.PUT_IF_ABSENT) {
      values[at] = size() + idLead == value ? earlier : value;
    }
  }

  /** Only a stored table needs to know the key of an update, and none comes here. */
  private static void update(Write kind, Table table, long slot, long[] values, int at) {
    long earlier = table.valueAt(slot);
    if (kind == Write.PUT_IF_ABSENT) {
      values[at] = earlier;
    } else {
      table.update(slot, 0, earlier, kind == Write.ADD ? earlier + values[at] : values[at]);
    }
  }
}
