package dev.quintab.internal.index;

import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.memory.Jdk;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Pins;
import dev.quintab.internal.memory.Waits;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The writer's side of an index: a table, the {@link Storage} of its bytes, and perhaps a journal.
 * A write has two routes. An index in memory with no reader makes as many exclusive writes as it
 * has room for, in {@link #insert} and {@link #remove}. Every other goes through {@link #write}.
 */
public final class TableWriter implements TableSource {
  /**
   * The most writes that go by before one looks for memory to free, or for a lock that was lost.
   */
  private static final int MOST_RESERVED = 256;

  /** A page of wide slots. See {@link #prepareAhead}. */
  private static final int SLOTS_PREPARED_AHEAD = 256;

  final Settings settings;
  final Storage storage;
  final @Nullable ChangeLog journal;
  final Resizer resizer;
  final WriteLock lock;
  final WriteGate gate;
  final Commit commit;
  final Runnable slotDiscarder;
  private final CurrentTable current;
  private final long missingValue;
  private final KeyEdit keyEdit;
  private final Clear clear = new Clear(this);

  /** Counts the seals that have ended well, so that syncs that wait together share one. */
  private final AtomicLong seals = new AtomicLong();

  /** Tells the memory that transactions hold. */
  volatile LongSupplier transactionBytes = () -> 0;

  /** Counts the writes that the gate does not. */
  private long writes;

  /**
   * How many more writes have their room already, and need no maintenance. It is 0 unless the index
   * is open, and has no open transaction.
   */
  private int reserved;

  /** How many writes have had to look for slots to prepare, since the table was clean. */
  private long preparingWrites;

  /** Takes a storage that has installed its table. */
  public TableWriter(
      Settings settings, CurrentTable current, Storage storage, @Nullable ChangeLog journal) {
    this.settings = settings;
    this.current = current;
    this.storage = storage;
    this.journal = journal;
    this.missingValue = settings.missingValue();
    this.gate = current.gate();
    boolean stored = current.table().totals().isStored();
    if (stored || settings.concurrent) {
      gate.share();
      gate.settle();
    }
    this.lock = new WriteLock(gate, settings.concurrent, stored);
    this.slotDiscarder = storage::discardSlots;
    this.resizer = new Resizer(this);
    this.keyEdit = new KeyEdit(this);
    this.commit = new Commit(this);
  }

  static TableWriter inMemory(Settings settings, Allocator allocator, Pins pins) {
    CurrentTable current = new CurrentTable(pins);
    return new TableWriter(
        settings, current, new MemoryStorage(settings, current, allocator), null);
  }

  /** Writes a key that is to be added if it is absent, as {@link #write} does. */
  long insert(Write kind, Table table, long key, long code, long value, boolean hasLock) {
    if (table.allowsExclusiveInsertion(code, value)) {
      long slot = table.findOrInsert(code, value);
      Reference.reachabilityFence(this);
      if (slot == Table.INSERTED) {
        return kind == Write.ADD ? value : missingValue;
      }
      if (slot >= 0) {
        return update(kind, table, slot, key, value, hasLock);
      }
    }
    return hasLock ? write(kind, key, value, true) : insertShared(kind, table, key, code, value);
  }

  /** Does the same for a key that an exclusive write has found in a slot. */
  long update(Write kind, Table table, long slot, long key, long value, boolean hasLock) {
    long earlier = table.valueAt(slot);
    long next = kind == Write.ADD ? earlier + value : value;
    if (kind != Write.PUT_IF_ABSENT) {
      if (!table.slots().fits(0, next)) {
        return write(kind, key, value, hasLock);
      }
      writes++;
      table.moves().update(slot, key, earlier, next);
    }
    Reference.reachabilityFence(this);
    return kind == Write.ADD ? next : earlier;
  }

  /**
   * Writes a key of a shared table, as {@link #insert} does. Most new keys find their room reserved
   * and their home slot empty, which leaves only logging and applying. The fewer instructions those
   * take, the sooner the processor starts on the next key's cache miss.
   */
  long insertShared(Write kind, long key, long value) {
    Table table = current.table();
    return insertShared(kind, table, key, table.encode(key), value);
  }

  private long insertShared(Write kind, Table table, long key, long code, long value) {
    long home = table.home(code);
    WriteLock held = lock;
    if (!held.tryLock()) {
      return write(kind, key, value, false);
    }
    try {
      if (reserved == 0 || table != current.table() || !table.fitsEmptyHome(code, home, value)) {
        held.requireOpen();
        return write(kind, key, value, true);
      }
      reserved--;
      writes++;
      try {
        if (journal != null) {
          journal.append(Change.INSERTION, key, code, 0, value);
        }
        table.fillHome(key, code, home, value);
      } catch (Throwable e) {
        gate.state = WriteGate.State.FAILED;
        reserved = 0;
        throw fail(e);
      }
      return kind == Write.ADD ? value : missingValue;
    } finally {
      held.unlock();
      Reference.reachabilityFence(this);
    }
  }

  /** Removes a key, as {@link #write} does. */
  long remove(Table table, long key, long code, boolean hasLock) {
    if (!table.allowsExclusiveChange(code)) {
      return write(Write.REMOVE, key, 0, hasLock);
    }
    long value = table.removeExclusively(code, missingValue);
    Reference.reachabilityFence(this);
    return value;
  }

  /**
   * Makes one write: it locks, reserves, logs, applies and maintains. Only the first two steps may
   * refuse it. Anything else that stops it fails the index.
   *
   * @param hasLock whether the caller holds the lock, around a batch or a comparison
   * @return the key's earlier value or the missing value; for an addition, the sum
   */
  long write(Write kind, long key, long value, boolean hasLock) {
    if (!hasLock) {
      lock.lock(kind == Write.COMMIT);
    }
    try {
      Edit edit =
          kind == Write.COMMIT
              ? commit
              : kind == Write.CLEAR ? clear : keyEdit.of(kind, key, value);
      for (boolean applied = false; !applied && edit.reserve(); ) {
        try {
          if (journal != null) {
            edit.log(journal);
          }
          writes++;
          applied = edit.apply();
          if (applied && reserved == 0) {
            maintain();
          }
        } catch (Throwable e) {
          gate.state = WriteGate.State.FAILED;
          reserved = 0;
          throw fail(e);
        }
      }
      return keyEdit.result();
    } finally {
      if (!hasLock) {
        lock.unlock();
      }
      Reference.reachabilityFence(this);
    }
  }

  private RuntimeException fail(Throwable cause) {
    gate.shut(WriteGate.State.FAILED);
    if (commit.applying) {
      // The table keeps a part of the commit. Readers here throw, and others ask the journal.
      current.table().lowerBoundary(0, null);
      storage.release();
    }
    return cause instanceof IOException io ? Errors.journalFailed(io) : Jdk.unchecked(cause);
  }

  /** Uses up the room that the last maintenance has reserved for a write, if any is left. */
  boolean takeReserved() {
    if (reserved == 0) {
      return false;
    }
    reserved--;
    return true;
  }

  /**
   * Readies the journal, the storage and the slots for a change, or for a transaction of this many
   * changes, of which this is the kind that needs most room.
   */
  void prepare(Change change, long inTransaction, Runnable prepareSlots) {
    reserved = 0;
    if (!storage.isReadyForChange()) {
      preparingWrites = 0;
    }
    if (journal == null) {
      storage.beforeChange();
      prepareSlots.run();
      return;
    }
    try {
      journal.reserve(change, inTransaction, prepareSlots);
    } catch (IOException e) {
      throw Errors.journalFailed(e);
    }
  }

  /**
   * Takes one bounded step of growth, and of the journal's checkpoint. If one fails, the write
   * stands, and the next that needs the room throws the cause. With neither under way, it reserves
   * room for the next few writes.
   */
  private void maintain() {
    prepareAhead();
    try {
      if (journal != null) {
        journal.maintain();
      }
    } catch (IOException | OutOfMemoryError thrownAgainLater) {
      // The journal has every change, and is only longer than it should be.
    }
    try {
      resizer.step();
    } catch (IndexFullException | UncheckedIOException | OutOfMemoryError thrownAgainLater) {
      // Each key is still in the care of one of the two tables.
    }
    boolean freeing = current.lifetime().freeRetired();
    long room = resizer.isGrowing() ? 0 : Math.max(0, resizer.insertionsAllowed());
    if (!gate.isShared()) {
      gate.allowInsertions(freeing ? Math.min(room, MOST_RESERVED) : room);
      return;
    }
    gate.settle();
    if (!settings.randomAccess
        && gate.isOpen()
        && storage.isReadyForChange()
        && storage.areAllSlotsPrepared()) {
      int most = journal == null ? MOST_RESERVED : Math.min(MOST_RESERVED, journal.room());
      reserved = (int) Math.min(room, most);
    }
  }

  /**
   * Prepares one more page, since writes are quicker once every slot is prepared. It starts after
   * as many writes as there are pages, which bounds the work that a few hot keys could waste.
   */
  private void prepareAhead() {
    if (!storage.areAllSlotsPrepared()
        && !settings.randomAccess
        && ++preparingWrites > current.table().capacity() / SLOTS_PREPARED_AHEAD) {
      try {
        storage.prepareMoreSlots(SLOTS_PREPARED_AHEAD);
      } catch (UncheckedIOException thrownWhenTheSlotsAreNeeded) {
        preparingWrites = 0;
      }
    }
  }

  /** Brings the journal level with the table, if that can be done now. */
  void flushJournal() {
    reserved = 0;
    if (journal != null && gate.state != WriteGate.State.FAILED) {
      journal.tryFlush();
    }
  }

  /** Whether a key holds a value, for the holder of the lock. */
  boolean holds(long key, long value) {
    long code = current.table().encode(key);
    Table table = current.route(code);
    long home = table.home(code);
    if (settings.randomAccess) {
      load(table, home, home);
    }
    long slot = table.find(code, home, Seqlock.NO_SLOT);
    return slot >= 0 && table.valueOf(slot) == value;
  }

  /** Keeps other writers out until {@link WriteLock#endTransaction}. */
  void beginTransaction() {
    lock.beginTransaction();
    reserved = 0;
    lock.resume();
  }

  long size() {
    return current.table().totals().size();
  }

  /** A number that changes with each write, and at the close. */
  long version() {
    return writes + gate.stamps();
  }

  int keyChanges() {
    return current.table().totals().keyChanges();
  }

  public void ensureCapacity(long entries) {
    resize(() -> resizer.ensureCapacity(entries));
  }

  void trim() {
    resize(resizer::trim);
  }

  private void resize(Runnable action) {
    lock.lock(false);
    try {
      action.run();
      current.lifetime().awaitRetired();
    } finally {
      lock.unlock();
      Reference.reachabilityFence(this);
    }
  }

  // Calls that any thread may make.

  /** Work that may throw for the disk. */
  public interface Work<T, X extends Exception> {
    T run() throws X;
  }

  /** Does some work between two writes, or throws if the index is closed. */
  public <T, X extends Exception> T paused(Work<T, X> work) throws X {
    lock.pause();
    try {
      current.published();
      return work.run();
    } finally {
      lock.resume();
      Reference.reachabilityFence(this);
    }
  }

  /** Puts a stored index on the disk. With a journal, writers do not wait for the disk. */
  void sync() throws IOException {
    long sealsBefore = seals.get();
    ChangeLog.Flush flush;
    lock.pause();
    try {
      current.published();
      flush = flushOrSeal(sealsBefore);
    } finally {
      lock.resume();
      Reference.reachabilityFence(this);
    }
    if (flush != null) {
      flush.await();
      lock.pause();
      try {
        if (!current.isClosed()) {
          flush.confirm();
          requireFindable();
        }
      } finally {
        lock.resume();
        Reference.reachabilityFence(this);
      }
    }
  }

  private ChangeLog.@Nullable Flush flushOrSeal(long sealsBefore) throws IOException {
    requireNotFailed();
    // The seal, and the end of the journal's frame, take back what was reserved.
    reserved = 0;
    ChangeLog.Flush flush = journal == null ? null : journal.flush();
    // A seal that has ended meanwhile held the writer back, so it covers this call too.
    if (journal == null && seals.get() == sealsBefore) {
      storage.seal();
      seals.incrementAndGet();
    }
    if (flush == null) {
      requireFindable();
    }
    return flush;
  }

  private void requireNotFailed() throws IOException {
    if (gate.state == WriteGate.State.FAILED) {
      throw new IOException(lock.describeFailure());
    }
  }

  private void requireFindable() throws IOException {
    storage.requireFindable();
    if (journal != null) {
      journal.requireFindable();
    }
  }

  @Override
  public void follow() {
    for (long round = 0; commit.applying && !current.isClosed(); Waits.backOff(round++)) {
      if (gate.state == WriteGate.State.FAILED) {
        throw new IllegalStateException(
            "an error cut a commit short; close the index and open it again to recover it");
      }
    }
    if (current.published().totals().isStored()) {
      Pin pin = current.pins().enter();
      try {
        if (current.published().seqlock().isOverwritten()) {
          throw Errors.overwritten(Objects.toString(path(), "the index"));
        }
        Reference.reachabilityFence(this);
      } finally {
        pin.ticket++;
      }
    }
  }

  @Override
  public CurrentTable current() {
    return current;
  }

  @Override
  public @Nullable Path path() {
    return storage.path();
  }

  @Override
  public boolean wantsJournal() {
    return paused(storage::wantsJournal);
  }

  @Override
  public @Nullable JournalPoint journalPoint() {
    ChangeLog log = journal;
    if (log == null) {
      return null;
    }
    return paused(
        () -> {
          flushJournal();
          return log.point();
        });
  }

  @Override
  public void load(Table part, long from, long to) {
    storage.load(part, from, to);
  }

  @Override
  public Metrics metrics(long size) {
    Table table = current.published();
    return new Metrics(
        size,
        table.newestCapacity(),
        bytes(),
        journal == null ? 0 : journal.fileBytes(),
        transactionBytes.getAsLong() + (journal == null ? 0 : journal.bufferBytes()),
        resizer.growths.get(),
        resizer.rebuilds.get(),
        table.successor() != null);
  }

  @Override
  public long bytes() {
    return storage.bytes();
  }

  /** Closes the index, even if it throws. It drops an open transaction. */
  @Override
  public void close() {
    lock.pause();
    try {
      if (!current.isClosed() && current.table().totals().isStored()) {
        closeStored();
      }
    } finally {
      gate.shut(WriteGate.State.CLOSED);
      reserved = 0;
      writes++;
      lock.endTransaction();
      try {
        current.close();
      } finally {
        lock.resume();
      }
    }
  }

  /** Makes the last sync, which leaves the table clean. */
  private void closeStored() {
    try {
      requireNotFailed();
      try {
        resizer.finishGrowth();
      } catch (IndexFullException | UncheckedIOException noRoom) {
        // The next writer goes on with it.
      }
      if (journal != null) {
        journal.finish();
      }
      storage.seal();
      requireFindable();
      if (journal != null) {
        journal.empty();
      }
    } catch (IOException e) {
      throw new UncheckedIOException("could not sync the index: " + e.getMessage(), e);
    } finally {
      storage.release();
    }
  }
}
