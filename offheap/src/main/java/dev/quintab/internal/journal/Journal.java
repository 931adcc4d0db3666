package dev.quintab.internal.journal;

import dev.quintab.core.layout.Change;
import dev.quintab.internal.file.FilePlace;
import dev.quintab.internal.file.OwnedImage;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.io.Access;
import dev.quintab.internal.io.DiskFile;
import dev.quintab.internal.io.Folders;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.lifetime.Closing;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.ChangeLog;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.JournalPoint;
import dev.quintab.internal.store.WriteSet;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The journal of a table in a file. It has every entry of the table, and each change since.
 *
 * <p>A clean table needs no journal. So whenever the table is clean, a journal that does not fit it
 * can simply be written again from its start: at an open, after a rebuild, or to get out of a full
 * disk. A writer's first change to a clean table begins a <i>session</i>. From then until the
 * close, the table is not clean and the journal has every commit.
 */
public final class Journal implements ChangeLog {
  /** An extent is an eighth of a chunk, or this much if that is more. */
  private static final int LEAST_EXTENT_SHIFT = 9;

  private static final int EXTENTS_IN_CHUNK_SHIFT = 3;

  private record Open(Ring ring, Cleanup cleanup, TransactionWriter transactions) {}

  private final FilePlace place;
  private final CurrentTable current;
  private final Path path;
  private final int extentShift;

  /** Null while the table is clean and has no journal that fits. */
  private volatile @Nullable Open open;

  private boolean hasTrailer;

  public Journal(Settings settings, CurrentTable current, FilePlace place) {
    this.place = place;
    this.current = current;
    this.path = IndexPaths.journal(place.path());
    this.extentShift = Math.max(LEAST_EXTENT_SHIFT, settings.chunkShift() - EXTENTS_IN_CHUNK_SHIFT);
  }

  /**
   * Gives a clean table of version 2 or later its first journal.
   *
   * @param withTablesList whether the table may have an access list that a new file would not get
   */
  public void create(boolean withTablesList) throws IOException {
    place.raiseVersion();
    JournalMarks marks = JournalMarks.first();
    makeFile(withTablesList);
    try {
      write(marks);
      forceFolder();
    } catch (IOException | RuntimeException | Error e) {
      drop();
      Files.deleteIfExists(path);
      throw e;
    }
    place.setMarks(marks);
  }

  /**
   * Takes up the journal of a clean table. Until its first change, one of version 2 keeps its own.
   */
  public void resume() {
    try {
      StagedFile.removeLitter(path);
      if (place.owned().header().version() == Header.VERSION && !tryResume()) {
        write(marks());
      }
    } catch (IOException | UncheckedIOException e) {
      // A clean table can be read without it. The first write tries again, and throws the cause.
    }
  }

