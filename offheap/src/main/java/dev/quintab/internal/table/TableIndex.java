package dev.quintab.internal.table;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.probing.Ballast;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Callers;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongBinaryOperator;
import java.util.function.LongUnaryOperator;

/**
 * The writer's index: it routes each key to a table, and leaves room and memory to a store. With
 * concurrent settings and a reader, any thread may call the writes that take no callback.
 */
public class TableIndex extends TableLookup implements LongIndex {
  private enum Write {
    PUT,
    IF_ABSENT,
    IF_PRESENT,
    ADD
  }

  private final Store store;
  private final Callers callers;

  private final EntryConsumer putter = this::put;
  private final boolean manyWriters;
  private long updates;

  public TableIndex(Store store, SnapshotWriter snapshots) {
    super(store, store.settings.missingValue(), snapshots);
    this.store = store;
    this.manyWriters = store.settings.concurrent();
    this.callers = store.callers();
    callers.noteFirst();
  }

  @Override
  public final long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public final long getOrDefault(long key, long defaultValue) {
    callers.note();
    Table table = store.table;
    long code = table.encode(key);
    long home = table.home(code);
    if (home >= table.boundary()) {
      table = successor(table);
      home = table.home(code);
    }
    long value = table.get(code, home, defaultValue);
    Reference.reachabilityFence(this);
    return value;
  }

  @Override
  public final boolean containsKey(long key) {
    callers.note();
    long code = store.table.encode(key);
    Table table = route(code);
    long slot = table.find(code, table.home(code), NO_SLOT);
    Reference.reachabilityFence(this);
    return slot >= 0;
  }

  /** The table that answers for a code. */
  private Table route(long code) {
    Table table = store.table;
    return table.home(code) < table.boundary() ? table : successor(table);
  }

  private static Table successor(Table table) {
    Table successor = table.successor();
    if (successor == null) {
      throw closed();
    }
    return successor;
  }

  @Override
  protected final int lookUp(Batch batch, long[] values, int start) {
    int hits = batch.lookUp(store.table, false, values, start, missingValue);
    Reference.reachabilityFence(this);
    return hits;
  }

  @Override
  protected final boolean getInto(long key, long[] values, int index) {
    callers.note();
    long code = store.table.encode(key);
    Table table = route(code);
    long slot = table.find(code, table.home(code), NO_SLOT);
    if (slot >= 0) {
      values[index] = table.valueOf(slot);
    }
    Reference.reachabilityFence(this);
    return slot >= 0;
  }

  @Override
  public final long put(long key, long value) {
    return write(key, value, Write.PUT);
  }

  @Override
  public final long putIfAbsent(long key, long value) {
    return write(key, value, Write.IF_ABSENT);
  }

  @Override
  public final long replace(long key, long value) {
    callers.note();
    Table table = store.table;
    return lockedWrite(table, key, table.encode(key), value, Write.IF_PRESENT);
  }

  @Override
  public final long addAndGet(long key, long delta) {
    return write(key, delta, Write.ADD);
  }

  private long write(long key, long value, Write kind) {
    callers.note();
    Table table = store.table;
    long code = table.encode(key);
    if (table.allowsBareInsertion(code, value)) {
      try {
        return bareWrite(table, code, value, kind);
      } catch (SlotTooNarrowException widenUnderTheLock) {
        // Nothing has changed.
      }
    }
    return lockedWrite(table, key, code, value, kind);
  }

  /** Only a stored table needs to know the key of an update. */
  private long bareWrite(Table table, long code, long value, Write kind) {
    long slot = table.findOrInsert(code, value);
    return slot < 0 ? inserted(value, kind) : update(table, slot, 0, value, kind);
  }

  /** Takes the code that a key had in the table that was current before the lock was held. */
  private long lockedWrite(Table table, long key, long code, long value, Write kind) {
    if (Ballast.CARRIED) {
      Ballast.carry(
          9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9,
          9, 9);
    }
    store.beginWrite();
    try {
      if (table != store.table) {
        return writeOrWiden(key, store.table.encode(key), value, kind);
      }
      return kind != Write.IF_PRESENT && table.insertAtHomeGuarded(key, code, value)
          ? inserted(value, kind)
          : writeOrWiden(key, code, value, kind);
    } finally {
      store.endWrite();
    }
  }

  private long writeOrWiden(long key, long code, long value, Write kind) {
    while (true) {
      try {
        return findAndWrite(key, code, value, kind);
      } catch (SlotTooNarrowException e) {
        store.widen(e);
        code = store.table.encode(key);
      }
    }
  }

  private long findAndWrite(long key, long code, long value, Write kind) {
    Table table = route(code);
    long home = table.home(code);
    long slot = table.find(code, home, NO_SLOT);
    if (slot >= 0) {
      if (kind != Write.IF_ABSENT && !store.isReadyToChange()) {
        // The last step of a file's growth may bring in another coding.
        store.prepareChange();
        code = store.table.encode(key);
        table = route(code);
        slot = table.find(code, table.home(code), NO_SLOT);
      }
      return update(table, slot, key, value, kind);
    }
    if (kind != Write.IF_PRESENT) {
      if (store.isReadyToInsert()) {
        table.insert(slot, key, code, home, value);
      } else {
        store.prepareInsertion(key);
        route(store.table.encode(key)).add(key, value);
      }
    }
    return inserted(value, kind);
  }

