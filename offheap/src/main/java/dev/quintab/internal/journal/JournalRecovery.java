package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.internal.file.Audit;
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
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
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
      OpenFile file, ImageStorage owned, Inspection found, Settings settings, Runnable release)
      throws IOException {
    Image image = owned.image();
    Path path = file.disk().path();
    JournalContents journal = JournalContents.require(path, image);
    Seqlock seqlock = Header.state(image).seqlock();
    if (journal.finishes(image, found)) {
      Audit audit = found.requireWhole(image.name());
      owned.repair(audit);
      if (journal.finish(image, audit.table())) {
        return true;
      }
    } else if (!journal.supersedes(image, found)) {
      owned.repair(found.requireWhole(image.name()));
      JournalMarks.setApplying(image, 0);
      seqlock.endCommit();

      return true;
    }
    try (StagedFile staged = StagedFile.beside(path)) {
      boolean journaled = Header.wantsJournal(image.readHeader());
      TableSpec spec = specFor(journal, owned.header(), found);
      for (SlotLayout needed = spec.layout(); needed != null; ) {
        TableHeader header = owned.header().next(spec.withLayout(needed));
        needed =
            NewTable.write(
                staged, header, settings.writeBlock(), journaled, replay(journal, image, found));
      }
      staged.prepare();
      file.disk().requireAtPath();
      boolean keepsOldFile = IndexPaths.isPosix(path);
      if (keepsOldFile) {
        seqlock.beginReplacement();

      } else {
        release.run();
      }
      staged.rename(StandardCopyOption.ATOMIC_MOVE);
      staged.syncFolder();
      if (keepsOldFile) {
        seqlock.endReplacement();

        owned.withdraw();
      }
    }
    return false;
  }

  /**
   * Gives a reader, which cannot mend the file, the journal's entries in memory. Returns null if
   * the table is whole and has every commit.
   *
   * @param table null for a caller's buffer
   */
  public static @Nullable Image replayInMemory(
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
    TableHeader stored = TableHeader.read(image.name(), image.readHeader());
    TableHeader header = stored.with(specFor(journal, stored, found));

    try {
      return NewTable.inMemory(
          image,
          Header.fingerprint(image),
          Seqlock.MAY_BE_REPLACED,
          header,
          settings,
          replay(journal, image, found));
    } catch (IndexFullException noMemory) {
      DamagedIndexException e = JournalContents.needsWriter(image);
      e.initCause(noMemory);
      throw e;
    }
  }

  /** Gives room for the journal's entries, which may be from before a trim or after the header. */
  private static TableSpec specFor(JournalContents journal, TableHeader header, Inspection found) {
    StoredTable stored = found.stored();
    TableSpec same =
        (stored == null ? header : header.withCapacity(stored.table().newestCapacity())).spec();
    return journal.peak() <= same.maxEntries() ? same : same.fitting(journal.peak());
  }

  private static NewTable.Filler replay(JournalContents journal, Image lost, Inspection found) {
    return loader -> {
      StoredTable base = found.stored();
      journal.replay(loader, base == null ? null : base.table());
      journal.requireDigest(lost.name(), loader);
      // The header's count may be behind. One that cannot be right says that keys may have gone.
      TableState old = Header.state(lost);
      loader.continueCounts(
          old.totals().keyChanges() + Integer.MIN_VALUE / 2 + 1, old.seqlock().commits() + 2);
      return true;
    };
  }
}
