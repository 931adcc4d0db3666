package dev.quintab.internal.journal;

import dev.quintab.core.layout.Change;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The head of one frame of a journal, which is a series of frames. Each is written with one call.
 *
 * <pre>
 *  0       8          16        24       32          40       48       52    56
 *  | magic | identity | session | number | committed | digest | length | CRC | records ...
 * </pre>
 *
 * A record is a byte for its kind, then its key and its value if that kind has them. The CRC also
 * covers the frame's position, so a frame is valid only where it was written.
 *
 * @param identity that of the index
 * @param session as in {@link JournalMarks}, or 0 in the frames that a journal starts with. Those
 *     copy the table, and are a state of it only together with the next
 * @param number rises from frame to frame, and is 0 where the session is
 * @param committed the last frame that was known to be on the disk when this one was written
 * @param digest that of the entries after this frame
 */
record Frame(long identity, long session, long number, long committed, long digest) {
  /** The bytes 89 'Q' 'J' 'N' 'L' CR LF 1A. */
  static final long MAGIC = 0x1A0A_0D4C_4E4A_5189L;

  static final int HEAD_LENGTH = 56;
  static final int LONGEST = 1 << 16;
  static final int LONGEST_RECORD = 1 + 2 * Long.BYTES;

  private static final int IDENTITY_OFFSET = 8;
  private static final int SESSION_OFFSET = 16;
  private static final int NUMBER_OFFSET = 24;
  private static final int COMMITTED_OFFSET = 32;
  private static final int DIGEST_OFFSET = 40;
  private static final int LENGTH_OFFSET = 48;
  private static final int CRC_OFFSET = 52;

  /** By their number in a record, less one. */
  private static final List<Change> KINDS =
      List.of(Change.INSERTION, Change.UPDATE, Change.REMOVAL, Change.CLEAR);

  static void putRecord(ByteBuffer frame, Change kind, long key, long value) {
    switch (kind) {
      case INSERTION -> frame.put((byte) 1).putLong(key).putLong(value);
      case UPDATE -> frame.put((byte) 2).putLong(key).putLong(value);
      case REMOVAL -> frame.put((byte) 3).putLong(key);
      case CLEAR -> frame.put((byte) 4);
    }
  }

  /** Takes a record. */
  interface Sink {
    void accept(Change kind, long key, long value);
  }

  /** Passes on the records of a valid frame. Returns false at one that makes no sense. */
  static boolean readRecords(ByteBuffer frame, Sink sink) {
    for (frame.position(HEAD_LENGTH); frame.hasRemaining(); ) {
      int number = frame.get();
      int words = number <= 2 ? 2 : 4 - number;
      if (number < 1 || number > KINDS.size() || frame.remaining() < words * Long.BYTES) {
        return false;
      }
      sink.accept(
          KINDS.get(number - 1), words > 0 ? frame.getLong() : 0, words > 1 ? frame.getLong() : 0);
    }
    return true;
  }

  /** Puts this head before the records of a frame, which ends at the buffer's limit. */
  void write(ByteBuffer frame, long position) {
    frame
        .putLong(0, MAGIC)
        .putLong(IDENTITY_OFFSET, identity)
        .putLong(SESSION_OFFSET, session)
        .putLong(NUMBER_OFFSET, number)
        .putLong(COMMITTED_OFFSET, committed)
        .putLong(DIGEST_OFFSET, digest)
        .putInt(LENGTH_OFFSET, frame.limit())
        .putInt(CRC_OFFSET, crc(frame, position));
  }

  /**
   * The frame that starts at an index of a buffer and at a position of its file, if it is valid.
   */
  static @Nullable ByteBuffer validAt(ByteBuffer bytes, int index, long position) {
    int left = bytes.limit() - index;
    if (left < HEAD_LENGTH || bytes.getLong(index) != MAGIC) {
      return null;
    }
    int length = bytes.getInt(index + LENGTH_OFFSET);
    if (length < HEAD_LENGTH || length > Math.min(left, LONGEST)) {
      return null;
    }
    ByteBuffer frame = bytes.slice(index, length).order(ByteOrder.LITTLE_ENDIAN);
    return frame.getInt(CRC_OFFSET) == crc(frame, position) ? frame : null;
  }

  static Frame read(ByteBuffer frame) {
    return new Frame(
        frame.getLong(IDENTITY_OFFSET),
        frame.getLong(SESSION_OFFSET),
        frame.getLong(NUMBER_OFFSET),
        frame.getLong(COMMITTED_OFFSET),
        frame.getLong(DIGEST_OFFSET));
  }

  private static int crc(ByteBuffer frame, long position) {
    CRC32C crc = new CRC32C();
    crc.update(frame.slice(0, CRC_OFFSET));
    crc.update(frame.slice(HEAD_LENGTH, frame.limit() - HEAD_LENGTH));
    return (int) crc.getValue() ^ Long.hashCode(position);
  }
}