  private boolean tryResume() throws IOException {
    if (!Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS) || !Files.isWritable(path)) {
      return false;
    }
    DiskFile file = openFile();
    try {
      Trailer trailer = Trailer.read(file, extentShift);
      if (trailer != null
          && trailer.identity() == place.owned().header().identity()
          && trailer.session() == marks().session()
          && trailer.number() >= marks().written()
          && trailer.digest() == current.table().ledger().digest()) {
        open = openRing(file, trailer);
        hasTrailer = true;
      }
      return hasTrailer;
    } finally {
      if (open == null) {
        current.resources().giveBack(file);
      }
    }
  }

  private JournalMarks marks() {
    return JournalMarks.read(place.owned().image().readHeader());
  }

  private DiskFile openFile() throws IOException {
    Access.copyMode(place.path(), path);
    return current.resources().holdLock(DiskFile.open(path, true));
  }

  private Open openRing(DiskFile file, Trailer from) {
    Ring ring = new Ring(file, current, place.owned(), from);
    Cleanup cleanup = new Cleanup(ring, current);
    return new Open(ring, cleanup, new TransactionWriter(ring, cleanup, current));
  }

  private void makeFile(boolean withTablesList) throws IOException {
    if (Files.isRegularFile(path) || Files.isSymbolicLink(path)) {
      Files.delete(path);
    }
    try (StagedFile staged = StagedFile.beside(path, withTablesList ? place.path() : path)) {
      staged.rename();
    }
  }

  /** Writes the journal of a clean table from its start. */
  private void write(JournalMarks marks) throws IOException {
    place.owned().requireNoFailure();
    place.requireFindable();
    // The journal that is about to be overwritten may be the only way to mend the table.
    current.requireSound();
    drop();
    // The disk must know that the table is clean, though its last writer died while sealing it.
    place.owned().image().disk().force();
    forceFolder();
    if (!IndexPaths.isOnlyName(path) || !Files.isWritable(path)) {
      makeFile(true);
    }
    DiskFile file = openFile();
    Open made =
        openRing(
            file,
            new Trailer(0, marks.session(), 0, marks.written(), 0, new Extents(file, extentShift)));
    try {
      file.truncate(0);
      made.ring.makeRoom(true);
      made.cleanup.begin();
      made.cleanup.finish();
      made.ring.commits.commit(made.ring.commits.written());
      open = made;
    } finally {
      if (open == null) {
        made.ring.commits.end();
        Closing.quietly(() -> file.truncate(0));
        current.resources().giveBack(file);
      }
    }
  }

  private void drop() {
    Open old = open;
    open = null;
    hasTrailer = false;
    if (old != null) {
      old.ring.commits.end();
      current.resources().giveBack(old.ring.file);
    }
  }

  private void forceFolder() throws IOException {
    Folders.force(Objects.requireNonNull(path.getParent()));
  }

  /** The journal of a clean table, written again if the one that is open does not fit it. */
  private Open fitting() throws IOException {
    Open found = open;
    if (found == null || !found.ring.belongsTo(place.owned())) {
      write(marks());
    }
    return Objects.requireNonNull(open);
  }

  /**
   * The journal names the session before the table does, so an earlier copy of it is never
   * accepted. Its own name is on the disk by then, too.
   */
  private void beginSession() throws IOException {
    place.owned().requireNoFailure();
    place.raiseVersion();
    Ring ring = fitting().ring;
    hasTrailer = false;
    ring.file.truncate(ring.extents.length());
    long session = JournalMarks.newSession();
    ring.beginSession(session);
    long number = ring.commits.written();
    ring.commits.commit(number);
    forceFolder();
    place.unsealWith(new JournalMarks(session, number, number));
  }

  @Override
  public void reserve(Change change, long inTransaction) throws IOException {
    if (place.owned().isClean()) {
      beginSession();
    }
    Open now = Objects.requireNonNull(open);
    now.cleanup.requireNoDamage();
    boolean frees = change == Change.REMOVAL || change == Change.CLEAR;
    try {
      makeRoom(frees, inTransaction);
    } catch (IOException full) {
      if (!frees) {
        throw full;
      }
      // A journal that starts again from the table takes no more space than this one.
      now.ring.flush();
      now.ring.commits.requireNoFailure();
      place.seal();
      drop();
      beginSession();
      makeRoom(true, inTransaction);
    }
  }

  private void makeRoom(boolean frees, long inTransaction) throws IOException {
    Ring ring = Objects.requireNonNull(open).ring;
    if (inTransaction == 0) {
      ring.makeRoom(frees);
    } else {
      ring.makeRoom(frees, inTransaction);
    }
  }

  @Override
  public void appendAll(WriteSet writes, long position) throws IOException {
    Objects.requireNonNull(open).transactions.write(writes, position);
  }

  @Override
  public void markApplied() {
    Objects.requireNonNull(open).ring.markApplied();
  }

  /** A clean table does not heed its journal, and the next write begins another. */
  @Override
  public void cancel() throws IOException {
    JournalMarks.setApplying(place.owned().image(), JournalMarks.TAKEN_BACK);
    Objects.requireNonNull(open).ring.commits.requireNoFailure();
    place.seal();
    drop();
  }

  @Override
  public JournalPoint point() {
    return place.journalPoint();
  }

  @Override
  public void append(Change change, long key, long code, long oldValue, long value) {
    Open now = Objects.requireNonNull(open);
    now.ring.add(Frame.kindOf(change), key, value);
    now.cleanup.noteChange(change, key, code, oldValue, value);
  }

  @Override
  public void maintain() throws IOException {
    Objects.requireNonNull(open).cleanup.step();
  }

  @Override
  public int room() {
    Open now = Objects.requireNonNull(open);
    return now.cleanup.isDue() ? 0 : now.ring.room();
  }

  @Override
  public @Nullable Commit flush() throws IOException {
    OwnedImage owned = place.owned();
    owned.requireNoFailure();
    if (owned.isClean()) {
      return null;
    }
    Open now = Objects.requireNonNull(open);
    long number = now.ring.flush();
    now.cleanup.noteFrame();
    return new Commit() {
      @Override
      public void await() throws IOException {
        now.ring.commits.commit(number);
      }

      @Override
      public void confirm() {
        Open still = open;
        if (still != null && still.ring == now.ring && owned == place.owned() && !owned.isClean()) {
          JournalMarks.setCommitted(owned.image(), now.ring.commits.committed());
        }
      }
    };
  }

  @Override
  public void finish() throws IOException {
    OwnedImage owned = place.owned();
    Open now = open;
    if (now != null && !owned.isClean()) {
      try {
        now.cleanup.finish();
      } catch (IOException noRoomOrDamage) {
        // The journal has every change, and is only longer than it should be.
      }
      long number = now.ring.flush();
      now.ring.commits.commit(number);
      JournalMarks.setCommitted(owned.image(), number);
    }
    try {
      if (now != null && !(hasTrailer && now.ring.belongsTo(owned))) {
        Ring ring = fitting().ring;
        ring.commits.commit(ring.commits.written());
        ring.trailer().write(ring.file);
      }
    } catch (IOException | UncheckedIOException e) {
      // The table will be clean, so the next writer can write the journal again.
    }
  }

  @Override
  public long fileBytes() {
    return path.toFile().length();
  }

  @Override
  public long bufferBytes() {
    Open now = open;
    return now == null ? 0 : now.ring.bufferBytes();
  }

  @Override
  public void requireFindable() throws IOException {
    Open now = open;
    if (now != null) {
      now.ring.file.requireAtPath();
    }
  }
}
