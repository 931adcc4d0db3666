package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.file.FileStorage;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.ImageStorage;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.index.TableWriter;
import dev.quintab.internal.journal.Journal;
import dev.quintab.internal.journal.JournalFile;
import dev.quintab.internal.journal.JournalRecovery;
import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.Pins;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Creates or opens a table's file for its one writer, and puts that writer together. */
final class Writers {
  private final Path named;
  private final Settings settings;
  private final CurrentTable current = new CurrentTable(new Pins());
  private final Lifetime lifetime = current.lifetime();

  private Writers(Path named, Settings settings) {
    this.named = named;
    this.settings = settings;
  }

  /**
   * With {@code mayReplaceEmpty}, it follows a link that leads nowhere, and replaces an empty file.
   */
  static TableWriter create(Path path, Settings settings, boolean mayReplaceEmpty)
      throws IOException {
    if (!mayReplaceEmpty) {
      IndexPaths.requireAbsent(path);
    }
    Writers opening = new Writers(path, settings);
    try {
      return opening.create(mayReplaceEmpty);
    } catch (IOException | RuntimeException | Error e) {
      opening.current.close();
      throw e;
    }
  }

  private TableWriter create(boolean mayReplaceEmpty) throws IOException {
    boolean journaled = settings.wantsJournalOr(true);
    TableSpec spec = settings.newStoredSpec();
    settings.checkBytes(NewTable.bytesOf(spec));
    OpenFile file;
    boolean replacing;
    try (StagedFile staged = StagedFile.beside(named)) {
      replacing = Files.exists(staged.target());
      if (replacing && !(mayReplaceEmpty && IndexPaths.isVacant(staged.target()))) {
        throw IndexPaths.taken(named);
      }
      requireNoLastCopy(staged.target());
      if (journaled) {
        requireJournalBeside(staged.target());
      }
      TableHeader header = TableHeader.first(spec, settings.missingValue());
      NewTable.write(staged, header, settings.writeBlock(), journaled, loader -> true);
      if (replacing) {
        staged.replace();
      } else {
        staged.create();
      }
      file = lifetime.holdLock(staged.keep());
    }
    try {
      FileStorage storage = Objects.requireNonNull(takeOver(file));
      Journal journal = journaled ? new Journal(settings, current, storage) : null;
      if (journal != null) {
        journal.create();
      }
      return new TableWriter(settings, current, storage, journal);
    } catch (IOException | RuntimeException | Error e) {
      Files.deleteIfExists(file.disk().path());
      StagedFile.removeJournal(file.disk().path());
      throw e;
    }
  }

  /**
   * Refuses to start afresh beside a journal with entries. A journal whose table is missing or
   * empty may be all that is left of an index.
   */
  private void requireNoLastCopy(Path table) throws IOException {
    if (JournalFile.hasFrames(table)) {
      throw new DamagedIndexException(
          named
              + " is missing or empty, but its journal has entries. 'quintab recover' saves them; to start afresh, delete "
              + IndexPaths.journal(table));
    }
  }

  private void requireJournalBeside(Path table) throws FileSystemException {
    if (IndexPaths.isMountPoint(table)) {
      throw new FileSystemException(
          named.toString(),
          null,
          "it is mounted by itself, so its journal would lie on another mount and could be lost. Mount its folder, or open it with journal(false)");
    }
  }

  /**
   * Opens a file, and first converts or recovers it if need be.
   *
   * @param withJournal whether this writer keeps a journal even if the file does without
   */
  static TableWriter open(Path path, Settings settings, boolean withJournal) throws IOException {
    return open(path, settings, withJournal, true);
  }

  /** Converts a table to the current version. It gets its journal from its next writer. */
  static void upgrade(Path path) throws IOException {
    open(path, new Settings(), false, false).close();
  }

