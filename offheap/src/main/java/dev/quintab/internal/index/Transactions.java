package dev.quintab.internal.index;

import static dev.quintab.internal.index.PendingWrites.NONE;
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
 * The transactions of one index. No other writer changes the table while one is open, so what the
 * table has at a key's first write still holds at the commit. Each call asks the table, which
 * throws once the index is closed.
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
  private final Lender lender = new Lender();
  private final Queue<Handle> closedHandles = new ArrayDeque<>();

  private LongConsumer beforeRemoval = key -> {};

  /**
   * Keeps the pending writes from being freed under a transaction. It does not refer to the index.
   */
  private static final class Lender implements Resource {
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
        old.free();
      }
    }
  }

  public Transactions(Store store, TableIndex index) {
    this.store = store;
    this.index = index;
    this.table = store.settings().concurrent() ? index.reader() : index;
    this.missingValue = store.settings().missingValue();
    store.current().resources().holdLock(lender);
    store.countTransactionsBy(lender::bytes);
  }

  public Transaction begin(LongConsumer removalListener) {
    index.checkOpen();
    store.beginTransaction();
    try {
      beforeRemoval = removalListener;
      Handle handle = takeHandle();
      handle.writes = lender.borrow();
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

    @Override
    public long get(long key) {
      return getOrDefault(key, missingValue);
    }

    @Override
    public long getOrDefault(long key, long defaultValue) {
      PendingWrites pending = open();
      long stored = table.getOrDefault(key, defaultValue);
      long record = pending.find(key);
      if (record == NONE) {
        return stored;
      }
      return pending.isPresent(record) ? pending.value(record) : defaultValue;
    }

    @Override
    public boolean containsKey(long key) {
      PendingWrites pending = open();
      boolean stored = table.containsKey(key);
      long record = pending.find(key);
      return record == NONE ? stored : pending.isPresent(record);
    }

    @Override
    public long put(long key, long value) {
      return write(key, value, false);
    }

    @Override
    public long addAndGet(long key, long delta) {
      return write(key, delta, true);
    }

    /** Returns the earlier value or the missing value; for an addition, the sum. */
    private long write(long key, long given, boolean adding) {
      PendingWrites pending = open();
      long earlier = table.getOrDefault(key, UNLIKELY);
      boolean present = earlier != UNLIKELY || table.containsKey(key);
      long record = pending.find(key);
      if (record != NONE) {
        earlier = pending.value(record);
        present = pending.isPresent(record);
      }
      long value = adding && present ? earlier + given : given;
      if (record == NONE) {
        pending.add(key, present, earlier, value);
      } else {
        pending.setValue(record, value);
      }
      return adding ? value : present ? earlier : missingValue;
    }

    @Override
    public long remove(long key) {
      boolean present = containsKey(key);
      beforeRemoval.accept(key);
      if (!present) {
        return missingValue;
      }
      long earlier = put(key, 0);
      open().remove(open().find(key));
      return earlier;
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
        cleared = pending.clear();
      } finally {
        lender.giveBack(cleared);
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
