package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.probing.Loader;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.TableHeader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * A journal of version 2: frames with no gaps, of which the first hold a copy of the table.
 *
 * <pre>
 *  0       8          16        24       32          40       48       52    56
 *  | magic | identity | session | number | committed | digest | length | CRC | records
 * </pre>
 */
public final class Version2Journal {
  /** The bytes 89 'Q' 'J' 'N' 'L' CR LF 1A. */
  private static final long MAGIC = 0x1A0A_0D4C_4E4A_5189L;

  private static final int IDENTITY_OFFSET = 8;
  private static final int SESSION_OFFSET = 16;
  private static final int NUMBER_OFFSET = 24;
  private static final int COMMITTED_OFFSET = 32;
  private static final int DIGEST_OFFSET = 40;
  private static final int LENGTH_OFFSET = 48;
  private static final int CRC_OFFSET = 52;
  private static final int HEAD_LENGTH = 56;
  private static final int LONGEST_FRAME = 1 << 16;

  // The kinds of record. Kind 2 is a new value.
  private static final byte INSERTION = 1;
  private static final byte REMOVAL = 3;
  private static final byte CLEAR = 4;

  private final Path path;
  private final ByteBuffer window =
      ByteBuffer.allocate(4 * LONGEST_FRAME).order(ByteOrder.LITTLE_ENDIAN).limit(0);
  private long windowStart;

  // What the last frame says.
  private long identity;
  private long session;
  private long number;
  private long digest;

  /** The session before the last, if the last has changed nothing; else 0. */
  private long earlierSession;

  private long entries;
  private long peak;

  private Version2Journal(Path path) {
    this.path = path;
  }

  /** Reads the journal beside a table's real path. Returns null if it is of no such version. */
  public static @Nullable Version2Journal read(Path table) throws IOException {
    Version2Journal journal = new Version2Journal(IndexPaths.journal(table));
    if (!Files.isRegularFile(journal.path, LinkOption.NOFOLLOW_LINKS)) {
      return null;
    }
    journal.scan(null);
    return journal.session == 0 ? null : journal;
  }

  public long digest() {
    return digest;
  }

  /** The most entries that there are at any point of it. */
  public long peak() {
    return peak;
  }

  /** Whether it is the journal of a table with this header, and has every frame that was synced. */
  public boolean belongsTo(ByteBuffer page) {
    JournalMarks marks = JournalMarks.read(page);
    return identity == page.getLong(TableHeader.IDENTITY_OFFSET)
        && (marks.session() == session || marks.session() == earlierSession)
        && number >= marks.committed();
  }

  /** Whether it has changes that a whole table with this header and digest lacks. */
  public boolean isAheadOf(ByteBuffer page, long tableDigest) {
    return tableDigest != digest && JournalMarks.read(page).written() < number;
  }

  /** Puts its entries in an empty table with room for them. */
  public void replay(Loader table) throws IOException {
    new Version2Journal(path).scan(table);
  }

  /**
   * Reads every frame. A torn tail ends the journal, but a fault before a known commit is damage.
   */
  private void scan(@Nullable Loader table) throws IOException {
    DiskFile file = DiskFile.open(path, false);
    try {
      long length = file.length();
      long end = 0;
      for (ByteBuffer frame; (frame = frameAt(file, length, end)) != null; end += frame.limit()) {
        take(frame, table);
      }
      for (long at = end + 1; end > 0 && at < length; at++) {
        ByteBuffer later = frameAt(file, length, at);
        if (later != null
            && later.getLong(IDENTITY_OFFSET) == identity
            && later.getLong(COMMITTED_OFFSET) > number) {
          throw new DamagedIndexException("its journal " + path + " is damaged at byte " + end);
        }
      }
    } finally {
      file.free();
    }
  }

  private void take(ByteBuffer frame, @Nullable Loader table) {
    if (frame.limit() > HEAD_LENGTH) {
      earlierSession = 0;
    } else if (frame.getLong(SESSION_OFFSET) != session) {
      earlierSession = session;
    }
    identity = frame.getLong(IDENTITY_OFFSET);
    session = frame.getLong(SESSION_OFFSET);
    number = frame.getLong(NUMBER_OFFSET);
    digest = frame.getLong(DIGEST_OFFSET);
    for (frame.position(HEAD_LENGTH); frame.hasRemaining(); ) {
      byte kind = frame.get();
      long key = kind == CLEAR ? 0 : frame.getLong();
      long value = kind < REMOVAL ? frame.getLong() : 0;
      entries = kind == CLEAR ? 0 : entries + (kind == INSERTION ? 1 : kind == REMOVAL ? -1 : 0);
      peak = Math.max(peak, entries);
      if (table != null) {
        switch (kind) {
          case CLEAR -> table.clear();
          case REMOVAL -> table.remove(key);
          default -> table.put(key, value);
        }
      }
    }
  }

  /** The frame at a position, if it is valid. It is good until the next call. */
  private @Nullable ByteBuffer frameAt(DiskFile file, long fileLength, long position)
      throws IOException {
    if (Math.min(fileLength, position + LONGEST_FRAME) > windowStart + window.limit()) {
      windowStart = position;
      file.read(position, window.clear());
      window.flip();
    }
    int index = (int) (position - windowStart);
    int left = window.limit() - index;
    if (left < HEAD_LENGTH || window.getLong(index) != MAGIC) {
      return null;
    }
    int length = window.getInt(index + LENGTH_OFFSET);
    if (length < HEAD_LENGTH || length > Math.min(left, LONGEST_FRAME)) {
      return null;
    }
    CRC32C crc = new CRC32C();
    crc.update(window.array(), index, CRC_OFFSET);
    crc.update(window.array(), index + HEAD_LENGTH, length - HEAD_LENGTH);
    boolean valid =
        window.getInt(index + CRC_OFFSET) == ((int) crc.getValue() ^ Long.hashCode(position));
    return valid ? window.slice(index, length).order(ByteOrder.LITTLE_ENDIAN) : null;
  }
}
