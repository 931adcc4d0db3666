package dev.quintab.internal.index;

import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Looks up a {@link Batch} whose keys lie in several tables: stripes, or a growing table and its
 * successor. It deals the keys out to a batch for each table, and takes those through each step
 * together, so that all their cache misses overlap.
 */
final class StripedBatch {
  private static final int PARTS = 2 * StripedIndex.MOST_STRIPES;

  /** The table of each stripe, followed by its successor. */
  private final @Nullable Table[] tables = new Table[PARTS];

  private final Batch[] parts = new Batch[PARTS];

  /** For each part, the index in the whole batch of each of its keys. */
  private final byte[][] origins = new byte[PARTS][Batch.SIZE];

  StripedBatch() {
    Arrays.setAll(parts, part -> new Batch(0));
  }

  /** Answers as {@link Batch#lookUp} does. The caller holds a pin. */
  int lookUp(TableReader reader, Batch batch, long[] values, int start, long missing) {
    int used = 2 * reader.stripes.length;
    // A stripe seldom gets over three times its share. Any more of its keys are deferred.
    int room = Math.min(Batch.SIZE, 3 * Batch.SIZE / reader.stripes.length);
    boolean growing = false;
    for (int part = 0; part < used; part++) {
      tables[part] =
          part % 2 == 0 ? reader.stripes[part / 2].published() : table(part - 1).successor();
      growing |= part % 2 == 1 && tables[part] != null;
      if (parts[part].keys.length < room) {
        parts[part] = new Batch(room);
      }
      parts[part].load(batch.keys, 0, 0);
    }
    deal(reader, batch, room, growing);
    for (int step = 0; step < 3; step++) {
      for (int part = 0; part < used; part++) {
        if (parts[part].count() > 0) {
          takeStep(step, parts[part], table(part), missing);
        }
      }
    }
    int hits = 0;
    for (int part = 0; part < used; part++) {
      hits += gather(parts[part], origins[part], batch, values, start);
    }
    Arrays.fill(tables, null);
    return hits;
  }

  private Table table(int part) {
    return Objects.requireNonNull(tables[part]);
  }

  private void deal(TableReader reader, Batch batch, int room, boolean growing) {
    for (int i = 0, count = batch.count(); i < count; i++) {
      long key = batch.keys[i];
      int part = 2 * reader.stripeOf(key);
      if (growing && tables[part + 1] != null) {
        Table old = table(part);
        part += old.home(old.encode(key)) < old.boundaryAcquire() ? 0 : 1;
      }
      if (parts[part].count() < room) {
        origins[part][parts[part].add(key)] = (byte) i;
      } else {
        batch.found[i] = 0;
        batch.defer(i);
      }
    }
  }

  private static void takeStep(int step, Batch part, Table table, long missing) {
    switch (step) {
      case 0 -> part.begin(table, true);
      case 1 -> part.fetchSecondLines(table);
      default -> part.end(table, true, part.spareValues, 0, missing);
    }
  }

  private static int gather(Batch part, byte[] origins, Batch batch, long[] values, int start) {
    int hits = 0;
    for (int i = 0, count = part.count(); i < count; i++) {
      int origin = Byte.toUnsignedInt(origins[i]);
      values[start + origin] = part.spareValues[i];
      batch.found[origin] = part.found[i];
      hits += part.found[i];
    }
    for (int i; (i = part.takeDeferred()) >= 0; ) {
      batch.defer(Byte.toUnsignedInt(origins[i]));
    }
    return hits;
  }
}
