package dev.quintab.internal.open;

import dev.quintab.internal.file.FilePlace;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.OwnedImage;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.journal.Journal;
import dev.quintab.internal.journal.JournalRecovery;
import dev.quintab.internal.lifetime.Closing;
import dev.quintab.internal.lifetime.HeldResources;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.Store;
import java.io.IOException;
import java.io.UncheckedIOException;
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

  /** A store, and its place. */
  private record Opened(Store store, FilePlace place) {}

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
    Shape shape = settings.newStoredShape();
    settings.checkBytes(NewTable.bytesOf(shape));
    OpenFile file;
    boolean replacing;
    try (StagedFile staged = StagedFile.beside(named)) {
      replacing = Files.exists(staged.target());
      if (replacing && !(mayReplaceEmpty && IndexPaths.isVacant(staged.target()))) {
        throw IndexPaths.taken(named);
      }
      NewTable made = new NewTable(staged, shape, null, settings.writeBlock());
      try {
        made.finish(0, null);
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
      Journal journal = settings.wantsJournal() ? new Journal(settings, current, place) : null;
      if (journal != null) {
        journal.create(replacing);
      }
      return new Store(settings, current, place, journal);
    } catch (IOException | RuntimeException | Error e) {
      Files.deleteIfExists(file.disk().path());
      StagedFile.removeJournal(file.disk().path());
      throw e;
    }
  }

  static Store open(Path path, Settings settings) throws IOException {
    return openParts(path, settings).store;
  }

  /** Brings a table to the current version. */
  static void upgrade(Path path) throws IOException {
    Opened opened = openParts(path, Settings.DEFAULTS);
    try {
      opened.store.changePlace(opened.place::upgrade);
    } finally {
      opened.store.close();
    }
  }

  private static Opened openParts(Path path, Settings settings) throws IOException {
    while (true) {
      FileStores opening = new FileStores(path, settings);
      Opened opened = null;
      try {
        opened = opening.tryOpen();
      } catch (UncheckedIOException e) {
        throw e.getCause();
      } finally {
        if (opened == null) {
          opening.current.close();
        }
      }
      if (opened != null) {
        return opened;
      }
    }
  }

  /** Returns null if the path now holds a file that was built from the journal. */
  private @Nullable Opened tryOpen() throws IOException {
    OpenFile file = resources.holdLock(OpenFile.lock(IndexPaths.existing(named)));
    FilePlace place = takeOver(file);
    if (place == null) {
      return null;
    }
    Store store = null;
    try {
      StagedFile.removeLitter(place.path());
      store = new Store(settings, current, place, journalOf(place));
      if (settings.expectedEntries() > 0) {
        store.ensureCapacity(settings.expectedEntries());
      }
      return new Opened(store, place);
    } catch (IOException | RuntimeException | Error e) {
      Closing.quietly(store == null ? place::release : store::close);
      throw e;
    }
  }

  /** Gives a clean table the journal that the settings ask for, or takes it away. */
  private @Nullable Journal journalOf(FilePlace place) throws IOException {
    boolean has = JournalMarks.areIn(place.owned().image().readHeader());
    if (!Objects.requireNonNullElse(settings.chosenJournal(), has)) {
      if (has) {
        place.setMarks(null);
        StagedFile.removeJournal(place.path());
      }
      return null;
    }
    if (place.isFirstVersion()) {
      place.beforeChange();
      place.upgrade();
    }
    Journal journal = new Journal(settings, current, place);
    if (has) {
      journal.resume();
    } else {
      journal.create(true);
    }
    return journal;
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
        StoredTable stored = resources.hold(Indexes.FORMATS.open(image, owned.header()));
        if (settings.verifyOnOpen()) {
          stored.verify();
        }
        return new FilePlace(settings, current, file, owned, stored);
      }
      Inspection found = Inspection.of(image, owned.header(), Indexes.FORMATS);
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
