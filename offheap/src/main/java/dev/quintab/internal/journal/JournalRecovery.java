package dev.quintab.internal.journal;

import dev.quintab.core.layout.Ledger;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.OwnedImage;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import java.io.IOException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/**
 * Builds a table again from its journal. The kernel writes a table's pages when it likes, so after
 * a power loss only the journal can be relied on. A table that proves whole and is not behind, as
 * after a kill, is kept.
 */
public final class JournalRecovery {
  private JournalRecovery() {}

  /**
   * If a locked table that is not clean cannot be kept, puts a clean file in its place and returns
   * true. The caller then starts again.
   *
   * @param release unmaps and closes the old file, as Windows needs before it is replaced
   */
  public static boolean rebuildIfNeeded(
      OpenFile file, OwnedImage lost, Inspection found, Settings settings, Runnable release)
      throws IOException {
    Path path = file.disk().path();
    Image image = lost.image();
    JournalContents journal = JournalContents.require(path, image);
    if (!journal.supersedes(image, found)) {
      return false;
    }
    StoredTable stored = found.stored();
    TableHeader header = lost.header();
    Shape same =
        StoredTable.shapeOf(
            header.withCapacity(stored == null ? header.capacity() : stored.newestCapacity()));
    Shape roomy = journal.peak <= same.maxEntries() ? same : same.fitting(journal.peak);
    Ledger ledger = Header.ledger(image, header.version());
    try (StagedFile staged = StagedFile.beside(path)) {
      // The journal may have entries from before a trim, or from after the header.
      roomy.widenUntil(
          shape -> {
            replay(journal, lost, new NewTable(staged, shape, header, settings.writeBlock()));
            return shape;
          });
      staged.prepare();
      file.disk().requireAtPath();
      boolean keepsOldFile = IndexPaths.isPosix(path);
      if (!keepsOldFile) {
        release.run();
      }
      staged.rename(StandardCopyOption.ATOMIC_MOVE);
      staged.syncFolder();
      if (keepsOldFile) {
        // Not sooner: a reader takes any change to the ledger as a writer's word that the table is
        // whole.
        ledger.endReplacement();
        ledger.makeAllStampsOdd();
        lost.withdraw();
      }
    }
    return true;
  }

  /** Fills a new table, and frees it. */
  private static void replay(JournalContents journal, OwnedImage lost, NewTable made)
      throws IOException {
    try {
      journal.replay(
          new JournalContents.Target() {
            @Override
            public void put(long key, long value) {
              made.put(key, value);
            }

            @Override
            public void remove(long key) {
              made.remove(key);
            }

            @Override
            public void clear() {
              made.clear();
            }
          });
      Frame last = journal.last;
      if (made.digest() != last.digest()) {
        throw Header.damaged(
            lost.image().name(),
            "the entries of its journal do not match their checksum. 'quintab recover' saves what it can");
      }
      long committed = JournalMarks.read(lost.image().readHeader()).committed();

      made.finish(
          Header.ledger(lost.image(), lost.header().version()).keyChanges(),
          new JournalMarks(last.session(), last.number(), committed));
    } finally {
      made.free();
    }
  }
}
