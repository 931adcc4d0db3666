package dev.quintab.internal.index;

import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Looks up a {@link Batch} whose keys lie in several tables: stripes, or a growing table and its
 * successor. It brings each key's slots into the cache first, and then searches for one at a time.
 */
final class StripedBatch {
  /** The tables of the stripes, and then their successors. */
  private final @Nullable Table[] tables = new Table[2 * StripedIndex.MOST_STRIPES];

  /** For each key, its table's index. Storing references would cost a barrier each. */
  private final int[] tableOf = new int[Batch.SIZE];

  /** The keys whose home slot holds another, and whose search may well go on in the next line. */
  private final int[] displaced = new int[Batch.SIZE];

  /** Answers as {@link Batch#lookUp} does. The caller holds a pin. */
  int lookUp(TableReader reader, Batch batch, long[] values, int start, long missing) {
    for (int stripe = 0; stripe < reader.stripes.length; stripe++) {
      Table table = reader.stripes[stripe].published();
      Table successor = table.successor();
      tables[stripe] = table;
      tables[stripe + StripedIndex.MOST_STRIPES] = successor == null ? table : successor;
    }
    findHomes(reader, batch);
    fetchHomes(batch);
    fetchNextLines(batch);
    int hits = search(batch, values, start, missing);
    Arrays.fill(tables, null);
    return hits;
  }

  @SuppressWarnings("NullAway") // Each table of the reader has been set.
  private Table table(int key) {
    return tables[tableOf[key] & (2 * StripedIndex.MOST_STRIPES - 1)];
  }

  private void findHomes(TableReader reader, Batch batch) {
    for (int i = 0, count = batch.count(); i < count; i++) {
      tableOf[i] = reader.stripeOf(batch.keys[i]);
      Table table = table(i);
      long code = table.encode(batch.keys[i]);
      if (table.home(code) >= table.boundaryAcquire()) {
        tableOf[i] += StripedIndex.MOST_STRIPES;
        table = table(i);
      }
      batch.codes[i] = code;
      batch.homes[i] = table.home(code);
      batch.offsets[i] = table.slots().offset(batch.homes[i]) & -Long.BYTES;
    }
  }

  private void fetchHomes(Batch batch) {
    for (int i = 0, count = batch.count(); i < count; i++) {
      batch.spareValues[i] = table(i).slots().wordAt(batch.offsets[i]);
    }
  }

  private void fetchNextLines(Batch batch) {
    int listed = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      displaced[listed & (Batch.SIZE - 1)] = i;
      listed += (int) (((batch.codes[i] >>> 1) - (batch.spareValues[i] >>> 1)) >>> 63);
    }
    long sum = 0;
    for (int j = 0; j < listed; j++) {
      sum += table(displaced[j]).slots().fetchAhead(batch.offsets[displaced[j]]);
    }
    batch.sink += sum;
  }

  private int search(Batch batch, long[] values, int start, long missing) {
    int hits = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      Table table = table(i);
      long home = batch.homes[i];
      long stamp = table.seqlock().stamp(home);
      VarHandle.acquireFence();
      long value = table.get(batch.codes[i], home, Lookup.UNLIKELY);
      VarHandle.acquireFence();
      int hit = 1 - Batch.isZero(value ^ Lookup.UNLIKELY);
      boolean sure = hit == 1 || table.get(batch.codes[i], home, 0) == 0;
      VarHandle.acquireFence();
      if (!sure || !table.isChecked(home) || !table.isUndisturbed(home, stamp)) {
        batch.defer(i);
      }
      values[start + i] = hit == 1 ? value : missing;
      batch.found[i] = hit;
      hits += hit;
    }
    return hits;
  }
}
