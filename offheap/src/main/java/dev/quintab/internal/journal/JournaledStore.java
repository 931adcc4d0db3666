package dev.quintab.internal.journal;

import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.FileStore;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.OwnedTable;
import dev.quintab.internal.file.TableFormat;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.io.Access;
import dev.quintab.internal.io.Folders;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.LogFile;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.table.Settings;
import dev.quintab.internal.table.Shape;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A table in a file, with a journal beside it. The kernel writes the table's pages when it likes,
 * so after a power loss only the journal can be relied on.
 *
 * <p>A clean table needs no journal: one that does not end where it stands is written again. From
 * the first change until the close, the table is not clean and the journal has every commit. A
 * table that is found so is kept if it proves whole and is not behind, as after a kill. Otherwise
 * it is built again from the journal.
 */
public final class JournaledStore extends FileStore {
  /** Null while the table is clean and its journal could not be written. */
  private @Nullable Journal journal;

  private @Nullable Rewrite rewrite;

  public JournaledStore(Path path, Settings settings) {
    super(path, settings);
  }

  @Override
  public void create(Path named, boolean mayReplaceEmpty) throws IOException {
    super.create(named, mayReplaceEmpty);
    try {
      gainJournal();
    } catch (IOException | RuntimeException e) {
      Files.deleteIfExists(path);
      StagedFile.removeJournal(path);
      throw e;
    }
  }

  @Override
  public void open(Path named, OpenFile locked, TableFormat formats) throws IOException {
    super.open(named, locked, formats);
    if (Boolean.FALSE.equals(settings.chosenJournal())) {
      loseJournal();
    } else if (!JournalMarks.areIn(owned.image().readHeader())) {
      if (owned.header().version() == Header.FIRST_VERSION) {
        upgrade();
      }
      gainJournal();
    } else {
      try {
        StagedFile.removeLitter(IndexPaths.journal(path));
        journal();
      } catch (IOException e) {
        // A clean table can be read without it. The first write tries again, and throws the cause.
      }
    }
  }

  @Override
  protected OwnedTable recover(OwnedTable found, Audit audit) throws IOException {
    ByteBuffer page = found.image().readHeader();
    if (!JournalMarks.areIn(page)) {
      return super.recover(found, audit);
    }
    JournalContents contents = JournalContents.require(path, found.image());
    if (!contents.isAheadOf(page, audit.digest()) && audit.fault() == null) {
      return repair(found, audit);
    }
    // It frees the space that the new table may need.
    StagedFile.removeLitter(IndexPaths.journal(path));
    Shape same = TableFormat.shapeOf(found.header());
    Shape shape = contents.peak <= same.maxEntries() ? same : same.fitting(contents.peak);
    while (true) {
      try {
        return restore(found, shape, made -> replay(contents, JournalMarks.read(page), made));
      } catch (SlotTooNarrowException e) {
        // The journal may have entries from before a trim, or from after the header.
        shape = shape.widenedFor(e);
      }
    }
  }

  private static void replay(JournalContents contents, JournalMarks marks, NewTable made)
      throws IOException {
    Frame last = contents.last;
    contents.replay(made::apply);
    if (made.table().ledger().digest() != last.digest()) {
      throw Header.damaged(
          made.image().name(),
          "the entries of its journal do not match their checksum. 'quintab recover' saves what it can");
    }
    new JournalMarks(last.session(), last.number(), marks.committed()).write(made.image());
  }

  private void gainJournal() throws IOException {
    seal();
    JournalMarks marks = JournalMarks.first();
    Journal made = writeJournal(marks);
    syncFolder();
    changeHeader(marks::write);
    journal = made;
  }

  /** The store is of no more use after this. */
  private void loseJournal() throws IOException {
    // The table is not clean while its header changes, and then needs its journal.
    journal();
    syncFolder();
    changeHeader(JournalMarks::erase);
    StagedFile.removeJournal(path);
  }

  private void changeHeader(Consumer<Image> change) throws IOException {
    Seal.unseal(owned.image());
    change.accept(owned.image());
    Seal.seal(owned.image());
  }

  /** The open journal. Until there is one, the table is clean. */
  private Journal journal() throws IOException {
    if (journal == null) {
      ByteBuffer page = owned.image().readHeader();
      Journal resumed = resumeJournal(page);
      JournalMarks marks = JournalMarks.read(page);
      journal = resumed != null ? resumed : writeJournal(marks);
      if (marks.committed() != marks.written()) {
        // So that the next open can go on with this journal.
        syncFolder();
        changeHeader(image -> JournalMarks.setCommitted(image, marks.written()));
      }
    }
    return journal;
  }

