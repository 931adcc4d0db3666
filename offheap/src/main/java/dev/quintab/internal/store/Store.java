package dev.quintab.internal.store;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.memory.Jdk;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lifetime.IoAction;
import dev.quintab.internal.lifetime.Pin;
import dev.quintab.internal.lifetime.Waits;
import dev.quintab.internal.lookup.AbstractLookup;
import dev.quintab.internal.lookup.Metrics;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.settings.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The writer's side of an index: a table, the {@link Place} of its bytes, and perhaps a journal.
 * Each write takes four steps.
 *
 * <ol>
 *   <li><b>Reserve</b> room in the table, its ranges and the journal. If that fails, nothing has
 *       changed.
 *   <li><b>Log</b> the change, if there is a journal.
 *   <li><b>Apply</b> it to the slots. Only an {@link Error} can stop that, and the index then
 *       fails.
 *   <li><b>Maintain</b>: one bounded step of growth, and of the journal's clean-up. If that fails,
 *       the write stands, and the next one that needs the room throws the cause.
 * </ol>
 *
 * A caller holds the lock around them, for one key, a batch or a transaction. While nothing is
 * growing or being cleaned up, the last step also reserves room for the next few writes, which then
 * only log and apply. An index in memory with no reader skips all this for as many <i>unguarded</i>
 * insertions as the last step allowed it.
 */
public final class Store implements TableSource {

  /**
   * The most writes that go by before one looks for memory to free, or for a lock that was lost.
   */
  private static final int MOST_RESERVED = 256;

  /** A write to compact slots also reads back to the start of its run. */
  private static final int SLOTS_BEFORE_HOME = 64;

  /** A page of wide slots. See {@link #prepareAhead}. */
  private static final int SLOTS_PREPARED_AHEAD = 256;

  /** What {@link #reserve} returns if it has moved entries, so that the key must be found again. */
  private static final int MOVED = -1;

  private final Settings settings;
  private final CurrentTable current;
  private final Place place;
  private final @Nullable ChangeLog journal;
  private final Resizer resizer;
  private final WriteLock lock;
  private final Syncs syncs;
  private final Admission admission;
  private final Runnable reservationDropper = this::dropReservation;
  private final Runnable runPreparer = this::prepareRun;
  private final Runnable slotDiscarder = this::discardSlots;
  private final WriteSetApplier applier;

  /** The home of the key whose write is being reserved. */
  private long preparedHome;

  /** How many writes have had to look for slots to prepare, since the table was clean. */
  private long preparingWrites;

  /** Whether a commit is being applied, for the readers in this process. */
  private volatile boolean committing;

  private volatile LongSupplier transactionBytes = () -> 0;

  /**
   * How many more writes have their room already, and need no maintenance. It is 0 unless the index
   * is open, and has no open transaction.
   */
  private int reserved;

  private long updates;

  /** Takes a place that has installed its table. */
  public Store(Settings settings, CurrentTable current, Place place, @Nullable ChangeLog journal) {
    this.settings = settings;
    this.current = current;
    this.place = place;
    this.journal = journal;
    this.resizer =
        new Resizer(
            settings,
            current,
            place,
            () -> prepare(Change.REMOVAL, 0, () -> {}),
            this::flushJournal);
    this.applier = new WriteSetApplier(current, resizer, place);
    this.lock = new WriteLock(settings.concurrent());
    this.syncs = new Syncs(lock, current, place, journal);
    this.admission = new Admission(current, lock, settings.concurrent());
  }

  public static Store inMemory(Settings settings, Allocator allocator) {
    CurrentTable current = new CurrentTable();
    return new Store(settings, current, new MemoryPlace(settings, current, allocator), null);
  }

  /** Lets one writer in. It throws if the index is not open, or another thread is writing. */
  public void lock() {
    admission.lock();
  }

  public void unlock() {
    lock.endWrite();
  }

  /** Writes one key. Returns its earlier value or the missing value; for an addition, the sum. */
  public long lockAndWrite(Write write, long key, long value) {
    lock();
    try {
      return write(write, key, current.table().encode(key), value);
    } finally {
      unlock();
    }
  }

