package dev.quintab.internal.index;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.LongBinaryOperator;
import java.util.function.LongUnaryOperator;

/** The writer's index: it routes each key to a table, and leaves room and memory to a store. */
public class TableIndex extends TableLookup implements LongIndex {
  private enum Write {
    PUT,
    IF_ABSENT,
    IF_PRESENT,
    ADD
  }

  private final Store store;

  private final EntryConsumer putter = this::put;
  private long version;
  private long updates;

  public TableIndex(Store store) {
    super(store, store.settings.missingValue());
    this.store = store;
  }

  @Override
  public final long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public final long getOrDefault(long key, long defaultValue) {
    Table table = store.table;
    long hash = table.hash(key);
    long home = table.home(hash);
    if (home >= table.boundary()) {
      table = successor(table);
      home = table.home(hash);
    }
    long value = table.get(key, home, defaultValue);
    Reference.reachabilityFence(this);
    return value;
  }

  @Override
  public final boolean containsKey(long key) {
    long hash = store.table.hash(key);
    Table table = route(hash);
    long slot = table.find(key, table.home(hash), NO_SLOT);
    Reference.reachabilityFence(this);
    return slot != NO_SLOT;
  }

  /** The table that answers for a hash. */
  private Table route(long hash) {
    Table table = store.table;
    return table.home(hash) < table.boundary() ? table : successor(table);
  }

  private static Table successor(Table table) {
    Table successor = table.successor();
    if (successor == null) {
      throw closed();
    }
    return successor;
  }

  @Override
  protected final void lookUp(Batch batch, int count) {
    batch.lookUp(store.table, count, false);
    Reference.reachabilityFence(this);
  }

  @Override
  protected final void settle(Batch batch, int index) {
    long key = batch.keys[index];
    long hash = store.table.hash(key);
    Table table = route(hash);
    long slot = table.find(key, table.home(hash), NO_SLOT);
    batch.outcomes[index] = slot == NO_SLOT ? Batch.ABSENT : Batch.FOUND;
    batch.values[index] = slot == NO_SLOT ? 0 : table.valueAt(slot);
    Reference.reachabilityFence(this);
  }

  @Override
  public final long put(long key, long value) {
    return write(key, store.table.hash(key), value, Write.PUT);
  }

  @Override
  public final long putIfAbsent(long key, long value) {
    return write(key, store.table.hash(key), value, Write.IF_ABSENT);
  }

  @Override
  public final long replace(long key, long value) {
    return write(key, store.table.hash(key), value, Write.IF_PRESENT);
  }

  @Override
  public final long addAndGet(long key, long delta) {
    return write(key, store.table.hash(key), delta, Write.ADD);
  }

  private long write(long key, long hash, long value, Write kind) {
    Table table = route(hash);
    long home = table.home(hash);
    if (kind != Write.IF_PRESENT
        && !store.insertNeedsWork()
        && table.insertAtHome(key, value, home)) {
      store.inserted(table, home, 1);
      version++;
      Reference.reachabilityFence(this);
      return kind == Write.ADD ? value : missingValue;
    }
    return writeAnywhere(table, key, home, value, kind);
  }

  private long writeAnywhere(Table table, long key, long home, long value, Write kind) {
    long slot = table.find(key, home, NO_SLOT);
    long result;
    if (slot != NO_SLOT) {
      result = table.valueAt(slot);
      if (kind != Write.IF_ABSENT) {
        long next = kind == Write.ADD ? result + value : value;
        update(table, slot, key, result, next);
        result = kind == Write.ADD ? next : result;
      }
    } else {
      if (kind != Write.IF_PRESENT) {
        insert(table, key, value, home);
      }
      result = kind == Write.ADD ? value : missingValue;
    }
    Reference.reachabilityFence(this);
    return result;
  }

