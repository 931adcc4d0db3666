package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexMetrics;
import dev.quintab.IndexStats;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Metrics;
import dev.quintab.internal.index.Scan;
import dev.quintab.internal.index.ScanOrder;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.Stats;
import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Pins;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** A frozen file, or some or all shards of a sharded index. Threads may share it. */
public final class FrozenLookup implements Lookup {
  private static final int NOT_OPEN = -1;

  private final FrozenTable[] tables;

  /** For each shard, where it is in {@link #tables}. */
  private final int[] positions;

  final Pins pins = new Pins();
  private final Lifetime lifetime = new Lifetime(this, pins);
  private final long missingValue;
  private final boolean randomAccess;
  private final Metrics metrics;
  private final List<Path> files;
  private volatile boolean closed;

  /** The one table of a file that is open and is read in the usual way, or else null. */
  private volatile @Nullable FrozenTable plain;

  /** Takes over a table for each shard, or null for a shard that is not to be read. */
  public FrozenLookup(@Nullable FrozenTable[] shards, List<Path> files, Settings settings) {

    this.files = files;
    randomAccess = settings.randomAccess;
    List<FrozenTable> open = new ArrayList<>();
    positions = new int[shards.length];
    for (int shard = 0; shard < shards.length; shard++) {
      FrozenTable table = shards[shard];
      positions[shard] = table == null ? NOT_OPEN : open.size();
      if (table != null) {
        open.add(lifetime.hold(table));
        if (settings.preload) {
          table.preload();
        }
      }
    }
    tables = open.toArray(new FrozenTable[0]);
    missingValue = settings.orMissingValue(tables[0].missingValue()).missingValue();

    plain = isSharded() || randomAccess ? null : tables[0];
    metrics = new Metrics(size(), capacity(), bytes(), 0, 0, 0, 0, false);
  }

  /**
   * Reads every table through if the settings ask for that. If one is damaged, it closes this and
   * throws.
   */
  public FrozenLookup verified(Settings settings) throws IOException {
    try {
      for (int i = 0; settings.verifyOnOpen && i < tables.length; i++) {
        List<String> faults = FrozenCheck.faults(tables[i].image);
        if (!faults.isEmpty()) {
          throw new DamagedIndexException(faults.get(0));
        }
      }
      return this;
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  FrozenTable[] openTables() {
    return tables;
  }

  boolean isSharded() {
    return positions.length > 1;
  }

  int positionOf(long key) {
    if (!isSharded()) {
      return 0;
    }
    int position = positions[Routing.shardOf(key, positions.length)];
    if (position == NOT_OPEN) {
      throw notOpen(key);
    }
    return position;
  }

  private IllegalArgumentException notOpen(long key) {
    return new IllegalArgumentException(
        "the key belongs to a shard that is not open: key="
            + key
            + " shard="
            + Routing.shardOf(key, positions.length));
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    Pin pin = pins.enterOutermost();
    try {
      FrozenTable table = plain;
      long value;
      if (table != null) {
        value = table.get(key, defaultValue);
      } else {
        checkOpen();
        table = tables[positionOf(key)];
        value = get(table, key, defaultValue);
      }
      VarHandle.acquireFence();
      table.requireSameFile();
      Reference.reachabilityFence(this);
      return value;
    } finally {
      pin.ticket++;
    }
  }

  /**
   * For a caller that never closes this lookup, and whose files nobody overwrites. With no pin to
   * take, the cache misses of successive calls overlap.
   */
  public long getUnpinned(long key, long defaultValue) {
    long value = get(tables[positionOf(key)], key, defaultValue);
    Reference.reachabilityFence(this);
    return value;
  }

  private long get(FrozenTable table, long key, long defaultValue) {
    return randomAccess ? table.getSingly(key, defaultValue) : table.get(key, defaultValue);
  }

  @Override
  public int lookUp(Batch batch, long[] values, int start) {
    int hits = randomAccess ? batch.deferAll() : lookUpInStages(batch, values, start);
    return hits + lookUpDeferred(batch, values, start);
  }

  private int lookUpInStages(Batch batch, long[] values, int start) {
    Pin pin = pins.enter();
    try {
      checkOpen();
      int hits = FrozenBatch.lookUp(this, batch, values, start, missingValue);
      endRead();
      return hits;
    } finally {
      pin.ticket++;
    }
  }

  /**
   * Tries twice with different defaults, which tells absence from any value since nothing changes.
   */
  @Override
  public boolean getInto(long key, long[] values, int index) {
    long value = getOrDefault(key, 0);
    boolean found = value != 0 || getOrDefault(key, 1) == 0;
    if (found) {
      values[index] = value;
    }
    return found;
  }

  /** Orders a read before the end of its pin, and keeps the memory from the cleaner until then. */
  void endRead() {
    VarHandle.acquireFence();
    Reference.reachabilityFence(this);
  }

  @Override
  public Scan scan(ScanOrder order) {
    return new FrozenScan(this);
  }

  @Override
  public long missingValue() {
    checkOpen();
    return missingValue;
  }

  @Override
  public String toString() {
    return describe();
  }

  @Override
  public List<Path> files() {
    return files;
  }

  @Override
  public void snapshot(Path target) throws IOException {
    Settings settings = new Settings();
    settings.chosenSeed = tables[0].buckets.seed();
    Freezer.freeze(this, target, settings);
  }

  @Override
  public long committedPosition() {
    checkOpen();
    return tables[0].position();
  }

  @Override
  public long digest() {
    return sum(FrozenTable::digest);
  }

  @Override
  public IndexMetrics metrics() {
    checkOpen();
    return metrics;
  }

  @Override
  public long size() {
    return sum(FrozenTable::size);
  }

  @Override
  public long capacity() {
    return Math.max(1, size());
  }

  @Override
  public boolean isShared() {
    return false;
  }

  @Override
  public long bytes() {
    return sum(FrozenTable::bytes);
  }

  @Override
  public IndexStats stats() {
    int slotBits = Arrays.stream(tables).mapToInt(table -> table.entryBits).max().orElse(0);
    return Stats.frozen(size(), capacity(), bytes(), (slotBits + 7) / Byte.SIZE);
  }

  private long sum(ToLongFunction<FrozenTable> figure) {
    checkOpen();
    long sum = 0;
    for (FrozenTable table : tables) {
      sum += figure.applyAsLong(table);
    }
    return sum;
  }

  @Override
  public void checkOpen() {
    if (closed) {
      throw Errors.closed();
    }
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      plain = null;
      lifetime.close();
    }
  }
}