  /**
   * The same, for a write that adds an absent key. Most find their room reserved and their home
   * slot empty. The fewer instructions those take, the sooner the processor starts on the next
   * key's cache miss.
   */
  public long lockAndInsert(Write write, long key, long value) {
    Table table = current.table();
    long code = table.encode(key);
    long home = table.home(code);
    WriteLock held = lock;
    if (!held.tryBeginWrite()) {
      return lockAndWrite(write, key, value);
    }
    try {
      if (table != current.table()) {
        return write(write, key, current.table().encode(key), value);
      }
      if (reserved == 0 || !table.fitsEmptyHome(code, home, value)) {
        return write(write, key, code, value);
      }
      reserved--;
      try {
        log(Change.INSERTION, key, code, 0, value);
        table.insertAtHome(key, code, home, value);
      } catch (Throwable e) {
        admission.state = Admission.State.FAILED;
        reserved = 0;
        throw failed(e);
      }
      return write == Write.ADD ? value : settings.missingValue();
    } finally {
      held.endWrite();
    }
  }

  /** As {@link #lockAndWrite}, for a caller that holds the lock and has the key's present code. */
  public long write(Write write, long key, long code, long value) {
    if (reserved == 0) {
      // Another thread's transaction may come first, and change the table.
      admission.admit();
      code = current.table().encode(key);
    }
    for (; ; code = current.table().encode(key)) {
      Table table = current.route(code);
      long home = table.home(code);
      if (settings.randomAccess()) {
        place.load(table, Math.max(0, home - SLOTS_BEFORE_HOME), home);
      }
      long slot = table.find(code, home, Ledger.NO_SLOT);
      long oldValue = slot >= 0 ? table.valueOf(slot) : settings.missingValue();
      Change change = write.changeFor(slot >= 0);
      if (change == null) {
        return oldValue;
      }
      long newValue = write == Write.ADD && slot >= 0 ? oldValue + value : value;

      int plan = reserve(change, table, slot, key, code, home, newValue);
      if (plan == MOVED) {
        continue;
      }
      try {
        log(change, key, code, oldValue, newValue);
        switch (change) {
          case INSERTION -> table.insert(plan, key, code, home, newValue);
          case UPDATE -> {
            updates++;
            table.update(slot, key, oldValue, newValue);
          }
          default -> table.remove(slot, key, home, oldValue);
        }
        if (reserved == 0) {
          maintain();
        }
      } catch (Throwable e) {
        admission.state = Admission.State.FAILED;
        reserved = 0;
        throw failed(e);
      }
      return write == Write.ADD ? newValue : oldValue;
    }
  }

  private void log(Change change, long key, long code, long oldValue, long value) {
    if (journal != null) {
      journal.append(change, key, code, oldValue, value);
    }
  }

  /** Stops unguarded writes too. The state is set before this call, which may find no stack. */
  private RuntimeException failed(Throwable cause) {
    current.table().ledger().markCutShort();
    return Jdk.unchecked(cause);
  }

  /** Returns the table's plan for an insertion, or {@link #MOVED}. */
  private int reserve(
      Change change, Table table, long slot, long key, long code, long home, long value) {
    try {
      if (reserved > 0) {
        reserved--;
      } else if (change == Change.INSERTION && resizer.insertionsAllowed() <= 0) {
        resizer.makeRoom(key);
        return MOVED;
      } else {
        preparedHome = home;
        prepare(change, 0, runPreparer);
      }
      if (change == Change.INSERTION) {
        return table.planInsertion(slot, key, code, home, value);
      }
      if (change == Change.UPDATE) {
        table.requireFit(key, 0, value);
      }
      return 0;
    } catch (SlotTooNarrowException e) {
      resizer.widen(e);
    } catch (GrowthInTheWayException e) {
      resizer.step();
    }
    return MOVED;
  }

  /**
   * Readies the journal, the place and the slots for a change, or for a transaction of this many
   * changes, of which this is the kind that needs most room.
   */
  private void prepare(Change change, long inTransaction, Runnable prepareSlots) {
    reserved = 0;
    if (!place.isReadyForChange()) {
      preparingWrites = 0;
    }
    if (journal == null) {
      place.beforeChange();
      prepareSlots.run();
      return;
    }
    try {
      journal.reserve(change, inTransaction, prepareSlots);
    } catch (IOException e) {
      throw journalFailed(e);
    }
  }

  private void prepareRun() {
    place.prepareRun(preparedHome);
  }

  private void discardSlots() {
    place.discardSlots();
  }

