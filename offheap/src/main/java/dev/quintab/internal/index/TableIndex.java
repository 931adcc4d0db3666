package dev.quintab.internal.index;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lifetime.Callers;
import dev.quintab.internal.lookup.Metrics;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.scan.Sweep;
import dev.quintab.internal.scan.TableLookup;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.Store;
import dev.quintab.internal.store.Write;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongBinaryOperator;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import java.util.function.LongUnaryOperator;

/**
 * The writer's index: it reads its table directly, and writes through a {@link Store}. With
 * concurrent settings and a reader, any thread may call the writes that take no callback.
 */
public class TableIndex extends TableLookup implements LongIndex {

  private final Store store;
  private final Callers callers;
  private final BatchWriter batchWriter;

  private final EntryConsumer putter = this::put;
  private final TableLookup[] asOneStripe = {this};
  private long unguardedUpdates;

  public TableIndex(Store store, SnapshotWriter snapshots) {
    super(store, store.settings().missingValue(), snapshots);
    this.store = store;
    this.batchWriter = new BatchWriter(store, this);
    boolean manyWriters = store.settings().concurrent();
    // A concurrent index uses its memory only under the lock or a pin, so its callers do not count.
    this.callers = manyWriters ? new Callers() : current.resources().callers();
    callers.noteFirst();
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    callers.note();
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

  /** The same for a stored table. It is apart, so that a lookup in memory pays for no check. */
  protected final long getStored(long key, long defaultValue) {
    callers.note();
    Table table = current.table();
    long code = table.encode(key);
    long home = table.home(code);
    if (home >= table.boundary()) {
      table = CurrentTable.successorOf(table);
      home = table.home(code);
    }
    if (randomAccess) {
      source.load(table, home, home);
    }
    if (!table.isChecked(home)) {
      table.check(home, 1);
    }
    long value = table.get(code, home, defaultValue);
    Reference.reachabilityFence(this);
    return value;
  }

  @Override
  public final boolean containsKey(long key) {
    callers.note();
    long code = encode(key);
    long slot = find(current.route(code), code);
    Reference.reachabilityFence(this);
    return slot >= 0;
  }

  private long find(Table table, long code) {
    long home = table.home(code);
    if (randomAccess) {
      source.load(table, home, home);
    }
    return table.find(code, home, NO_SLOT);
  }

  @Override
  protected final int lookUp(Batch batch, long[] values, int start) {
    int hits =
        randomAccess
            ? batch.deferAll()
            : batch.lookUp(current.table(), false, values, start, missingValue);
    Reference.reachabilityFence(this);
    return hits;
  }

  @Override
  public final boolean getInto(long key, long[] values, int index) {
    callers.note();
    long code = encode(key);
    Table table = current.route(code);
    long slot = find(table, code);
    if (slot >= 0) {
      values[index] = table.valueOf(slot);
    }
    Reference.reachabilityFence(this);
    return slot >= 0;
  }

  @Override
  public long put(long key, long value) {
    return write(key, value, Write.PUT);
  }

  @Override
  public long putIfAbsent(long key, long value) {
    return write(key, value, Write.PUT_IF_ABSENT);
  }

  @Override
  public final long replace(long key, long value) {
    return lockedWrite(key, value, Write.REPLACE);
  }

  @Override
  public long addAndGet(long key, long delta) {
    return write(key, delta, Write.ADD);
  }

  private long write(long key, long value, Write kind) {
    callers.note();
    Table table = current.table();
    long code = table.encode(key);
    if (table.allowsUnguardedInsertion(code, value)) {
      try {
        return unguardedWrite(table, code, value, kind);
      } catch (SlotTooNarrowException widenUnderTheLock) {
        // Nothing has changed.
      }
    }
    return lockedInsert(key, value, kind);
  }

  /** The short cut. Only a stored table needs to know the key of an update. */
  private long unguardedWrite(Table table, long code, long value, Write kind) {
    long slot = table.findOrInsert(code, value);
    long result = kind == Write.ADD ? value : missingValue;
    if (slot >= 0) {
      result = table.valueOf(slot);
      if (kind != Write.PUT_IF_ABSENT) {
        long next = kind == Write.ADD ? result + value : value;
        table.update(slot, 0, result, next);
        unguardedUpdates++;
        result = kind == Write.ADD ? next : result;
      }
    }
    Reference.reachabilityFence(this);
    return result;
  }

  /** The lock keeps a close away, so these need not note their caller. */
  protected final long lockedInsert(long key, long value, Write kind) {
    long result = store.lockAndInsert(kind, key, value);
    Reference.reachabilityFence(this);
    return result;
  }

  private long lockedWrite(long key, long value, Write kind) {
    long result = store.lockAndWrite(kind, key, value);
    Reference.reachabilityFence(this);
    return result;
  }

  private long writeInTurn(Write kind, long key, long code, long value) {
    long result = store.write(kind, key, code, value);
    Reference.reachabilityFence(this);
    return result;
  }

  private long encode(long key) {
    return current.table().encode(key);
  }

  @Override
  public final long remove(long key) {
    callers.note();
    Table table = current.table();
    long code = table.encode(key);
    if (table.allowsUnguardedChange(code)) {
      long value = table.removeUnguarded(code, table.home(code), missingValue);
      Reference.reachabilityFence(this);
      return value;
    }
    return lockedWrite(key, 0, Write.REMOVE);
  }

  @Override
  public final boolean replace(long key, long expected, long value) {
    store.lock();
    try {
      boolean holds = getOrDefault(key, ~expected) == expected;
      if (holds) {
        writeInTurn(Write.REPLACE, key, encode(key), value);
      }
      return holds;
    } finally {
      store.unlock();
    }
  }

  @Override
  public final boolean remove(long key, long expected) {
    return remove(key, expected, removed -> {});
  }

  /** The same, but tells of the removal first, under the lock. */
  public final boolean remove(long key, long expected, LongConsumer beforeRemoval) {
    store.lock();
    try {
      boolean holds = getOrDefault(key, ~expected) == expected;
      if (holds) {
        beforeRemoval.accept(key);
        writeInTurn(Write.REMOVE, key, encode(key), 0);
      }
      return holds;
    } finally {
      store.unlock();
    }
  }

  /**
   * As {@link #putIfAbsent}, if a count is still as expected under the lock. Returns whether it
   * stored the value.
   */
  public final boolean insertIf(long key, long value, LongSupplier count, long expected) {
    store.lock();
    try {
      int keyChanges = ownKeyChanges();
      if (count.getAsLong() == expected) {
        writeInTurn(Write.PUT_IF_ABSENT, key, encode(key), value);
      }
      return ownKeyChanges() != keyChanges;
    } finally {
      store.unlock();
    }
  }

  /** As {@link #remove(long)}, but returns whether the key was present. */
  public final boolean delete(long key) {
    store.lock();
    try {
      int keyChanges = ownKeyChanges();
      writeInTurn(Write.REMOVE, key, encode(key), 0);
      return ownKeyChanges() != keyChanges;
    } finally {
      store.unlock();
    }
  }

  /** Throws if a write by this thread would, because of a transaction that it has open. */
  public final void requireNoOwnTransaction() {
    store.requireNoOwnTransaction();
  }

  @Override
  public final long computeIfPresent(long key, LongBinaryOperator function) {
    checkOpen();
    Objects.requireNonNull(function, "function");
    long earlier = getOrDefault(key, UNLIKELY);
    if (earlier == UNLIKELY && !containsKey(key)) {
      return missingValue;
    }
    long value = function.applyAsLong(key, earlier);
    put(key, value);
    return value;
  }

  @Override
  public final long computeIfAbsent(long key, LongUnaryOperator function) {
    checkOpen();
    Objects.requireNonNull(function, "function");
    long value = getOrDefault(key, UNLIKELY);
    if (value == UNLIKELY && !containsKey(key)) {
      value = function.applyAsLong(key);
      put(key, value);
    }
    return value;
  }

  @Override
  public final long merge(long key, long value, LongBinaryOperator function) {
    checkOpen();
    Objects.requireNonNull(function, "function");
    long earlier = getOrDefault(key, UNLIKELY);
    long merged =
        earlier == UNLIKELY && !containsKey(key) ? value : function.applyAsLong(earlier, value);
    put(key, merged);
    return merged;
  }

  @Override
  public final void putAll(long[] keys, int offset, int length, long[] values) {
    writeAll(Write.PUT, keys, offset, length, values);
  }

  @Override
  public final void addAll(long[] keys, int offset, int length, long[] deltas) {
    writeAll(Write.ADD, keys, offset, length, deltas);
  }

  @Override
  public final int removeAll(long[] keys, int offset, int length) {
    return -writeAll(Write.REMOVE, keys, offset, length, keys);
  }

  @Override
  public final int assignIds(long[] keys, int offset, int length, long[] ids) {
    return writeAll(Write.PUT_IF_ABSENT, keys, offset, length, ids);
  }

  /** Returns what the writes have added to the size. */
  private int writeAll(Write kind, long[] keys, int offset, int length, long[] values) {
    checkRange(keys, offset, length, values);
    unguardedUpdates++;
    Batch batch = BATCHES.borrow();
    int added = 0;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      batch.load(keys, start, Math.min(Batch.SIZE, left));
      added += batchWriter.write(kind, batch, values, start);
    }
    BATCHES.giveBack(batch);
    Reference.reachabilityFence(this);
    return added;
  }