  private static TableWriter open(
      Path path, Settings settings, boolean withJournal, boolean toWrite) throws IOException {
    while (true) {
      Writers opening = new Writers(path, settings);
      TableWriter writer = null;
      try {
        writer = opening.tryOpen(withJournal, toWrite);
      } catch (UncheckedIOException e) {
        throw e.getCause();
      } finally {
        if (writer == null) {
          opening.current.close();
        }
      }
      if (writer != null) {
        return writer;
      }
    }
  }

  /** Returns null if the path now holds a file that was converted, or built from the journal. */
  private @Nullable TableWriter tryOpen(boolean withJournal, boolean toWrite) throws IOException {
    OpenFile file = lifetime.holdLock(OpenFile.lock(IndexPaths.existing(named)));
    ByteBuffer page = file.checked(named.toString()).readHeader();
    if (toWrite
        && Header.kind(page) == Header.TABLE
        && settings.wantsJournalOr(Header.wantsJournal(page))) {
      // This comes first, so that a file that is refused has not been converted.
      requireJournalBeside(file.disk().path());
    }
    if (FileConversion.convert(file, named.toString(), settings, current::close)) {
      return null;
    }
    FileStorage storage = takeOver(file);
    if (storage == null) {
      return null;
    }
    TableWriter writer = null;
    try {
      StagedFile.removeLitter(storage.path());
      Settings own = settings.orMissingValue(storage.owned().header().missingValue());
      writer =
          new TableWriter(
              own,
              current,
              storage,
              toWrite ? journalOf(storage, withJournal) : removeOldJournal(storage));
      if (settings.expectedEntries > 0) {
        writer.ensureCapacity(settings.expectedEntries);
      }
      return writer;
    } catch (IOException | RuntimeException | Error e) {
      Closing.quietly(writer == null ? storage::release : writer);
      throw e;
    }
  }

  /** Gives a clean table the journal that it and the settings ask for, or takes that away. */
  private @Nullable Journal journalOf(FileStorage storage, boolean always) throws IOException {
    boolean recorded = storage.wantsJournal();
    boolean wanted = settings.wantsJournalOr(recorded);
    if (!wanted && recorded) {
      storage.setWantsJournal(false);
    }
    if (!wanted && !always) {
      return removeOldJournal(storage);
    }

    Journal journal = new Journal(settings, current, storage);
    if (wanted && !recorded) {
      journal.create();
      storage.setWantsJournal(true);
    } else {
      journal.tryCreate();
    }
    return journal;
  }

  private @Nullable Journal removeOldJournal(FileStorage storage) throws IOException {
    StagedFile.removeJournal(storage.path());
    return null;
  }

  /**
   * Becomes the writer of a locked file, and recovers it if its last writer died. Returns null if
   * that has put another file in its place.
   */
  private @Nullable FileStorage takeOver(OpenFile file) throws IOException {
    String name = named.toString();
    Image image = lifetime.hold(file.checked(name).map(name, true));
    ImageStorage owned = ImageStorage.acquire(image, named, current);
    boolean[] released = {false};
    Runnable release =
        () -> {
          released[0] = true;
          owned.withdraw();
          current.close();
        };
    try {
      if (owned.isClean()) {
        StoredTable stored = lifetime.hold(StoredTable.lay(image, owned.header()));
        stored.verifyIfDue(settings);
        return new FileStorage(settings, current, file, owned, stored);
      }
      Inspection found = Inspection.of(image, owned.header());
      if (found.stored() != null) {
        lifetime.hold(found.stored());
      }
      if (!JournalMarks.areIn(image.readHeader())) {
        owned.repair(found.requireWhole(name));
      } else if (!JournalRecovery.recover(file, owned, found, settings, release)) {
        return null;
      }
      return new FileStorage(
          settings, current, file, owned, Objects.requireNonNull(found.stored()));
    } catch (IOException | RuntimeException | Error e) {
      if (!released[0]) {
        owned.withdraw();
      }
      throw e;
    }
  }
}