  /**
   * Writes are quicker once every slot is prepared. So after as many writes as there are pages,
   * each prepares one more page, which bounds the work that a few hot keys could waste.
   */
  private void prepareAhead() {
    if (!place.areAllSlotsPrepared()
        && !settings.randomAccess()
        && ++preparingWrites > current.table().capacity() / SLOTS_PREPARED_AHEAD) {
      try {
        place.prepareMoreSlots(SLOTS_PREPARED_AHEAD);
      } catch (UncheckedIOException thrownWhenTheSlotsAreNeeded) {
        preparingWrites = 0;
      }
    }
  }

  private void flushJournal() {
    if (journal != null && !admission.hasFailed()) {
      journal.tryFlush();
    }
  }

  private static UncheckedIOException journalFailed(IOException cause) {
    String action = cause instanceof DamagedIndexException ? "" : "could not write the journal: ";
    return new UncheckedIOException(action + cause.getMessage(), cause);
  }

  /** Keeps other writers out until {@link #endTransaction}. */
  public void beginTransaction() {
    current.published();
    if (journal == null) {
      throw new IllegalStateException(
          "a transaction needs a file with a journal: open the index's file with journal(true)");
    }
    admission.beginTransaction(reservationDropper);
  }

  private void dropReservation() {
    reserved = 0;
  }

  public void requireNoOwnTransaction() {
    admission.requireNoOwnTransaction();
  }

  public void endTransaction() {
    admission.endTransaction();
  }

  /** Makes all changes of the open transaction, or throws and makes none. */
  public void commit(WriteSet writes, boolean hasPosition, long position) {
    admission.takeLock();
    try {
      admission.requireOpen();
      updates++;
      long next = hasPosition ? position : current.table().ledger().position();
      while ((hasPosition || writes.count() > 0) && !tryCommit(writes, next)) {
        // The table has another shape now.
      }
    } finally {
      reserved = 0;
      unlock();
    }
  }

  private boolean tryCommit(WriteSet writes, long position) {

    try {
      applier.makeRoom(writes);
      boolean onlyRemoves = writes.count() == writes.count(Change.REMOVAL);
      prepare(
          onlyRemoves ? Change.REMOVAL : Change.INSERTION,
          writes.count() + 1,
          applier.slotPreparer(writes));
      logAndApply(Objects.requireNonNull(journal), writes, position);
      return true;
    } catch (SlotTooNarrowException e) {
      resizer.widen(e);
    } catch (GrowthInTheWayException e) {
      resizer.finishGrowth();
    } catch (CrowdedException e) {
      resizer.tabulate();
    } catch (IOException e) {
      throw journalFailed(e);
    }
    return false;
  }

  /** Readers wait from the first change until the table has them all, or none again. */
  private void logAndApply(ChangeLog log, WriteSet writes, long position) throws IOException {
    Ledger ledger = current.table().ledger();
    boolean whole = false;
    try {
      try {
        log.appendAll(writes, position);
        committing = true;
        ledger.beginCommit();
        applier.apply(writes);
      } catch (IOException | RuntimeException noRoom) {
        applier.takeBack(writes);
        ledger.endCommit();
        committing = false;
        log.cancel();
        whole = true;
        throw noRoom;
      }
      ledger.setPosition(position);
      log.markApplied();
      ledger.endCommit();
      committing = false;
      maintain();
      whole = true;
    } finally {
      if (!whole) {
        admission.state = Admission.State.FAILED;
      }
      if (committing) {
        // The table keeps a part of the commit. Readers here throw, and others ask the journal.
        current.table().lowerBoundary(0, null);
        place.release();
      }
    }
  }

  /** Throws if an error has left the table with a part of a commit. */
  public void requireWholeCommits() {
    if (committing && admission.state == Admission.State.FAILED) {
      throw new IllegalStateException(
          "an error cut a commit short; close the index and open it again to recover it");
    }
  }

  @Override
  public void follow() {
    for (long round = 0; committing && !current.isClosed(); Waits.backOff(round++)) {
      requireWholeCommits();
    }
    if (current.published().ledger().isStored()) {
      Pin pin = Pin.enter(current.resources());
      try {
        if (current.published().ledger().isOverwritten()) {
          throw AbstractLookup.overwritten(Objects.toString(path(), "the index"));
        }
        Reference.reachabilityFence(this);
      } finally {
        pin.ticket = 0;
      }
    }
  }

