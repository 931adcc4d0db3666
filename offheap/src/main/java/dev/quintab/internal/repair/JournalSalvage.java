package dev.quintab.internal.repair;

import dev.quintab.LongIndex;
import dev.quintab.core.layout.LedgerLayout;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.journal.JournalContents;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.open.Indexes;
import dev.quintab.internal.settings.Settings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Sets what was saved of a table beside its journal, and keeps the better of the two. */
final class JournalSalvage {
  private final Path path;
  private final ByteBuffer page;
  private final LongIndex saved;
  private final List<String> notes;

  /** Whether the fixed part of the header is sound, so that the table can name its journal. */
  private final boolean sound;

  private long position;

  /** Takes a table's real path, and its header as far as that is left. */
  JournalSalvage(Path path, ByteBuffer page, LongIndex saved, List<String> notes) {
    this.path = path;
    this.page = page;
    this.saved = saved;
    this.notes = notes;
    this.sound = Header.mend(page);
    this.position = Header.position(page).orElse(0);
  }

  /** The position that goes with the saved entries. */
  long position() {
    return position;
  }

  boolean hasJournal() {
    return sound ? JournalMarks.areIn(page) : Files.exists(IndexPaths.journal(path));
  }

  /**
   * Returns whether the saved entries are then proved to be all, given whether the table's were.
   */
  boolean improve(boolean tableProved) throws IOException {
    boolean closed = !Seal.isBroken(page);
    if (tableProved && closed) {
      return true;
    }
    JournalContents journal;
    try {
      journal =
          sound && !closed ? JournalContents.readFor(path, page) : JournalContents.read(path, page);
    } catch (IOException e) {
      notes.add(e.getMessage() + (closed ? "" : ", so commits may be missing"));
      if (sound && JournalMarks.read(page).isInMidCommit()) {
        notes.add("it was taking a transaction, and may have only a part of that");
      }
      return false;
    }
    if (sound && tableProved && !journal.isAheadOf(page, saved.digest())) {
      return true;
    }
    try (TableIndex replayed = Indexes.inMemory(Settings.DEFAULTS, NativeAllocator.INSTANCE)) {
      replayed.ensureCapacity(journal.peak());
      journal.replay(replayed.table());
      // A table that was closed, or has lost its header, may be later than the journal beside it.
      boolean current =
          (sound && !closed)
              || (Header.hasMagic(page.array())
                  && journal.digest() == LedgerLayout.digestIn(Header.ledgerOf(page)))
              || (!saved.isEmpty() && journal.digest() == saved.digest());
      if (!current && (sound || !hasAllSaved(replayed))) {
        notes.add("its journal is stale or belongs to another index, so it was not used");
        if (!sound && replayed.committedPosition() != 0) {
          notes.add("the position of its last commit is lost, so do not resume from the new file");
        }
        return false;
      }
      saved.clear();
      saved.putAll(replayed);
      // An earlier journal may have a closed table's entries, and yet not its position.
      boolean keepsOwn = sound && closed && Header.position(page).isPresent();
      position = keepsOwn ? position : replayed.committedPosition();
      boolean proved = current && saved.digest() == journal.digest();
      notes.clear();
      notes.add(
          "the table is damaged or behind, so the entries were taken from its journal"
              + (proved ? "" : ", which could not be proved to be current"));
      return proved;
    }
  }

  private boolean hasAllSaved(LongIndex replayed) {
    long[] agreeing = {0};
    saved.forEach(
        (key, value) -> agreeing[0] += replayed.getOrDefault(key, ~value) == value ? 1 : 0);
    return agreeing[0] == saved.size();
  }
}
