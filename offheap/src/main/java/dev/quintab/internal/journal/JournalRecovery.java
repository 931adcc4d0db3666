package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.OwnedImage;
import dev.quintab.internal.file.StandIn;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.DiskFile;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import dev.quintab.internal.store.GrowthInTheWayException;
import java.io.IOException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.jspecify.annotations.Nullable;

/**
 * Recovers a table with a journal, whose writer died. One that proves whole and is not behind, as
 * after a kill, is kept, and gets the rest of a commit that it was taking. The kernel writes a
 * table's pages when it likes, so after a power loss it is most often built again from the journal.
 */
public final class JournalRecovery {
  private JournalRecovery() {}

  /**
   * Repairs a locked table that is not clean. If it cannot be kept, puts a clean file in its place
   * and returns false. The caller then starts again.
   *
   * @param release unmaps and closes the old file, as Windows needs before it is replaced
   */
  public static boolean recover(
      OpenFile file, OwnedImage owned, Inspection found, Settings settings, Runnable release)
      throws IOException {
    Image image = owned.image();
    JournalContents journal = JournalContents.require(file.disk().path(), image);
    if (journal.finishes(image, found)) {
      Audit audit = found.requireWhole(image.name());
      owned.repair(audit);
      // A killed writer's last frames may be in the system's cache alone, and the disk must have
      // them first.
      force(IndexPaths.journal(file.disk().path()));

      if (finishCommit(journal, image, audit.table())) {
        return true;
      }
    } else if (!journal.supersedes(image, found)) {
      owned.repair(found.requireWhole(image.name()));
      JournalMarks.setApplying(image, 0);
      Header.ledger(image).endCommit();
      return true;
    }
    rebuild(journal, file, owned, found, settings, release);
    return false;
  }

  private static void force(Path path) throws IOException {
    DiskFile file = DiskFile.open(path, true);
    try {
      file.force();
    } finally {
      file.free();
    }
  }

  /** Returns false if the commit needs room that only a rebuild can give here. */
  private static boolean finishCommit(JournalContents journal, Image image, Table table)
      throws IOException {
    table.ledger().beginCommit();
    try {
      journal.replayAfter(JournalMarks.written(image), table);
    } catch (SlotTooNarrowException | GrowthInTheWayException noRoom) {
      return false;
    }
    if (table.ledger().digest() != journal.digest()) {
      return false;
    }
    JournalMarks.setWritten(image, journal.last.number());
    table.ledger().endCommit();
    return true;
  }

  /** The journal may have entries from before a trim, or from after the header. */
  private static Shape shapeFor(JournalContents journal, TableHeader header, Inspection found) {
    StoredTable stored = found.stored();
    Shape same =
        StoredTable.shapeOf(
            header.withCapacity(
                stored == null ? header.capacity() : stored.table().newestCapacity()));
    return journal.peak() <= same.maxEntries() ? same : same.fitting(journal.peak());
  }

  private static void rebuild(
      JournalContents journal,
      OpenFile file,
      OwnedImage lost,
      Inspection found,
      Settings settings,
      Runnable release)
      throws IOException {
    Path path = file.disk().path();
    Ledger ledger = Header.ledger(lost.image());
    try (StagedFile staged = StagedFile.beside(path)) {
      shapeFor(journal, lost.header(), found)
          .widenUntil(
              shape -> {
                TableHeader header = NewTable.nextHeader(shape, lost.header());
                fill(
                    journal,
                    lost.image(),
                    found,
                    new NewTable(staged, header, settings.writeBlock()));
                return shape;
              });
      staged.prepare();
      file.disk().requireAtPath();
      boolean keepsOldFile = IndexPaths.isPosix(path);
      if (keepsOldFile) {
        ledger.beginReplacement();
      } else {
        release.run();
      }
      staged.rename(StandardCopyOption.ATOMIC_MOVE);
      staged.syncFolder();
      if (keepsOldFile) {
        ledger.endReplacement();
        lost.withdraw();
      }
    }
  }

  /** Fills a new table, and frees it. */
  private static void fill(JournalContents journal, Image lost, Inspection found, NewTable made)
      throws IOException {
    try {
      replay(journal, lost, found, made.table());
      // The header's count may be behind. One that cannot be right says that keys may have gone.
      int keyChanges = Header.ledger(lost).keyChanges() + Integer.MIN_VALUE / 2 + 1;
      made.finish(keyChanges, Header.wantsJournal(lost.readHeader()));
    } finally {
      made.free();
    }
  }

  private static void replay(JournalContents journal, Image lost, Inspection found, Table table)
      throws IOException {
    StoredTable base = found.stored();
    journal.replay(table, base == null ? null : base.table());
    journal.requireDigest(lost.name(), table);
    table.ledger().continueCommits(Header.ledger(lost).commits() + 2);
  }

  /**
   * The {@link JournalCheck}. A reader cannot mend the file, so it replays the journal in memory.
   */
  public static @Nullable StandIn standInFor(
      Image image, @Nullable Path table, Inspection found, Settings settings) throws IOException {
    if (table == null) {
      throw new IOException(
          image.name() + " holds a table with a journal that was not closed; open it as a file");
    }
    JournalContents journal = JournalContents.require(table, image);
    // A reader would wait for ever at a table in mid-commit, though it has the journal's entries.
    if (!journal.supersedes(image, found) && !JournalMarks.showCommitIn(image.readHeader())) {
      return null;
    }
    try {
      return shapeFor(journal, TableHeader.read(image.name(), image.readHeader()), found)
          .widenUntil(
              shape -> {
                settings.checkBytes(shape.bytes());
                return fill(journal, image, found, new StandIn(shape));
              });
    } catch (IndexFullException noMemory) {
      DamagedIndexException e = JournalContents.needsWriter(image);
      e.initCause(noMemory);
      throw e;
    }
  }

  private static StandIn fill(JournalContents journal, Image lost, Inspection found, StandIn made)
      throws IOException {
    try {
      replay(journal, lost, found, made.table());
      return made;
    } catch (IOException | RuntimeException | Error e) {
      made.free();
      throw e;
    }
  }
}
