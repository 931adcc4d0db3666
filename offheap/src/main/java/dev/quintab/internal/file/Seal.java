package dev.quintab.internal.file;

import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;

/**
 * The header word that says whether an index is clean: whole on the disk, and not written to since.
 * A clean seal carries the CRC of the whole header, so one store sets both.
 *
 * <p>The seal is broken, and that is forced to the disk, before any other byte changes. It is set
 * only after every other byte has been forced. So whichever pages a power loss keeps, a clean seal
 * never stands over later entries, and a clean index can be opened without reading them.
 */
public final class Seal {
  /** "DIRTY..." and "OKAY" in ASCII. No change of a few bits turns one into the other. */
  static final long DIRTY = 0x2E2E_2E59_5452_4944L;

  private static final long CLEAN = 0x5941_4B4FL;

  private Seal() {}

  static long cleanWord(ByteBuffer page) {
    ByteBuffer covered = Image.newPage().put(0, page, 0, Image.HEADER_LENGTH);
    covered
        .putLong(Header.SEAL_OFFSET, 0)
        .putLong(Header.OWNER_OFFSET, 0)
        .putLong(Header.TOKEN_OFFSET, 0);
    return (long) Header.crc(covered, Image.HEADER_LENGTH) << 32 | CLEAN;
  }

  /**
   * Whether an index is clean. It throws if the header is neither clean nor marked as written to.
   */
  public static boolean isClean(Image image) throws IOException {
    ByteBuffer last = null;
    while (true) {
      ByteBuffer page = image.readHeader();
      long word = page.getLong(Header.SEAL_OFFSET);
      if (word == DIRTY || word == cleanWord(page)) {
        Header.checkOwner(image.name(), page);
        Header.checkFeatures(image.name(), page);
        return word != DIRTY;
      }
      // A writer that broke the seal while the page was being copied makes the next copy differ.
      if (page.equals(last)) {
        throw Header.damaged(
            image.name(),
            String.format(
                "bytes 128 to 4095 of its header fail their checksum: stored=%016x actual=%016x",
                word, cleanWord(page)));
      }
      last = page;
    }
  }

  /** Whether a header says that it has been written to. One that is damaged may not. */
  public static boolean isBroken(ByteBuffer page) {
    return page.getLong(Header.SEAL_OFFSET) == DIRTY;
  }

  public static boolean isBroken(Image image) {
    return image.header().getAcquire(Header.SEAL_OFFSET) == DIRTY;
  }

  /** Whether a header has a clean seal that vouches for its bytes. */
  public static boolean passes(ByteBuffer page) {
    return page.getLong(Header.SEAL_OFFSET) == cleanWord(page);
  }

  /** Whether a header says that it is clean, rightly or not. */
  public static boolean saysClean(ByteBuffer page) {
    return page.getInt(Header.SEAL_OFFSET) == CLEAN;
  }

  public static void unseal(Image image) throws IOException {
    image.header().putRelease(Header.SEAL_OFFSET, DIRTY);
    image.disk().force();
    VarHandle.releaseFence();
  }

  /** Puts a table on the disk, ends its tie to a journal, and marks it clean. */
  public static void seal(Image image) throws IOException {
    image.disk().force();
    JournalMarks.erase(image);
    sealUnforced(image);
    image.disk().force();
  }

  /** Marks a new file as clean. It is forced whole before it gets its name. */
  public static void sealUnforced(Image image) {
    image.header().putRelease(Header.SEAL_OFFSET, cleanWord(image.readHeader()));
  }

  /** Sets the seal of a copy of a header. */
  public static void set(ByteBuffer page, boolean clean) {
    page.putLong(Header.SEAL_OFFSET, clean ? cleanWord(page) : DIRTY);
  }
}
