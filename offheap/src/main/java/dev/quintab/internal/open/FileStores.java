package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.file.FilePlace;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.OwnedImage;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.importer.FileConversion;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.journal.Journal;
import dev.quintab.internal.journal.JournalFile;
import dev.quintab.internal.journal.JournalRecovery;
import dev.quintab.internal.lifetime.Closing;
import dev.quintab.internal.lifetime.HeldResources;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.Store;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Creates or opens a table's file for its one writer, and puts its store together. */
final class FileStores {
  private final Path named;
  private final Settings settings;
  private final CurrentTable current = new CurrentTable();
  private final HeldResources resources = current.resources();

  private FileStores(Path named, Settings settings) {
    this.named = named;
    this.settings = settings;
  }

  /**
   * With {@code mayReplaceEmpty}, it follows a link that leads nowhere, and replaces an empty file.
   */
  static Store create(Path path, Settings settings, boolean mayReplaceEmpty) throws IOException {
    if (!mayReplaceEmpty) {
      IndexPaths.requireAbsent(path);
    }
    FileStores opening = new FileStores(path, settings);
    try {
      return opening.create(mayReplaceEmpty);
    } catch (IOException | RuntimeException | Error e) {
      opening.current.close();
      throw e;
    }
  }

  private Store create(boolean mayReplaceEmpty) throws IOException {
    boolean journaled = settings.wantsJournalOr(true);
    Shape shape = settings.newStoredShape();
    settings.checkBytes(NewTable.bytesOf(shape));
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
      TableHeader header = NewTable.firstHeader(shape, settings.missingValue());
      NewTable made = new NewTable(staged, header, settings.writeBlock());
      try {
        made.finish(0, journaled);
      } finally {
        made.free();
      }
      if (replacing) {
        staged.replace();
      } else {
        staged.create();
      }
      file = resources.holdLock(staged.keep());
    }
    try {
      FilePlace place = Objects.requireNonNull(takeOver(file));
      Journal journal = journaled ? new Journal(settings, current, place) : null;
      if (journal != null) {
        journal.create();
      }
      return new Store(settings, current, place, journal);
    } catch (IOException | RuntimeException | Error e) {
      Files.deleteIfExists(file.disk().path());
      StagedFile.removeJournal(file.disk().path());
      throw e;
    }
  }

  /** A journal whose table is missing or empty may be all that is left of an index. */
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
  static Store open(Path path, Settings settings, boolean withJournal) throws IOException {
    return open(path, settings, (opening, place) -> opening.journalOf(place, withJournal), true);
  }

  /** Converts a table to the current version. It gets its journal from its next writer. */
  static void upgrade(Path path) throws IOException {
    open(path, Settings.DEFAULTS, FileStores::removeOldJournal, false).close();
  }

  /** Gives a clean table's writer its journal, or null. */
  private interface JournalChoice {
    @Nullable Journal of(FileStores opening, FilePlace place) throws IOException;
  }

  private static Store open(Path path, Settings settings, JournalChoice choice, boolean toWrite)
      throws IOException {
    while (true) {
      FileStores opening = new FileStores(path, settings);
      Store store = null;
      try {
        store = opening.tryOpen(choice, toWrite);
      } catch (UncheckedIOException e) {
        throw e.getCause();
      } finally {
        if (store == null) {
          opening.current.close();
        }
      }
      if (store != null) {
        return store;
      }
    }
  }

  /** Returns null if the path now holds a file that was converted, or built from the journal. */
  private @Nullable Store tryOpen(JournalChoice choice, boolean toWrite) throws IOException {
    OpenFile file = resources.holdLock(OpenFile.lock(IndexPaths.existing(named)));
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
    FilePlace place = takeOver(file);
    if (place == null) {
      return null;
    }
    Store store = null;
    try {
      StagedFile.removeLitter(place.path());
      Settings own = settings.orMissingValue(place.owned().header().missingValue());
      store = new Store(own, current, place, choice.of(this, place));
      if (settings.expectedEntries() > 0) {
        store.ensureCapacity(settings.expectedEntries());
      }
      return store;
    } catch (IOException | RuntimeException | Error e) {
      Closing.quietly(store == null ? place::release : store::close);
      throw e;
    }
  }

  /** Gives a clean table the journal that it and the settings ask for, or takes that away. */
  private @Nullable Journal journalOf(FilePlace place, boolean always) throws IOException {
    boolean recorded = place.wantsJournal();
    boolean wanted = settings.wantsJournalOr(recorded);
    if (!wanted && recorded) {
      place.setWantsJournal(false);
    }
    if (!wanted && !always) {
      return removeOldJournal(place);
    }

    Journal journal = new Journal(settings, current, place);
    if (wanted && !recorded) {
      journal.create();
      place.setWantsJournal(true);
    } else {
      journal.tryCreate();
    }
    return journal;
  }

  private @Nullable Journal removeOldJournal(FilePlace place) throws IOException {
    StagedFile.removeJournal(place.path());
    return null;
  }

  /**
   * Becomes the writer of a locked file, and recovers it if its last writer died. Returns null if
   * that has put another file in its place.
   */
  private @Nullable FilePlace takeOver(OpenFile file) throws IOException {
    String name = named.toString();
    Image image = resources.hold(file.checked(name).map(name, true));
    OwnedImage owned = OwnedImage.acquire(image, named, resources);
    boolean[] released = {false};
    Runnable release =
        () -> {
          released[0] = true;
          owned.withdraw();
          current.close();
        };
    try {
      if (owned.isClean()) {
        StoredTable stored = resources.hold(StoredTable.lay(image, owned.header()));
        stored.verifyIfDue(settings);
        return new FilePlace(settings, current, file, owned, stored);
      }
      Inspection found = Inspection.of(image, owned.header());
      if (found.stored() != null) {
        resources.hold(found.stored());
      }
      if (!JournalMarks.areIn(image.readHeader())) {
        owned.repair(found.requireWhole(name));
      } else if (!JournalRecovery.recover(file, owned, found, settings, release)) {
        return null;
      }
      return new FilePlace(settings, current, file, owned, Objects.requireNonNull(found.stored()));
    } catch (IOException | RuntimeException | Error e) {
      if (!released[0]) {
        owned.withdraw();
      }
      throw e;
    }
  }
}
