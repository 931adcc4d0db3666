package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.FileStorage;
import dev.quintab.internal.file.ImageStorage;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.index.Change;
import dev.quintab.internal.index.ChangeLog;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.JournalPoint;
import dev.quintab.internal.index.PendingWrites;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Closing;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The journal of a table in a file. A clean table needs none, so a writer's first change to one
 * begins a <i>session</i> in an empty journal. From then until the table is sealed, the journal has
 * each change, and the {@link Originals} of the slots that have been written. After its first
 * {@link Checkpoint} it has every entry.
 */
public final class Journal implements ChangeLog {
  /** An extent is an eighth of a chunk, or this much if that is more. */
  private static final int LEAST_EXTENT_SHIFT = 9;

  private static final int EXTENTS_IN_CHUNK_SHIFT = 3;

  /** On a full disk, an extent is a page, so that an empty journal has room for a few. */
  private static final int TIGHT_EXTENT_SHIFT = 12;

  /** The parts of one session. A tight one takes as little of the disk as it can. */
  private record Session(
      Ring ring,
      Checkpoint checkpoint,
      Originals originals,
      TransactionWriter transactions,
      boolean tight) {}

  private final FileStorage storage;
  private final CurrentTable current;
  private final JournalFile file;
  private final int extentShift;
  private final long slotsSavedAtOnce;

  /** The session, which counts only while the table is not clean. */
  private volatile @Nullable Session session;

  public Journal(Settings settings, CurrentTable current, FileStorage storage) {
    this.storage = storage;
    this.current = current;
    this.file = new JournalFile(storage, current.lifetime());
    this.extentShift = Math.max(LEAST_EXTENT_SHIFT, settings.chunkShift - EXTENTS_IN_CHUNK_SHIFT);
    this.slotsSavedAtOnce =
        settings.randomAccess ? Originals.FIRST_STEP : settings.slotsPreparedAtOnce();
  }

  /** Gives a clean table an empty journal. */
  public void create() throws IOException {
    try {
      file.empty();
    } catch (IOException | RuntimeException | Error e) {
      Closing.quietly(file::remove);
      throw e;
    }
  }

  /** The same, if that can be done now. */
  public void tryCreate() {
    try {
      file.empty();
    } catch (IOException e) {
      // A clean table can be read without it. The next write tries again, and throws the cause.
    }
  }

  @Override
  public void empty() throws IOException {
    endSession();
    if (storage.wantsJournal()) {
      tryCreate();
    } else {
      file.remove();
    }
  }

  private void endSession() {
    Session old = session;
    session = null;
    if (old != null) {
      old.ring.commits.end();
    }
  }

  /**
   * Starts a session, and breaks the table's seal. The journal names the session before the table
   * does, so an earlier copy of it is never accepted. Its own name is on the disk by then, too.
   */
  private void beginSession(boolean tight) throws IOException {
    storage.owned().requireNoFailure();
    storage.requireFindable();
    endSession();
    long name = JournalMarks.newSession();
    int shift = tight ? Math.min(extentShift, TIGHT_EXTENT_SHIFT) : extentShift;
    Ring ring = new Ring(emptyFile(), current, storage.owned(), name, shift);
    Checkpoint checkpoint = new Checkpoint(ring, current);
    Originals originals = new Originals(ring, checkpoint, current, tight ? 0 : slotsSavedAtOnce);
    session =
        new Session(
            ring, checkpoint, originals, new TransactionWriter(ring, checkpoint, current), tight);
    if (current.table().successor() != null) {
      // The slots of a growing table do not stay where they are.
      ring.makeRoom(true);
      checkpoint.begin();
      checkpoint.finish();
    } else {
      if (ring.size() > 0) {
        originals.begin();
      }
      ring.dropBefore(1);
    }
    long number = ring.commits.written();
    ring.commits.commit(number);
    file.forceName();
    storage.unsealWith(new JournalMarks(name, number, number), originals);
  }

  private DiskFile emptyFile() throws IOException {
    try {
      return file.empty();
    } catch (AccessDeniedException e) {
      throw new AccessDeniedException(
          e.getFile(),
          null,
          e.getReason() + ". Allow that, or do without the journal by journal(false)");
    }
  }

  private Session session() {
    return Objects.requireNonNull(session);
  }