  private @Nullable Journal resumeJournal(ByteBuffer page) {
    long digest = owned.table().ledger().digest();
    LogFile file = null;
    try {
      JournalContents contents = JournalContents.readFor(path, page);
      if (contents.endsAt(page, digest)) {
        Access.copyMode(path, IndexPaths.journal(path));
        file = LogFile.open(IndexPaths.journal(path), true);
        file.truncate(contents.end);
        FrameWriter frames =
            new FrameWriter(
                file, owned.header().identity(), contents.end, digest, settings.chunkBytes());
        return new Journal(holdings, frames, contents.last.number());
      }
    } catch (IOException unusable) {
      if (file != null) {
        file.free();
      }
    }
    return null;
  }

  private Journal writeJournal(JournalMarks marks) throws IOException {
    Rewrite whole = new Rewrite(path, owned, 0, settings.chunkBytes());
    try {
      whole.advance(owned.table(), 1);
      requireAtPath();
      return new Journal(holdings, whole.rename(marks.session(), marks.written()), marks.written());
    } finally {
      whole.free();
    }
  }

  /**
   * The journal names the session before the table does, so an earlier copy of it is never
   * accepted.
   */
  @Override
  protected void unseal() throws IOException {
    // Only an upgrade, on the way to gaining a journal, writes to a table with no marks.
    if (!JournalMarks.areIn(owned.image().readHeader())) {
      super.unseal();
      return;
    }
    JournalMarks marks = journal().beginSession();
    syncFolder();
    super.unseal();
    marks.write(owned.image());
    owned.image().disk().force(true);
    listen();
  }

  /** A table that is not clean must not reach the disk before its journal's name has. */
  private void syncFolder() throws IOException {
    Folders.force(Objects.requireNonNull(path.getParent()));
  }

  @Override
  protected boolean needsChanges() {
    return true;
  }

  @Override
  protected void changed(Change kind, long key, long value, long digestChange) {
    Objects.requireNonNull(journal).add(kind, key, value, digestChange);
    if (rewrite != null) {
      rewrite.changed(owned.table(), kind, key, value, digestChange);
    }
    super.changed(kind, key, value, digestChange);
  }

  @Override
  protected void beforeWrite() {
    super.beforeWrite();
    try {
      advanceRewrite(false);
      journal().makeRoomFor(stepChanges, owned.image());
    } catch (IOException e) {
      throw new UncheckedIOException(
          "could not write the journal of " + path + ": " + e.getMessage(), e);
    }
  }

  @Override
  protected void afterClear() {
    if (rewrite != null) {
      endRewrite(rewrite);
    }
    tryFinishRewrite();
  }

  private void tryFinishRewrite() {
    requirePreparation();
    try {
      advanceRewrite(true);
    } catch (IOException e) {
      // The old journal is whole. The next write tries again, and throws the cause.
    }
  }

  private void advanceRewrite(boolean toTheEnd) throws IOException {
    Journal open = journal();
    Table table = owned.table();
    long size = table.ledger().size();
    if (rewrite != null && !rewrite.suits(table)) {
      endRewrite(rewrite);
    }
    if (rewrite == null) {
      if (!Rewrite.isDue(open.length(), size, settings.chunkBytes())) {
        return;
      }
      rewrite = holdings.holdClaim(new Rewrite(path, owned, open.length(), settings.chunkBytes()));
    }
    Rewrite copy = rewrite;
    boolean goesOn = false;
    try {
      if (copy.advance(table, toTheEnd ? 1 : copy.used(open.length(), size))) {
        requireAtPath();
        open.switchTo(copy, owned.image());
      } else {
        copy.makeRoomFor(stepChanges);
        goesOn = true;
      }
    } finally {
      if (!goesOn) {
        endRewrite(copy);
      }
    }
  }

  private void endRewrite(Rewrite copy) {
    rewrite = null;
    holdings.drop(List.of(copy));
    copy.free();
  }

  /** The writer waits only while the frame is handed to the system, and not for the disk. */
  @Override
  protected void sync() throws IOException {
    Journal open;
    long number;
    pauseWriter();
    try {
      checkSyncable();
      if (isClean()) {
        return;
      }
      open = journal();
      requirePreparation();
      number = open.flush(owned.image());
    } finally {
      resumeWriter();
    }
    try {
      open.commit(number);
    } catch (IOException e) {
      noteFailedSync(e);
      throw e;
    }
    pauseWriter();
    try {
      if (!isClosed()) {
        JournalMarks.setCommitted(owned.image(), open.committed());
      }
    } finally {
      resumeWriter();
    }
    Reference.reachabilityFence(this);
  }

  @Override
  protected void finishWriting() throws IOException {
    super.finishWriting();
    if (!isClean() && journal != null) {
      tryFinishRewrite();
      journal().finish(owned.image());
    }
  }
}
