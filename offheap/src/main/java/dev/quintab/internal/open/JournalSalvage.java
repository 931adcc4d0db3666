package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.LongIndex;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.probing.Loader;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.Pages;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.MemoryIndex;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.journal.JournalContents;
import dev.quintab.internal.journal.JournalFile;
import java.io.IOException;
import java.nio.ByteBuffer;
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

  /** Whether the table is known to have been closed. */
  private final boolean closed;

  private long position;

  /** Names the pages whose entries the journal needed, and could not be given. */
  private List<String> dropped = List.of();

  /** Takes a table's real path, and its header as far as that is left. */
  JournalSalvage(Path path, ByteBuffer page, LongIndex saved, List<String> notes) {
    this.path = path;
    this.page = page;
    this.saved = saved;
    this.notes = notes;
    this.sound = Header.mend(page);
    this.closed = sound && Seal.saysClean(page);
    this.position = Header.position(page).orElse(0);
  }

  /** The position that goes with the saved entries. */
  long position() {
    return position;
  }

  /** Whether the table needs a journal, or has one beside it that may help. */
  boolean hasJournal() throws IOException {
    return (sound && !closed) ? JournalMarks.areIn(page) : JournalFile.hasFrames(path);
  }

  /**
   * Returns whether the saved entries are then proved to be all, given whether the table's were.
   */
  boolean improve(boolean tableProved) throws IOException {
    if (tableProved && Seal.saysClean(page)) {
      return true;
    }
    boolean tied = sound && !closed;
    try (MemoryIndex replayed = Indexes.inMemory(new Settings())) {
      long digest;
      try {
        Version2Journal old = Version2Journal.read(path);
        if (old != null && (!tied || old.belongsTo(page))) {
          if (tied && tableProved && !old.isAheadOf(page, saved.digest())) {
            return true;
          }
          replayed.ensureCapacity(old.peak());
          old.replay(new Loader(replayed.reads().table()));
          digest = old.digest();
        } else {
          JournalContents journal =
              tied ? JournalContents.readFor(path, page) : JournalContents.read(path, page);
          if (tied && tableProved && !journal.isAheadOf(page, saved.digest())) {
            return true;
          }
          replay(journal, replayed);
          digest = journal.digest();
        }
      } catch (IOException e) {
        notes.add(e.getMessage() + (closed ? "" : ", so commits may be missing"));
        if (sound && JournalMarks.read(page).isInMidCommit()) {
          notes.add("it was taking a transaction, and may have only a part of that");
        }
        return false;
      }
      return takeIfCurrent(replayed, digest, tied);
    }
  }

  /**
   * Replays the journal. The entries that a journal has not had to save are in the table, or in
   * what is left of it.
   */
  private void replay(JournalContents journal, MemoryIndex replayed) throws IOException {
    replayed.ensureCapacity(journal.peak());
    if (!journal.needsTable()) {
      journal.replay(new Loader(replayed.reads().table()), null);
      return;
    }
    if (sound) {
      Image image = Salvage.map(path);
      try {
        StoredTable base = StoredTable.lay(image, TableHeader.read(image.name(), page));
        try {
          replayOnto(base, journal, replayed);
          return;
        } finally {
          base.free();
        }
      } catch (DamagedIndexException cutShort) {
        replayed.clear();
      } finally {
        image.free();
      }
    }
    replayed.ensureCapacity(journal.peak() + saved.size());
    replayed.putAll(saved);
    journal.replay(new Loader(replayed.reads().table()), null);
  }

  /**
   * Replays the journal over what is left of its table. After a power loss a sound page may fail
   * its sum, so sums count only if the digest fails.
   */
  private void replayOnto(StoredTable base, JournalContents journal, MemoryIndex replayed)
      throws IOException {
    journal.replay(new Loader(replayed.reads().table()), base.table());
    Pages pages = base.pages();
    if (pages != null && replayed.digest() != journal.digest()) {

      replayed.clear();
      journal.replay(new Loader(replayed.reads().table()), base.table(), pages.lostSlots());
      dropped = TableSalvage.describeLost(pages);
    }
  }

  /**
   * Takes the journal's entries if they are current. A table that was closed, or has lost its
   * header, may be later than the journal beside it.
   */
  private boolean takeIfCurrent(LongIndex replayed, long digest, boolean tied) {
    boolean current =
        tied
            || (Header.hasMagic(page.array())
                && digest == StateLayout.digestIn(Header.stateOf(page)))
            || (!saved.isEmpty() && digest == saved.digest());
    if (!current && (sound || !hasAllSaved(replayed))) {
      notes.add(
          sound
              ? "its journal is stale or belongs to another index, so it was not used"
              : "its journal was not used: it disagrees with the slots, and nothing tells which is stale. To save the journal's entries too, move the table away and recover its path again");
      if (!sound && replayed.committedPosition() != 0) {
        notes.add("the position of its last commit is lost, so do not resume from the new file");
      }
      return false;
    }
    saved.clear();
    saved.putAll(replayed);
    // An earlier journal may have a closed table's entries, and yet not its position.
    position =
        closed && Header.position(page).isPresent() ? position : replayed.committedPosition();
    boolean whole = saved.digest() == digest;
    notes.clear();
    notes.add(
        "the table is missing, damaged or behind, so the entries were taken from its journal"
            + (current ? "" : ", which could not be proved to be current"));
    if (!whole) {
      notes.addAll(dropped);
      notes.add(
          "the saved entries do not match the checksum: those that no write had come near since the index was opened were only in the table, and may be missing or changed");
    }
    return current && whole;
  }

  private boolean hasAllSaved(LongIndex replayed) {
    long[] agreeing = {0};
    saved.forEach(
        (key, value) -> agreeing[0] += replayed.getOrDefault(key, ~value) == value ? 1 : 0);
    return agreeing[0] == saved.size();
  }
}
