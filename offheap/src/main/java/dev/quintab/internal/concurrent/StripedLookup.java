package dev.quintab.internal.concurrent;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexMetrics;
import dev.quintab.IndexStats;
import dev.quintab.LongCursor;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.index.TableReader;
import dev.quintab.internal.lookup.Metrics;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.lookup.Stats;
import dev.quintab.internal.memory.Spares;
import dev.quintab.internal.settings.Shape;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToLongFunction;

/** Reads a power of two of tables, the <i>stripes</i>, as one. A key's stripe never changes. */
class StripedLookup extends ShapedLookup {
  private static final Spares<Sorted> SORTED = new Spares<>(Sorted::new);

  final long seed;
  final TableReader[] readers;

  /** The keys of a batch by their stripes, and their answers. */
  private static final class Sorted {
    final long[] keys = new long[Batch.SIZE];
    final boolean[] found = new boolean[Batch.SIZE];
    final int[] places = new int[Batch.SIZE];
    final int[] ends = new int[ConcurrentIndex.MOST_STRIPES];
  }

  StripedLookup(TableIndex[] stripes, long seed, SnapshotWriter snapshots) {
    super(stripes[0].missingValue(), snapshots);
    this.seed = seed;
    this.readers = Arrays.stream(stripes).map(TableIndex::reader).toArray(TableReader[]::new);
  }

  /** It has nothing to do with a key's code, so each stripe's keys spread over all its homes. */
  final int stripeOf(long key) {
    return (int) Mix.mix(key + seed) & (readers.length - 1);
  }

  @Override
  public final long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public final long getOrDefault(long key, long defaultValue) {
    return readers[stripeOf(key)].getOrDefault(key, defaultValue);
  }

  @Override
  public final boolean getInto(long key, long[] values, int index) {
    return readers[stripeOf(key)].getInto(key, values, index);
  }

  @Override
  protected final int lookUp(Batch batch, long[] values, int start) {
    if (readers.length == 1) {
      return readers[0].lookUp(batch, values, start);
    }
    Sorted sorted = sort(batch);
    int hits = 0;
    for (int stripe = 0, from = 0; stripe < readers.length; from = sorted.ends[stripe++]) {
      if (sorted.ends[stripe] > from) {
        hits +=
            readers[stripe].getAll(
                sorted.keys, from, sorted.ends[stripe] - from, sorted.keys, sorted.found);
      }
    }
    for (int i = 0; i < batch.count(); i++) {
      values[start + i] = sorted.keys[sorted.places[i]];
      batch.found[i] = sorted.found[sorted.places[i]] ? 1 : 0;
    }
    SORTED.giveBack(sorted);
    return hits;
  }

  private Sorted sort(Batch batch) {
    Sorted sorted = SORTED.borrow();
    int[] next = sorted.ends;
    Arrays.fill(next, 0);
    for (int i = 0; i < batch.count(); i++) {
      sorted.places[i] = stripeOf(batch.keys[i]);
      next[sorted.places[i]]++;
    }
    for (int stripe = 0, from = 0; stripe < readers.length; stripe++) {
      int count = next[stripe];
      next[stripe] = from;
      from += count;
    }
    for (int i = 0; i < batch.count(); i++) {
      int place = next[sorted.places[i]]++;
      sorted.places[i] = place;
      sorted.keys[place] = batch.keys[i];
    }
    return sorted;
  }

  @Override
  public final void forEach(Order order, EntryConsumer action) {
    for (TableReader reader : readers) {
      reader.forEach(order, action);
    }
  }

  @Override
  public final LongCursor cursor() {
    return new StripedCursor(
        this,
        Arrays.stream(readers).map(TableReader::cursor).toArray(LongCursor[]::new),
        keyChanges());
  }

  @Override
  public final long size() {
    return sum(TableReader::size);
  }

  /** A file has one stripe. */
  @Override
  public final long committedPosition() {
    return readers[0].committedPosition();
  }

  @Override
  public final long commits() {
    return readers[0].commits();
  }

  @Override
  public final List<Path> files() {
    return readers[0].files();
  }

  @Override
  public final long digest() {
    return sum(TableReader::digest);
  }

  @Override
  public final IndexMetrics metrics() {
    return Arrays.stream(readers).map(TableReader::metrics).reduce(Metrics::plus).orElseThrow();
  }

  @Override
  public final long capacity() {
    return sum(TableReader::capacity);
  }

  @Override
  public final long bytes() {
    return sum(TableReader::bytes);
  }

  @Override
  public final int keyChanges() {
    return (int) sum(TableReader::keyChanges);
  }

  private long sum(ToLongFunction<TableReader> figure) {
    long sum = 0;
    for (TableReader reader : readers) {
      sum += figure.applyAsLong(reader);
    }
    return sum;
  }

  @Override
  public final IndexStats stats() {
    return Stats.sum(Arrays.stream(readers).map(TableReader::stats).toList());
  }

  /** A stripe that has left the mixer speaks for all. */
  @Override
  public final Shape shape() {
    return Arrays.stream(readers)
        .map(TableReader::shape)
        .min(Comparator.comparing(shape -> shape.coding().isMixer()))
        .orElseThrow();
  }

  @Override
  public final boolean isConcurrent() {
    return true;
  }

  @Override
  protected final boolean isStored() {
    return readers[0].isStored();
  }

  @Override
  protected final void checkExportable() {
    Arrays.stream(readers).forEach(TableReader::checkExportable);
  }

  @Override
  protected final void checkOpen() {
    readers[0].checkOpen();
  }

  @Override
  public void close() {
    Arrays.stream(readers).forEach(TableReader::close);
  }
}
