package dev.quintab.internal.index;

import static dev.quintab.internal.lookup.AbstractLookup.UNLIKELY;

import dev.quintab.LongLookup;
import dev.quintab.Transaction;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.store.Store;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The transactions of one index. No other writer changes the table while one is open, so each write
 * is known at once to be an insertion, an update or a removal. An update is kept as what it adds to
 * the table's value, so a key with none needs no test, and noting one does not wait for the table's
 * cache miss.
 */
public final class Transactions {
  /**
   * A closed handle is given out again only after this many others. So a steady state allocates
   * nothing, and a handle that is used after its close still throws.
   */
  private static final int RESTING_HANDLES = 256;

  private final Store store;
  private final TableIndex index;
  private final LongLookup table;
  private final long missingValue;
  private final Tables tables = new Tables();
  private final Queue<Handle> closedHandles = new ArrayDeque<>();

  private LongConsumer beforeRemoval = key -> {};

  /** The value that {@link #isStored} found last. */
  private long storedValue;

  /**
   * Keeps the pending writes from being freed under a transaction. It does not refer to the index.
   */
  private static final class Tables implements Resource {
    private @Nullable PendingWrites writes;
    private boolean borrowed;
    private boolean freed;

    synchronized PendingWrites borrow() {
      if (writes == null) {
        writes = new PendingWrites();
      }
      borrowed = true;
      return writes;
    }

    /** An error may have left tables that cannot be cleared. */
    synchronized void giveBack(boolean cleared) {
      borrowed = false;
      if (freed || !cleared) {
        drop();
      }
    }

    @Override
    public synchronized void free() {
      freed = true;
      if (!borrowed) {
        drop();
      }
    }

    synchronized long bytes() {
      return writes == null ? 0 : writes.bytes();
    }

    private void drop() {
      PendingWrites old = writes;
      writes = null;
      if (old != null) {
        old.close();
      }
    }
  }

  public Transactions(Store store, TableIndex index) {
    this.store = store;
    this.index = index;
    this.table = store.settings().concurrent() ? index.reader() : index;
    this.missingValue = store.settings().missingValue();
    store.current().resources().holdLock(tables);
    store.countTransactionsBy(tables::bytes);
  }

  public Transaction begin(LongConsumer removalListener) {
    index.checkOpen();
    store.beginTransaction();
    try {
      beforeRemoval = removalListener;
      Handle handle = takeHandle();
      handle.writes = tables.borrow();
      return handle;
    } catch (RuntimeException | Error e) {
      store.endTransaction();
      throw e;
    }
  }

  private synchronized Handle takeHandle() {
    Handle handle = closedHandles.size() < RESTING_HANDLES ? new Handle() : closedHandles.remove();
    handle.closed = false;
    return handle;
  }

  private synchronized void rest(Handle handle) {
    if (!handle.closed && closedHandles.size() < 2 * RESTING_HANDLES) {
      closedHandles.add(handle);
    }
    handle.closed = true;
  }

  private boolean isStored(long key) {
    storedValue = table.getOrDefault(key, UNLIKELY);
    return storedValue != UNLIKELY || table.containsKey(key);
  }

  private final class Handle implements Transaction {
    /** Null once it has ended. */
    private @Nullable PendingWrites writes;

    private boolean closed;

    private PendingWrites open() {
      if (writes == null) {
        throw new IllegalStateException("the transaction has ended");
      }
      return writes;
    }

    private boolean isRemoved(long key) {
      return !open().removals.isEmpty() && open().removals.containsKey(key);
    }

    @Override
    public long get(long key) {
      return getOrDefault(key, missingValue);
    }

    @Override
    public long getOrDefault(long key, long defaultValue) {
      PendingWrites pending = open();
      if (!isStored(key)) {
        return pending.insertions.getOrDefault(key, defaultValue);
      }
      return isRemoved(key) ? defaultValue : storedValue + pending.updates.get(key);
    }

    @Override
    public boolean containsKey(long key) {
      PendingWrites pending = open();
      return isStored(key) ? !isRemoved(key) : pending.insertions.containsKey(key);
    }

    @Override
    public long put(long key, long value) {
      PendingWrites pending = open();
      if (!isStored(key)) {
        long size = pending.insertions.size();
        long earlier = pending.insertions.put(key, value);
        return pending.insertions.size() == size ? earlier : missingValue;
      }
      // What may lack memory comes first.
      long earlier = storedValue + pending.updates.put(key, value - storedValue);
      if (isRemoved(key)) {
        pending.removals.remove(key);
        return missingValue;
      }
      return earlier;
    }

    @Override
    public long addAndGet(long key, long delta) {
      PendingWrites pending = open();
      if (!isStored(key)) {
        return pending.insertions.addAndGet(key, delta);
      }
      if (isRemoved(key)) {
        put(key, delta);
        return delta;
      }
      return storedValue + pending.updates.addAndGet(key, delta);
    }

    @Override
    public long remove(long key) {
      PendingWrites pending = open();
      beforeRemoval.accept(key);
      if (!isStored(key)) {
        return pending.insertions.containsKey(key) ? pending.insertions.remove(key) : missingValue;
      }
      if (isRemoved(key)) {
        return missingValue;
      }
      pending.removals.put(key, storedValue);
      return storedValue + pending.updates.remove(key);
    }

    @Override
    public void commit() {
      commit(false, 0);
    }

    @Override
    public void commit(long position) {
      commit(true, position);
    }

    private void commit(boolean hasPosition, long position) {
      store.commit(open(), hasPosition, position);
      end();
    }

    private void end() {
      PendingWrites pending = open();
      writes = null;
      boolean cleared = false;
      try {
        pending.clear();
        cleared = true;
      } finally {
        tables.giveBack(cleared);
        store.endTransaction();
      }
    }

    @Override
    public void close() {
      if (writes != null) {
        end();
      }
      rest(this);
    }
  }
}