  @Override
  public void reserve(Change change, long inTransaction, Runnable prepareSlots) throws IOException {
    storage.requireLock();
    boolean frees = change == Change.REMOVAL || change == Change.CLEAR;
    if (!frees && !storage.owned().isClean() && session().tight) {
      sealTable();
    }
    storage.owned().requireNoFailure();
    try {
      reserve(false, frees, inTransaction, prepareSlots);
    } catch (IOException | UncheckedIOException full) {
      if (!frees
          || full instanceof DamagedIndexException
          || full.getCause() instanceof DamagedIndexException) {
        throw full;
      }
      // A journal that starts again from the table needs next to no space.
      flush();
      sealTable();
      reserve(true, true, inTransaction, prepareSlots);
    }
  }

  private void reserve(boolean tight, boolean frees, long inTransaction, Runnable prepareSlots)
      throws IOException {
    if (storage.owned().isClean()) {
      beginSession(tight);
    }
    Session now = session();
    now.checkpoint.requireNoDamage();
    prepareSlots.run();
    if (inTransaction == 0) {
      now.ring.makeRoom(frees);
    } else {
      now.ring.makeRoom(frees, inTransaction);
    }
  }

  private void sealTable() throws IOException {
    if (!storage.owned().isClean()) {
      session().ring.commits.requireNoFailure();
      storage.seal();
    }
    endSession();
  }

  @Override
  public void appendAll(PendingWrites writes, long position) throws IOException {
    session().transactions.write(writes, position);
  }

  /**
   * Records a clear. The disk must have a clear before any slot is erased that the journal still
   * relies on.
   */
  @Override
  public void appendClear() throws IOException {
    Session now = session();
    now.checkpoint.noteChange(Change.CLEAR, 0, 0, 0, 0);
    if (!now.originals.areNeeded()) {
      now.ring.addWrite(Frame.CLEAR, 0, 0);
      return;
    }
    now.ring.beginTransaction();
    now.ring.add(Frame.CLEAR, 0, 0);
    now.ring.endTransaction(0, 0, current.table().totals().position());
    now.ring.commits.commit(now.ring.flush());
    now.originals.end();
  }

  @Override
  public void markApplied() {
    session().ring.markApplied();
  }

  /**
   * Drops a transaction by sealing the table. A clean table does not heed its journal, and the next
   * write begins another.
   */
  @Override
  public void cancel() throws IOException {
    JournalMarks.setApplying(storage.owned().image(), 0);
    sealTable();
  }

  @Override
  public JournalPoint point() {
    return storage.journalPoint();
  }

  @Override
  public void append(Change change, long key, long code, long oldValue, long value) {
    Session now = session();
    now.ring.addWrite(Frame.kindOf(change), key, value);
    now.checkpoint.noteChange(change, key, code, oldValue, value);
  }

  @Override
  public void maintain() throws IOException {
    session().checkpoint.step();
  }

  @Override
  public int room() {
    Session now = session();
    return now.checkpoint.isDue() ? 0 : now.ring.room();
  }

  @Override
  public @Nullable Flush flush() throws IOException {
    ImageStorage owned = storage.owned();
    owned.requireNoFailure();
    storage.requireLock();
    if (owned.isClean()) {
      return null;
    }
    Session now = session();
    long number = now.ring.flush();
    now.checkpoint.noteFrame();
    return new Flush() {
      @Override
      public void await() throws IOException {
        now.ring.commits.commit(number);
      }

      @Override
      @SuppressWarnings("ReferenceEquality") // It asks whether this very session still goes on.
      public void confirm() {
        if (session == now && !storage.owned().isClean()) {
          JournalMarks.setCommitted(owned.image(), now.ring.commits.committed());
        }
      }
    };
  }

  /**
   * Forces every change. If the table then proves to be damaged, the next writer needs every change
   * from here.
   */
  @Override
  public void finish() throws IOException {
    Flush last = flush();
    if (last != null) {
      last.await();
      last.confirm();
    }
  }

  @Override
  public long fileBytes() {
    return file.length();
  }

  @Override
  public long bufferBytes() {
    Session now = session;
    return now == null ? 0 : now.ring.bufferBytes();
  }

  @Override
  public void requireFindable() throws IOException {
    file.requireAtPath();
  }
}
