package dev.quintab.internal.open;

import dev.quintab.internal.file.FileStore;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.journal.JournaledStore;
import dev.quintab.internal.memory.Uninterrupted;
import dev.quintab.internal.table.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import org.agrona.CloseHelper;

/** Creates or opens a table's file for its one writer, with a journal or without. */
final class FileStores {
  private FileStores() {}

  /**
   * With {@code mayReplaceEmpty}, it follows a link that leads nowhere, and replaces an empty file.
   */
  static FileStore create(Path path, Settings settings, boolean mayReplaceEmpty)
      throws IOException {
    if (!mayReplaceEmpty) {
      IndexPaths.requireAbsent(path);
    }
    FileStore store = store(IndexPaths.target(path), settings, settings.wantsJournal());
    return start(store, () -> store.create(path, mayReplaceEmpty));
  }

  static FileStore open(Path path, Settings settings) throws IOException {
    Path real = IndexPaths.existing(path);
    OpenFile locked = OpenFile.lock(path);
    boolean hasJournal;
    try {
      hasJournal = JournalMarks.areIn(locked.readHeader());
    } catch (IOException | RuntimeException e) {
      locked.free();
      throw e;
    }
    FileStore store = store(real, settings, hasJournal || settings.wantsJournal());
    start(store, () -> store.open(path, locked, Indexes.FORMATS));
    if (hasJournal && Boolean.FALSE.equals(settings.chosenJournal())) {
      // That store has recovered the table and taken its journal away.
      store.close();
      return open(path, settings);
    }
    return start(store, () -> store.ensureCapacity(settings.expectedEntries()));
  }

  private static FileStore store(Path real, Settings settings, boolean journaled) {
    return journaled ? new JournaledStore(real, settings) : new FileStore(real, settings);
  }

  private static FileStore start(FileStore store, Uninterrupted.Action step) throws IOException {
    try {
      step.run();
      return store;
    } catch (IOException | RuntimeException e) {
      CloseHelper.quietClose(store::abandon);
      if (e instanceof UncheckedIOException unchecked) {
        throw unchecked.getCause();
      }
      throw e;
    }
  }
}
