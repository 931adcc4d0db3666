package dev.quintab.internal.index;

import dev.quintab.Transaction;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.store.Store;
import dev.quintab.internal.store.Write;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * The transactions of one index. No other writer changes the table while one is open, so each write
 * is known at once to be an insertion, an update or a removal.
 */
public final class Transactions {
  /**
   * A closed handle is given out again only after this many others. So a steady state allocates
   * nothing, and a handle that is used after its close still throws.
   */
  private static final int RESTING_HANDLES = 256;

  private final Store store;
  private final TableIndex index;
  private final KeyReader table;
  private final long missingValue;
  private final Tables tables = new Tables();
  private final Queue<Handle> closedHandles = new ArrayDeque<>();

  /**
   * What the last {@link Handle#find} found: the value, and whether the table has the key and with
   * what.
   */
  private final long[] found = new long[1];

  private boolean stored;
  private long storedValue;

  private interface KeyReader {
    boolean getInto(long key, long[] values, int index);
  }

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
    this.table = store.settings().concurrent() ? index.reader()::getInto : index::getInto;
    this.missingValue = store.settings().missingValue();
    store.current().resources().holdLock(tables);
  }

  public Transaction begin() {
    index.checkOpen();
    store.beginTransaction();
    try {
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

    private boolean find(long key) {
      PendingWrites pending = open();
      stored = table.getInto(key, found, 0);
      if (!stored) {
        return pending.insertions.getInto(key, found, 0);
      }
      storedValue = found[0];
      return pending.updates.getInto(key, found, 0) || !pending.removals.containsKey(key);
    }

    /** Writes the key that was found last. What may lack memory comes first. */
    private void write(long key, long value, boolean present) {
      (stored ? open().updates : open().insertions).put(key, value);
      if (stored && !present) {
        open().removals.remove(key);
      }
    }

    @Override
    public long get(long key) {
      return getOrDefault(key, missingValue);
    }

    @Override
    public long getOrDefault(long key, long defaultValue) {
      return find(key) ? found[0] : defaultValue;
    }

    @Override
    public boolean containsKey(long key) {
      return find(key);
    }

    @Override
    public long put(long key, long value) {
      boolean present = find(key);
      write(key, value, present);
      return present ? found[0] : missingValue;
    }

    @Override
    public long addAndGet(long key, long delta) {
      boolean present = find(key);
      long sum = present ? found[0] + delta : delta;
      write(key, sum, present);
      return sum;
    }

    @Override
    public long remove(long key) {
      if (!find(key)) {
        return missingValue;
      }
      if (stored) {
        open().removals.put(key, storedValue);
      }
      (stored ? open().updates : open().insertions).remove(key);
      return found[0];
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
      index.countUpdate(Write.PUT);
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