  @Override
  public @Nullable Path path() {
    return place.path();
  }

  @Override
  public boolean wantsJournal() {
    lock.beginPause();
    try {
      current.published();
      return place.wantsJournal();
    } finally {
      lock.endPause();
    }
  }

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
    reserveAhead(current.resources().freeRetired());
  }

  private void reserveAhead(boolean freeing) {
    long room = resizer.isGrowing() ? 0 : Math.max(0, resizer.insertionsAllowed());
    Ledger ledger = current.table().ledger();
    if (!ledger.isGuarded()) {
      ledger.allowUnguardedInsertions(freeing ? Math.min(room, MOST_RESERVED) : room);
    } else if (!admission.hasFailed()
        && !ledger.hasCollided()
        && !settings.randomAccess()
        && place.isReadyForChange()
        && place.areAllSlotsPrepared()) {
      int most = journal == null ? MOST_RESERVED : Math.min(MOST_RESERVED, journal.room());
      reserved = (int) Math.min(room, most);
    }
  }

  public void clear() {
    if (current.table().ledger().size() > 0) {
      prepare(Change.CLEAR, 1, () -> {});
      Table table = current.table();
      try {
        if (journal != null) {
          journal.appendClear();
        }
        table.clear(slotDiscarder);
        if (journal != null) {
          journal.markApplied();
        }
        maintain();
      } catch (Throwable e) {
        admission.state = Admission.State.FAILED;
        reserved = 0;
        throw failed(e);
      }
    }
  }

  public void ensureCapacity(long entries) {
    resizer.ensureCapacity(entries);
  }

  public void trim() {
    resizer.trim();
  }

  /** Any thread may call it. */
  public void sync() throws IOException {
    syncs.sync(
        () -> {
          admission.requireNotFailed();
          // The seal, and the end of the journal's frame, take back what was reserved.
          reserved = 0;
        });
  }

  @Override
  public @Nullable JournalPoint journalPoint() {
    if (journal == null) {
      return null;
    }
    lock.beginPause();
    try {
      current.published();
      reserved = 0;
      flushJournal();
      return journal.point();
    } finally {
      lock.endPause();
    }
  }

  @Override
  public boolean whileWriterWaits(IoAction action) throws IOException {
    lock.beginPause();
    try {
      action.run();
      return true;
    } finally {
      lock.endPause();
    }
  }

  @Override
  public void checkIntact() {
    admission.checkIntact();
  }

  /** A count that changes whenever a value may have, for the writer. */
  public long updates() {
    return updates;
  }

  public Settings settings() {
    return settings;
  }

  @Override
  public CurrentTable current() {
    return current;
  }

  @Override
  public boolean isRandomAccess() {
    return settings.randomAccess();
  }

  @Override
  public boolean isWriter() {
    return true;
  }

  @Override
  public void load(Table part, long from, long to) {
    place.load(part, from, to);
  }

  @Override
  public Metrics metrics(long size) {
    Table table = current.published();
    long buffers = transactionBytes.getAsLong() + (journal == null ? 0 : journal.bufferBytes());
    return new Metrics(
        size,
        table.newestCapacity(),
        bytes(),
        journal == null ? 0 : journal.fileBytes(),
        buffers,
        resizer.growths(),
        resizer.rebuilds(),
        table.successor() != null);
  }

  /** Takes what tells the memory that transactions hold. */
  public void countTransactionsBy(LongSupplier bytes) {
    transactionBytes = bytes;
  }

  @Override
  public long bytes() {
    return place.bytes();
  }

  /** Any thread may call it. The index is closed even if it throws. */
  @Override
  public void close() {
    lock.beginPause();
    try {
      if (!admission.isClosed() && current.table().ledger().isStored()) {
        closeStored();
      }
    } finally {
      admission.close();
      reserved = 0;
      current.table().ledger().allowUnguardedInsertions(0);
      try {
        current.close();
      } finally {
        lock.endPause();
      }
    }
  }

  private void closeStored() {
    try {
      admission.requireNotFailed();
      try {
        resizer.finishGrowth();
      } catch (IndexFullException | UncheckedIOException noRoom) {
        // The next writer goes on with it.
      }
      syncs.finish();
    } catch (IOException e) {
      throw new UncheckedIOException("could not sync the index: " + e.getMessage(), e);
    } finally {
      place.release();
    }
  }
}