  private void insert(Table table, long key, long value, long home) {
    if (store.insertNeedsWork()) {
      store.prepareInsert();
      long hash = store.table.hash(key);
      table = route(hash);
      home = table.home(hash);
    }
    long probes = table.probes();
    table.insert(key, value, home);
    store.inserted(table, home, table.probes() - probes);
    version++;
  }

  private void update(Table table, long slot, long key, long oldValue, long value) {
    if (store.busy) {
      table = prepareChange(key);
      slot = table.find(key, table.homeOfKey(key), NO_SLOT);
    }
    table.update(slot, key, oldValue, value);
    updates++;
  }

  private Table prepareChange(long key) {
    store.prepareChange();
    return route(store.table.hash(key));
  }

  @Override
  public final long remove(long key) {
    long hash = store.table.hash(key);
    Table table = route(hash);
    long home = table.home(hash);
    long slot = table.find(key, home, NO_SLOT);
    if (slot != NO_SLOT && store.busy) {
      table = prepareChange(key);
      home = table.home(hash);
      slot = table.find(key, home, NO_SLOT);
    }
    long value = missingValue;
    if (slot != NO_SLOT) {
      value = table.valueAt(slot);
      table.remove(slot, key, value, home);
      version++;
    }
    Reference.reachabilityFence(this);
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
    checkRange(keys, offset, length, values);
    Batch batch = Scratch.get().batch;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      int count = Math.min(Batch.SIZE, left);
      System.arraycopy(keys, start, batch.keys, 0, count);
      System.arraycopy(values, start, batch.values, 0, count);
      putBatch(batch, count);
    }
  }

  private void putBatch(Batch batch, int count) {
    boolean mixer = store.table.hasher().isMixer();
    batch.warm(store.table, count);
    for (int i = 0; i < count; i++) {
      long key = batch.keys[i];
      long hash = store.table.hasher().isMixer() == mixer ? batch.hashes[i] : store.table.hash(key);
      write(key, hash, batch.values[i], Write.PUT);
    }
  }

  @Override
  public final void putAll(LongLookup other) {
    checkOpen();
    if (Objects.requireNonNull(other, "source") != this) {
      other.forEach(putter);
    }
  }

  @Override
  public final boolean removeIf(EntryPredicate filter) {
    checkOpen();
    Objects.requireNonNull(filter, "filter");
    boolean removed = false;
    Walk walk = Walk.borrow(this, false, true);
    try {
      while (walk.next()) {
        if (filter.test(walk.key(), walk.value())) {
          walk.checkUndisturbed();
          remove(walk.key());
          walk.acceptChange();
          removed = true;
        }
      }
    } finally {
      walk.giveBack();
    }
    return removed;
  }

  @Override
  public final void clear() {
    checkOpen();
    store.prepareChange();
    store.table.clear();
    version++;
    Reference.reachabilityFence(this);
  }

  @Override
  public final void ensureCapacity(long entries) {
    checkOpen();
    store.ensureCapacity(Settings.checkEntries("entries", entries));
    Reference.reachabilityFence(this);
  }

  @Override
  public final void trim() {
    checkOpen();
    store.trim();
    Reference.reachabilityFence(this);
  }

  @Override
  public final LongLookup reader() {
    return new TableReader(store, missingValue, false);
  }

  @Override
  public final long size() {
    checkOpen();
    return store.table.ledger().size();
  }

  @Override
  protected final void checkOpen() {
    if (store.isClosed()) {
      throw closed();
    }
  }

  @Override
  public final void close() {
    store.close();
  }

  @Override
  final boolean isConcurrent() {
    return false;
  }

  @Override
  final <T> T read(Function<Table, T> action) {
    T result = action.apply(store.published());
    Reference.reachabilityFence(this);
    return result;
  }

  @Override
  final void refresh() {}

  @Override
  final long version() {
    return version;
  }

  @Override
  final long updates() {
    return updates;
  }

  public final Shape shape() {
    return store.shape();
  }

  /** The current table, for tests and measurements. */
  public final Table table() {
    return store.published();
  }
}
