package dev.quintab.internal.frozen;

import dev.quintab.core.probing.Batch;
import dev.quintab.internal.memory.Spares;
import java.lang.invoke.VarHandle;

/**
 * Looks up a batch in frozen tables, in stages, so that first the records' and then the entries'
 * cache misses overlap. The search goes in rounds that take no branch on what they load. Each stage
 * is a loop in which the JIT hoists the fields of a single table.
 */
final class FrozenBatch {
  private static final Spares<FrozenBatch> SPARES = new Spares<>(FrozenBatch::new);

  /** Indexes, not references: storing those would cost a barrier each. */
  private final int[] shards = new int[Batch.SIZE];

  /** The keys whose search goes on, and for each key how many entries it has yet to compare. */
  private final int[] open = new int[Batch.SIZE];

  private final int[] left = new int[Batch.SIZE];

  private FrozenBatch() {}

  /** Defers the keys whose bucket is full. */
  static int lookUp(FrozenLookup lookup, Batch batch, long[] values, int start, long missing) {
    FrozenBatch own = SPARES.borrow();
    FrozenTable[] tables = lookup.openTables();
    for (int i = 0, count = lookup.isSharded() ? batch.count() : 0; i < count; i++) {
      own.shards[i] = lookup.positionOf(batch.keys[i]);
    }
    own.findRecords(tables, batch);
    own.loadRecords(tables, batch);
    int searching = own.findBuckets(tables, batch);
    own.loadEntries(tables, batch, searching);
    while (searching > 0) {
      searching = own.compare(tables, batch, searching);
    }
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

  /** Sets each key's bucket as its home, its block as its code, and its record as its offset. */
  private void findRecords(FrozenTable[] tables, Batch batch) {
    FrozenTable first = tables[0];
    for (int i = 0, count = batch.count(); i < count; i++) {
      FrozenTable table = table(tables, first, i);
      long bucket = table.buckets.bucketOf(batch.keys[i]);
      long record = Directory.recordOf(bucket);
      table.requireChecked(record);
      batch.homes[i] = bucket;
      batch.codes[i] = table.blockOf(batch.keys[i]);
      batch.offsets[i] = record;
    }
  }

  private void loadRecords(FrozenTable[] tables, Batch batch) {
    FrozenTable first = tables[0];
    long sum = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      FrozenTable table = table(tables, first, i);
      sum += table.wordAt(table.recordOffset(batch.offsets[i]));
    }
    batch.sink = sum;
  }

  /** Moves each offset to the first bit of its bucket. Returns how many buckets have entries. */
  private int findBuckets(FrozenTable[] tables, Batch batch) {
    FrozenTable first = tables[0];
    int searching = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      FrozenTable table = table(tables, first, i);
      long span = table.span(batch.offsets[i], batch.homes[i]);
      int size = Directory.sizeIn(span);
      if (size == Directory.FULL) {
        batch.defer(i);
      }
      batch.offsets[i] = table.firstBitOf(span);
      batch.found[i] = 0;
      left[i] = size;
      open[searching] = i;
      searching += -size >>> 31;
    }
    return searching;
  }

  /** Sends for both ends of each bucket, which may lie in two cache lines. */
  private void loadEntries(FrozenTable[] tables, Batch batch, int searching) {
    FrozenTable first = tables[0];
    long sum = 0;
    for (int j = 0; j < searching; j++) {
      int i = open[j];
      FrozenTable table = table(tables, first, i);
      long bit = batch.offsets[i];
      sum += table.wordAt(bit >>> 3) + table.wordAt((bit + (long) left[i] * table.entryBits) >>> 3);
    }
    batch.sink = sum;
  }

  /** Compares each open key with one entry. Returns how many have more to compare. */
  private int compare(FrozenTable[] tables, Batch batch, int searching) {
    FrozenTable first = tables[0];
    int still = 0;
    for (int j = 0; j < searching; j++) {
      int i = open[j];
      FrozenTable table = table(tables, first, i);
      long bit = batch.offsets[i];
      int hit = Batch.isZero(table.blockAt(bit) ^ batch.codes[i]);
      left[i]--;
      int more = (-left[i] >>> 31) & ~hit;
      batch.found[i] = hit;
      batch.offsets[i] = bit + (table.entryBits & -more);
      open[still] = i;
      still += more;
    }
    return still;
  }

  private int answer(FrozenTable[] tables, Batch batch, long[] values, int start, long missing) {
    FrozenTable first = tables[0];
    int hits = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      int hit = batch.found[i];
      // A miss reads at the start of the body, since its own offset may be past the last entry.
      long value = table(tables, first, i).valueAt(batch.offsets[i] & -hit);
      values[start + i] = missing ^ ((missing ^ value) & -hit);
      hits += hit;
    }
    return hits;
  }
}
