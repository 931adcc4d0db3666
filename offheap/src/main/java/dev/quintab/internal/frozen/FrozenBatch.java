package dev.quintab.internal.frozen;

import dev.quintab.core.probing.Batch;
import dev.quintab.internal.memory.Spares;
import java.lang.invoke.VarHandle;

/**
 * Looks up a batch in frozen tables, in stages, so that first the pilots' and then the slots' cache
 * misses overlap. Each stage is a loop in which the JIT hoists the fields of a single table.
 */
final class FrozenBatch {
  private static final Spares<FrozenBatch> SPARES = new Spares<>(FrozenBatch::new);

  /** Indexes, not references: storing those would cost a barrier each. */
  private final int[] shards = new int[Batch.SIZE];

  private final int[] parts = new int[Batch.SIZE];

  private FrozenBatch() {}

  static int lookUp(FrozenLookup lookup, Batch batch, long[] values, int start, long missing) {
    FrozenBatch own = SPARES.borrow();
    FrozenTable[] tables = lookup.openTables();
    for (int i = 0, count = lookup.isSharded() ? batch.count() : 0; i < count; i++) {
      own.shards[i] = lookup.positionOf(batch.keys[i]);
    }
    own.findPilots(tables, batch);
    own.loadPilots(tables, batch);
    own.findSlots(tables, batch);
    own.loadSlots(tables, batch);
    int hits = own.answer(tables, batch, values, start, missing);
    VarHandle.acquireFence();
    for (int i = 0, count = tables.length == 1 ? 1 : batch.count(); i < count; i++) {
      own.table(tables, tables[0], i).requireSameFile();
    }
    SPARES.giveBack(own);
    return hits;
  }

  private FrozenTable table(FrozenTable[] tables, FrozenTable first, int i) {
    return tables.length == 1 ? first : tables[shards[i]];
  }

  private void findPilots(FrozenTable[] tables, Batch batch) {
    FrozenTable first = tables[0];
    for (int i = 0, count = batch.count(); i < count; i++) {
      FrozenTable table = table(tables, first, i);
      long hash = PerfectHash.hash(batch.keys[i], table.seed);
      int number = PerfectHash.pick(hash, table.parts.length);
      FrozenTable.Part part = table.checkedPart(number);
      long inPart = PerfectHash.inPart(hash, part.seed());
      batch.codes[i] = inPart;
      batch.homes[i] = FrozenTable.pilotOffset(part, inPart);
      parts[i] = number;
    }
  }

  private void loadPilots(FrozenTable[] tables, Batch batch) {
    FrozenTable first = tables[0];
    for (int i = 0, count = batch.count(); i < count; i++) {
      batch.offsets[i] = table(tables, first, i).pilotWord(batch.homes[i]);
    }
  }

  private void findSlots(FrozenTable[] tables, Batch batch) {
    FrozenTable first = tables[0];
    for (int i = 0, count = batch.count(); i < count; i++) {
      FrozenTable table = table(tables, first, i);
      long pilot = FrozenTable.pilotIn(batch.offsets[i], batch.homes[i]);
      batch.offsets[i] = table.slotBit(table.parts[parts[i]], batch.codes[i], pilot);
    }
  }

  private void loadSlots(FrozenTable[] tables, Batch batch) {
    FrozenTable first = tables[0];
    long sum = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      sum += table(tables, first, i).body.get(batch.offsets[i] >>> 6 << 3);
    }
    batch.sink = sum;
  }

  private int answer(FrozenTable[] tables, Batch batch, long[] values, int start, long missing) {
    FrozenTable first = tables[0];
    int hits = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      FrozenTable table = table(tables, first, i);
      long bit = batch.offsets[i];
      int hit = table.size() == 0 ? 0 : Batch.isZero(table.keyAt(bit) ^ batch.keys[i]);
      values[start + i] = missing ^ ((missing ^ table.valueAt(bit)) & -hit);
      batch.found[i] = hit;
      hits += hit;
    }
    return hits;
  }
}