  @Override
  public final void putAll(LongLookup other) {
    copyFrom(other, putter);
  }

  @Override
  public final boolean removeIf(EntryPredicate filter) {
    checkOpen();
    return removeEach(Objects.requireNonNull(filter, "filter"), this);
  }

  @Override
  public final long sweep(long from, int limit, EntryPredicate filter) {
    checkOpen();
    return Sweep.step(this, asOneStripe, from, limit, filter);
  }

  @Override
  public final void clear() {
    changeWhole(Store::clear);
  }

  @Override
  public final void ensureCapacity(long entries) {
    changeWhole(owner -> owner.ensureCapacity(Settings.checkEntries("entries", entries)));
  }

  /** About how many more bytes it would hold with room for this many entries. */
  public final long bytesToGain(long entries) {
    long share = store.settings().shareOf(Settings.checkEntries("entries", entries));
    return Math.max(0, shape().fitting(share).tableBytes() - bytes());
  }

  @Override
  public final void trim() {
    changeWhole(Store::trim);
  }

  private void changeWhole(Consumer<Store> change) {
    checkOpen();
    store.lock();
    try {
      change.accept(store);
    } finally {
      store.unlock();
      Reference.reachabilityFence(this);
    }
  }

  @Override
  public final TableReader reader() {
    return new TableReader(store, missingValue, snapshots, false);
  }

  /** It reads only the heap, so any thread may call it. */
  @Override
  public final Metrics metrics() {
    return store.metrics(current.published().ledger().writersSizeAcquire());
  }

  @Override
  public final long size() {
    checkOpen();
    return current.table().ledger().size();
  }

  @Override
  protected final void checkOpen() {
    callers.note();
    if (current.isClosed()) {
      throw closed();
    }
    store.requireWholeCommits();
  }

  /** With no volatile load, the JIT can lift an iteration's checks out of its loop. */
  @Override
  protected final void checkStillOpen() {
    if (current.table().boundary() == 0) {
      checkOpen();
    }
  }

  @Override
  public final void close() {
    store.close();
  }

  @Override
  public final boolean isConcurrent() {
    return false;
  }

  @Override
  protected final <T> T read(Function<Table, T> action) {
    T result = action.apply(current.published());
    Reference.reachabilityFence(this);
    return result;
  }

  @Override
  protected final void refresh() {}

  @Override
  protected final int ownKeyChanges() {
    return current.table().ledger().keyChanges();
  }

  @Override
  protected final long ownUpdates() {
    return unguardedUpdates + store.updates();
  }

  /** The current table, for tests and measurements. */
  public final Table table() {
    return current.published();
  }
}
