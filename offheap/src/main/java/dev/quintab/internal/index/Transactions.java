package dev.quintab.internal.index;

import static dev.quintab.internal.index.PendingWrites.NONE;

import dev.quintab.Transaction;
import dev.quintab.internal.memory.Resource;
import org.jspecify.annotations.Nullable;

/**
 * The transactions of one index. No other writer changes the table while one is open, so what the
 * table has at a key's first write still holds at the commit. Each call asks the table, which
 * throws once the index is closed.
 */
final class Transactions {
  private final TableWriter writer;
  private final Index table;
  private final long missingValue;
  private final Room room = new Room();

  /**
   * Holds the pending writes, which the index's close frees. A transaction uses them only under
   * this object's monitor, or under the write lock. It does not refer to the index.
   */
  private static final class Room implements Resource {
    private @Nullable PendingWrites writes;
    private boolean freed;

    /** The caller holds the monitor. */
    PendingWrites writes() {
      if (freed) {
        throw Errors.closed();
      }
      if (writes == null) {
        writes = new PendingWrites();
      }
      return writes;
    }

    synchronized void clear() {
      if (writes != null && !writes.clear()) {
        drop();
      }
    }

    @Override
    public synchronized void free() {
      freed = true;
      drop();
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

  Transactions(TableWriter writer, Index index) {
    this.writer = writer;
    this.table = index;
    this.missingValue = writer.settings.missingValue();
    writer.current().lifetime().holdLock(room);
    writer.transactionBytes = room::bytes;
  }

  Transaction begin() {
    if (writer.journal == null) {
      throw new IllegalStateException(
          "a transaction needs a file with a journal: open the index's file with journal(true)");
    }
    Handle handle = new Handle();
    writer.beginTransaction();
    return handle;
  }

  private final class Handle implements Transaction {

    private boolean ended;

    private void requireOpen() {
      if (ended) {
        throw new IllegalStateException("the transaction has ended");
      }
    }

    @Override
    public long get(long key) {
      return getOrDefault(key, missingValue);
    }

    @Override
    public long getOrDefault(long key, long defaultValue) {
      requireOpen();
      long stored = table.getOrDefault(key, defaultValue);
      synchronized (room) {
        PendingWrites pending = room.writes();
        long record = pending.find(key);
        if (record == NONE) {
          return stored;
        }
        return pending.isPresent(record) ? pending.value(record) : defaultValue;
      }
    }

    @Override
    public boolean containsKey(long key) {
      requireOpen();
      boolean stored = table.containsKey(key);
      synchronized (room) {
        PendingWrites pending = room.writes();
        long record = pending.find(key);
        return record == NONE ? stored : pending.isPresent(record);
      }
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
      requireOpen();
      long earlier = table.getOrDefault(key, Lookup.UNLIKELY);
      boolean present = earlier != Lookup.UNLIKELY || table.containsKey(key);
      synchronized (room) {
        PendingWrites pending = room.writes();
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
    }

    @Override
    public long remove(long key) {
      boolean present = containsKey(key);
      Callbacks callbacks = table.writes().callbacks();
      if (callbacks != null) {
        callbacks.markRemoval(key);
      }
      if (!present) {
        return missingValue;
      }
      long earlier = put(key, 0);
      synchronized (room) {
        room.writes().remove(room.writes().find(key));
      }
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
      requireOpen();
      synchronized (room) {
        writer.commit.set(room.writes(), hasPosition, position);
      }
      writer.write(Write.COMMIT, 0, 0, false);
      close();
    }

    @Override
    public void close() {
      if (!ended) {
        ended = true;
        try {
          room.clear();
        } finally {
          writer.lock.endTransaction();
        }
      }
    }
  }
}
