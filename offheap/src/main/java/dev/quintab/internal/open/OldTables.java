package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexFullException;
import dev.quintab.IndexLockedException;
import dev.quintab.core.layout.Watch;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.Owner;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.journal.JournalContents;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Presents a table of version 1, 2 or 3 as one of the current version, and changes no byte of it.
 */
public final class OldTables {
  /**
   * The entries of an old table whose slots the current version cannot take as they lie.
   *
   * @param header the fixed part of a table with room for them
   * @param filler throws unless they match their digest
   */
  record OldEntries(TableHeader header, NewTable.Filler filler) {}

  private OldTables() {}

  /** Whether a checked header is that of a table of an earlier version. */
  public static boolean isOld(ByteBuffer page) {
    return OldHeader.isOld(page);
  }

  /** Whether the slots of a table with this checked header hold keys, in place of their codes. */
  public static boolean storesPlainKeys(ByteBuffer page) {
    return Header.version(page) == 1;
  }

  /**
   * Returns the image itself if it is of the current format. Otherwise returns a read-only image
   * with the same entries, which the caller frees before the original. Only a table of version 1,
   * or one behind its journal, takes memory.
   *
   * @param path null for a caller's buffer
   */
  public static Image view(Image image, @Nullable Path path, Settings settings) throws IOException {
    if (BufferConversion.isUnderWay(image)) {
      throw new DamagedIndexException(
          image.name() + " is half converted from an earlier format: a writer must open it first");
    }
    if (!isOld(image.readHeader())) {
      return image;
    }
    OldHeader old = checkedHeader(image);
    OldEntries entries = entriesToCopy(image, old, path);
    if (entries == null) {
      return withHeader(image, old);
    }
    try {
      return inMemory(image, old, entries, settings);
    } catch (IndexFullException noMemory) {
      throw new IOException(
          image.name()
              + " is of an earlier format, and too large to read into memory: run 'quintab upgrade'"
              + " on it. "
              + noMemory.getMessage(),
          noMemory);
    }
  }

  /** As {@link #view}, for {@code recover}: it checks nothing, and takes a mended header. */
  public static Image viewUnchecked(Image image, ByteBuffer page) {
    return withHeader(image, new OldHeader(page));
  }

  static OldHeader checkedHeader(Image image) throws IOException {
    Seal.isClean(image);
    if (Owner.hasDeclaredWhole(image)) {
      throw new IndexLockedException(
          image.name()
              + " is open for writing in a program of an earlier release; stop that first");
    }
    OldHeader old = new OldHeader(image.readHeader());
    old.checkFeatures(image.name());
    return old;
  }

  /** The table's own slots, under a translated header in memory. */
  static Image withHeader(Image image, OldHeader old) {
    Block header = NativeAllocator.INSTANCE.allocate(Image.HEADER_LENGTH);
    Image view =
        new Image(
            image.name(),
            image.identity(),
            header.span(),
            image.body(),
            image.disk(),
            header,
            watch(image, old));
    view.writeHeader(old.translated(), 0, Image.HEADER_LENGTH);
    return view;
  }

  /**
   * Watches the count of changes. Any release changes this word before it changes an entry, and so
   * does a conversion.
   */
  private static Watch watch(Image image, OldHeader old) {
    return new Watch(
        image.header().slice(OldHeader.CHANGES_OFFSET, Long.BYTES),
        old.page().getLong(OldHeader.CHANGES_OFFSET));
  }

  /** The entries that need a new table, or null if the table's own slots will do. */
  static @Nullable OldEntries entriesToCopy(Image image, OldHeader old, @Nullable Path path)
      throws IOException {
    TableHeader header = old.table(image.name());
    if (old.version() == 1) {
      return new OldEntries(header, new Version1Slots(image, header));
    }
    if (old.version() == 3 || !old.needsJournal()) {
      return null;
    }
    Version2Journal journal = path == null ? null : Version2Journal.read(path);
    if (journal == null || !journal.belongsTo(old.page())) {
      throw Header.damaged(
          image.name(),
          "it was not closed, and its journal is missing, stale or damaged. 'quintab recover' saves what it can");
    }
    Image view = withHeader(image, old);
    Inspection found = Inspection.of(view, header);
    try {
      Audit audit = found.audit();
      if (audit != null
          && found.fault() == null
          && !journal.isAheadOf(old.page(), audit.digest())) {
        return null;
      }
    } finally {
      found.free();
      view.free();
    }
    TableSpec same = header.spec();
    TableSpec roomy = journal.peak() <= same.maxEntries() ? same : same.fitting(journal.peak());
    return new OldEntries(
        header.withCapacity(roomy.capacity()),
        loader -> {
          journal.replay(loader);
          if (loader.contradicts(journal.digest())) {
            throw Header.damaged(
                image.name(), "the entries of its journal do not match their checksum");
          }
          return true;
        });
  }

  /** A clean table of the current version in native memory. */
  static Image inMemory(Image image, OldHeader old, OldEntries entries, Settings settings)
      throws IOException {
    return NewTable.inMemory(
        image, watch(image, old), old.moving(), entries.header, settings, entries.filler);
  }

  /** Throws unless a table whose own slots will do is whole, or has the journal that mends it. */
  static void requireUsable(Image image, OldHeader old, @Nullable Path path) throws IOException {
    Image view = withHeader(image, old);
    try {
      if (path != null && JournalMarks.areIn(view.readHeader())) {
        JournalContents.require(path, view);
        return;
      }
      StoredTable stored = StoredTable.lay(view, old.table(image.name()));
      try {
        stored.verify();
      } finally {
        stored.free();
      }
    } finally {
      view.free();
    }
  }
}