  /** What a write returns for a key that was absent. */
  private long inserted(long value, Write kind) {
    Reference.reachabilityFence(this);
    return kind == Write.ADD ? value : missingValue;
  }

  private long update(Table table, long slot, long key, long value, Write kind) {
    long result = table.valueOf(slot);
    if (kind != Write.IF_ABSENT) {
      long next = kind == Write.ADD ? result + value : value;
      table.update(slot, key, result, next);
      // Only this index's own cursors need the count, and many writers would fight over its line.
      if (!manyWriters) {
        updates++;
      }
      result = kind == Write.ADD ? next : result;
    }
    Reference.reachabilityFence(this);
    return result;
  }

  @Override
  public final long remove(long key) {
    callers.note();
    Table current = store.table;
    long code = current.encode(key);
    if (store.isReadyToChange() && current.allowsBareRemoval(code)) {
      long value = current.removeBare(code, current.home(code), missingValue);
      Reference.reachabilityFence(this);
      return value;
    }
    store.beginWrite();
    try {
      return searchAndRemove(key, current == store.table ? code : store.table.encode(key));
    } finally {
      store.endWrite();
    }
  }

  private long searchAndRemove(long key, long code) {
    Table table = route(code);
    long home = table.home(code);
    long slot = table.find(code, home, NO_SLOT);
    long value = missingValue;
    if (slot >= 0) {
      if (!store.isReadyToChange()) {
        store.prepareChange();
        code = store.table.encode(key);
        table = route(code);
        home = table.home(code);
        slot = table.find(code, home, NO_SLOT);
      }
      value = table.valueOf(slot);
      table.remove(slot, key, home, value);
    }
    Reference.reachabilityFence(this);
    return value;
  }

  @Override
  public final boolean replace(long key, long expected, long value) {
    store.beginWrite();
    try {
      boolean holds = getOrDefault(key, ~expected) == expected;
      if (holds) {
        writeOrWiden(key, store.table.encode(key), value, Write.IF_PRESENT);
      }
      return holds;
    } finally {
      store.endWrite();
    }
  }

  @Override
  public final boolean remove(long key, long expected) {
    store.beginWrite();
    try {
      boolean holds = getOrDefault(key, ~expected) == expected;
      if (holds) {
        searchAndRemove(key, store.table.encode(key));
      }
      return holds;
    } finally {
      store.endWrite();
    }
  }

  /** As {@link #putIfAbsent}, but returns whether the key was absent. */
  public final boolean insert(long key, long value) {
    store.beginWrite();
    try {
      int turnover = ownTurnover();
      writeOrWiden(key, store.table.encode(key), value, Write.IF_ABSENT);
      return ownTurnover() != turnover;
    } finally {
      store.endWrite();
    }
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
    checkRange(keys, offset, length, values);
    Batch batch = BATCHES.borrow();
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      batch.load(keys, start, Math.min(Batch.SIZE, left));
      store.beginWrite();
      try {
        putBatch(batch, values, start);
      } finally {
        store.endWrite();
      }
    }
    BATCHES.giveBack(batch);
  }

  private void putBatch(Batch batch, long[] values, int start) {
    Table warmed = store.table;
    batch.warm(warmed);
    for (int i = 0; i < batch.count(); i++) {
      long key = batch.keys[i];
      long code = store.table == warmed ? batch.codes[i] : store.table.encode(key);
      long value = values[start + i];
      if (store.table.allowsBareInsertion(code, value)) {
        try {
          bareWrite(store.table, code, value, Write.PUT);
          continue;
        } catch (SlotTooNarrowException widenBelow) {
          // Nothing has changed.
        }
      }
      writeOrWiden(key, code, value, Write.PUT);
    }
  }

  @Override
  public final void putAll(LongLookup other) {
    copyFrom(other, putter);
  }

  @Override
  public final boolean removeIf(EntryPredicate filter) {
    checkOpen();
    Objects.requireNonNull(filter, "filter");
    boolean removed = false;
    Walk walk = Walk.borrow();
    try {
      walk.startRemoving(this);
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
    changeWhole(Store::clear);
  }

  @Override
  public final void ensureCapacity(long entries) {
    changeWhole(owner -> owner.ensureCapacity(Settings.checkEntries("entries", entries)));
  }

  @Override
  public final void trim() {
    changeWhole(Store::trim);
  }

  private void changeWhole(Consumer<Store> change) {
    checkOpen();
    store.beginWrite();
    try {
      change.accept(store);
    } finally {
      store.endWrite();
      Reference.reachabilityFence(this);
    }
  }

  @Override
  public final TableReader reader() {
    return new TableReader(store, missingValue, snapshots, false);
  }

  @Override
  public final long size() {
    checkOpen();
    return store.table.ledger().size();
  }

  @Override
  protected final void checkOpen() {
    callers.note();
    if (store.isClosed()) {
      throw closed();
    }
  }

  /** With no volatile load, the JIT can lift an iteration's checks out of its loop. */
  @Override
  final void checkStillOpen() {
    callers.note();
    if (store.table.boundary() == 0) {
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
  final <T> T read(Function<Table, T> action) {
    T result = action.apply(store.published());
    Reference.reachabilityFence(this);
    return result;
  }

  @Override
  final void refresh() {}

  @Override
  final int ownTurnover() {
    return store.table.ledger().turnover();
  }

  @Override
  final long ownUpdates() {
    return updates;
  }

  /** The current table, for tests and measurements. */
  public final Table table() {
    return store.published();
  }
}
