package dev.quintab.internal.open;

import dev.quintab.core.layout.Seqlock;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.ImageStorage;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.Owner;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/**
 * Converts the file of an old table, in one step that a kill or a power loss cannot spoil. That is
 * the write of the header's first sector, if the slots will do as they lie, and else a rename.
 */
public final class FileConversion {
  private FileConversion() {}

  /**
   * Converts a locked file, unless it is of the current version. Returns whether the caller must
   * open the path again.
   *
   * @param release closes the file, as Windows needs before it is replaced
   */
  public static boolean convert(OpenFile file, String name, Settings settings, Runnable release)
      throws IOException {
    if (!OldHeader.isOld(file.checked(name).readHeader())) {
      return false;
    }
    Owner.requireNone(file, name);
    Path path = file.disk().path();
    Image image = file.map(name, true);
    Resource mapping = image;
    try {
      if (BufferConversion.isUnderWay(image)) {
        BufferConversion.convert(image);
        return true;
      }
      OldHeader old = OldTables.checkedHeader(image);
      if (old.moving() == Seqlock.REPLACED) {
        throw ImageStorage.outdated(image);
      }
      OldTables.OldEntries entries = OldTables.entriesToCopy(image, old, path);
      if (entries == null) {
        OldTables.requireUsable(image, old, path);
        rewriteHeader(file.disk(), old);
        return true;
      }
      try (StagedFile staged = StagedFile.beside(path)) {
        copy(entries, staged, settings);
        mapping = () -> {};
        image.free();
        replace(file.disk(), old, staged, release);
      }
      return true;
    } finally {
      mapping.free();
    }
  }

  /**
   * Translates the header where it lies. That leaves a table that is not clean, so its next writer
   * checks it whole and sums its pages.
   */
  private static void rewriteHeader(DiskFile file, OldHeader old) throws IOException {
    ByteBuffer page = old.translated();
    Seal.set(page, false);
    if (!old.isClean()) {
      // No earlier version uses this word for anything else.
      file.write(OldHeader.NEW_VALUE_OFFSET, page.slice(OldHeader.NEW_VALUE_OFFSET, Long.BYTES));
    }
    file.force();
    file.write(0, page.limit(OldHeader.SECTOR));
    file.force();
  }

  private static void copy(OldTables.OldEntries entries, StagedFile staged, Settings settings)
      throws IOException {
    TableHeader header = entries.header().next(entries.header().spec());
    NewTable.write(
        staged,
        header,
        settings.writeBlock(),
        true,
        loader -> {
          entries.filler().fill(loader);
          // The old table has not counted its removals, so this count must say that keys may have
          // gone.
          loader.continueCounts(-1, 0);
          return true;
        });
  }

  private static void replace(DiskFile file, OldHeader old, StagedFile staged, Runnable release)
      throws IOException {
    staged.prepare();
    file.requireAtPath();
    boolean keepsOldFile = IndexPaths.isPosix(staged.target());
    if (keepsOldFile) {
      tellReaders(file, old, Seqlock.MAY_BE_REPLACED);
    } else {
      release.run();
    }
    staged.rename(StandardCopyOption.ATOMIC_MOVE);
    staged.syncFolder();
    if (keepsOldFile) {
      tellReaders(file, old, Seqlock.REPLACED);
    }
  }

  /**
   * Sets the moving word for the readers. They watch the count of changes, and then look at the
   * moving word.
   */
  private static void tellReaders(DiskFile file, OldHeader old, long moving) throws IOException {
    ByteBuffer page = Image.newPage().put(0, old.page(), 0, OldHeader.SECTOR);
    page.putLong(OldHeader.MOVING_OFFSET, moving)
        .putLong(OldHeader.CHANGES_OFFSET, page.getLong(OldHeader.CHANGES_OFFSET) + moving);
    Seal.set(page, false);
    file.write(0, page.limit(OldHeader.SECTOR));
  }
}
