package dev.quintab.internal.open;

import dev.quintab.UnsupportedFormatException;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.TableHeader;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * A copy of the header of a table of version 1, 2 or 3. docs/format.md says how those differ.
 *
 * <p>The slots of versions 2 and 3 are those of the current version with no page sums, so such a
 * table needs only its header translated.
 */
record OldHeader(ByteBuffer page) {
  /** A disk changes this much of a header as one. It has all that says what the slots mean. */
  static final int SECTOR = 512;

  static final int HOLE_OFFSET = 256;
  static final int MOVING_OFFSET = 304;
  static final int CHANGES_OFFSET = 312;
  static final int NEW_VALUE_OFFSET = 1344;

  private static final int STAMPS_OFFSET = 320;
  private static final int FRAMES_OFFSET = 2496;
  private static final long SLOT_MASK = (1L << 40) - 1;

  /** Version 3 has its moving word, stamps and new value this much further on. */
  private static final int VERSION_3_SHIFT = 1088;

  private static final long JOURNAL_FEATURE = 1;

  /** Moves a count of changes so far that the next few do not bring it back. */
  static final long FAR_OFF = 1 << 30;

  static boolean isOld(ByteBuffer page) {
    return Header.kind(page) == Header.TABLE && Header.version(page) < Header.VERSION;
  }

  int version() {
    return Header.version(page);
  }

  boolean isClean() {
    return !Seal.isBroken(page);
  }

  /** Whether the table cannot do without its journal. */
  boolean needsJournal() {
    return !isClean() && (features() & JOURNAL_FEATURE) != 0;
  }

  private long features() {
    return version() == 1 ? 0 : page.getLong(Header.FEATURES_OFFSET);
  }

  void checkFeatures(String name) throws UnsupportedFormatException {
    long unknown = features() & ~JOURNAL_FEATURE;
    if (unknown != 0) {
      throw Header.unsupported(name, "the unknown feature " + Long.numberOfTrailingZeros(unknown));
    }
  }

  long moving() {
    return signal(MOVING_OFFSET);
  }

  private long signal(int offset) {
    return page.getLong(offset + (version() == 3 ? VERSION_3_SHIFT : 0));
  }

  /**
   * The header that the current version would give the same slots. Its count of changes differs,
   * which tells a reader of the old one that the table has been converted.
   */
  ByteBuffer translated() {
    ByteBuffer now = Image.newPage().put(0, page, 0, STAMPS_OFFSET);
    now.putLong(Header.FEATURES_OFFSET, 0)
        .putLong(MOVING_OFFSET, moving())
        .putLong(CHANGES_OFFSET, page.getLong(CHANGES_OFFSET) ^ FAR_OFF)
        .putLong(NEW_VALUE_OFFSET, signal(NEW_VALUE_OFFSET));
    if (version() == 3 && needsJournal()) {
      // Its journal is one of the current version, with the frames in its header.
      now.put(FRAMES_OFFSET, page, FRAMES_OFFSET, Image.HEADER_LENGTH - FRAMES_OFFSET);
    } else {
      new JournalMarks(0, 0, 0).write(now);
    }
    // Readers heed the hole and the moving word only under an odd stamp.
    boolean unsettled = (page.getLong(HOLE_OFFSET) & SLOT_MASK) != 0 || moving() != 0;
    for (int at = STAMPS_OFFSET; unsettled && at < NEW_VALUE_OFFSET; at += Long.BYTES) {
      now.putLong(at, 1);
    }
    Header.setCurrentVersion(now);
    Seal.set(now, isClean());
    return now;
  }

  /** The fixed part of a table that can take this one's entries. Version 1 has no identity. */
  TableHeader table(String name) throws IOException {
    TableHeader stored = TableHeader.read(name, page);
    long identity = Mix.mix(page.getLong(Header.SEED_OFFSET)) | 1;
    return version() > 1 ? stored : new TableHeader(stored.spec(), identity, 0, 0);
  }
}
