package dev.quintab.internal.journal;

import dev.quintab.internal.index.Change;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The head of one frame of a journal. Each frame is written with one call.
 *
 * <pre>
 *  0       8          16        24       32          40       48       51        52    56      64     72         80
 *  | magic | identity | session | number | committed | digest | length | repeats | CRC | first | peak | position | records
 * </pre>
 *
 * A record is a byte for its kind, then its key and its value if that kind has them. The CRC also
 * covers the frame's place in the file, so a frame is valid only where it was written.
 *
 * @param identity that of the index
 * @param session as in {@link JournalMarks}
 * @param number one more than that of the frame before it, here or among the {@link HeaderFrames}
 * @param repeats how many of those it stands for, since it has their records too
 * @param committed the last frame that was known to be on the disk when this one was written
 * @param digest that of the entries after this frame
 * @param first the frames from this number on give those entries. It is 0 if none do yet, as in
 *     each frame of a transaction but its last
 * @param peak the most entries that the index has at any point of this frame
 * @param position that of the last commit to give one
 */
record Frame(
    long identity,
    long session,
    long number,
    int repeats,
    long committed,
    long digest,
    long first,
    long peak,
    long position) {
  /** The bytes 89 'Q' 'R' 'N' 'G' CR LF 1A. */
  static final long MAGIC = 0x1A0A_0D47_4E52_5189L;

  static final int HEAD_LENGTH = 80;
  static final int LONGEST = 1 << 16;
  private static final int LENGTH_MASK = (1 << 24) - 1;
  static final int LONGEST_RECORD = 1 + 2 * Long.BYTES;

  static final int IDENTITY_OFFSET = 8;
  static final int SESSION_OFFSET = 16;
  static final int NUMBER_OFFSET = 24;
  static final int COMMITTED_OFFSET = 32;
  static final int DIGEST_OFFSET = 40;
  static final int LENGTH_OFFSET = 48;
  static final int REPEATS_OFFSET = 51;
  static final int CRC_OFFSET = 52;
  static final int FIRST_OFFSET = 56;
  static final int PEAK_OFFSET = 64;
  static final int POSITION_OFFSET = 72;

  // The kinds of record.
  static final byte INSERTION = 1;
  static final byte UPDATE = 2;
  static final byte REMOVAL = 3;
  static final byte CLEAR = 4;

  /** An entry that the checkpoint has copied. It changes nothing. */
  static final byte COPY = 5;

  /** Says that the journal goes on from the table's entries. Its word is the table's capacity. */
  static final byte BASE = 6;

  /** An entry as the table had it at the journal's start. */
  static final byte ORIGINAL = 7;

  /** Says that the originals of a range of slots are all in earlier records. */
  static final byte SAVED = 8;

  /** Takes a record. */
  interface Sink {
    void accept(byte kind, long key, long value);
  }

  /** The lowest number that this frame stands for. */
  long firstNumber() {
    return number - repeats;
  }

  static byte kindOf(Change change) {
    return switch (change) {
      case INSERTION -> INSERTION;
      case UPDATE -> UPDATE;
      case REMOVAL -> REMOVAL;
      case CLEAR -> CLEAR;
    };
  }

  /** How many words follow a record's kind. */
  static int wordsOf(byte kind) {
    return kind == CLEAR ? 0 : kind == REMOVAL || kind == BASE ? 1 : 2;
  }

  /** Passes on the records of a valid frame. Returns false at one that makes no sense. */
  static boolean readRecords(ByteBuffer frame, Sink sink) {
    for (frame.position(HEAD_LENGTH); frame.hasRemaining(); ) {
      byte kind = frame.get();
      int words = wordsOf(kind);
      if (kind < INSERTION || kind > SAVED || frame.remaining() < words * Long.BYTES) {
        return false;
      }
      sink.accept(kind, words > 0 ? frame.getLong() : 0, words > 1 ? frame.getLong() : 0);
    }
    return true;
  }

  /** The frame that starts at an index of a heap buffer and at a position of its file, if valid. */
  static @Nullable ByteBuffer validAt(ByteBuffer bytes, int index, long position) {
    int left = bytes.limit() - index;

    if (left < HEAD_LENGTH || bytes.getLong(index) != MAGIC) {
      return null;
    }
    int length = bytes.getInt(index + LENGTH_OFFSET) & LENGTH_MASK;
    if (length < HEAD_LENGTH || length > Math.min(left, LONGEST)) {
      return null;
    }
    ByteBuffer frame = bytes.slice(index, length).order(ByteOrder.LITTLE_ENDIAN);
    return frame.getInt(CRC_OFFSET) == crc(new CRC32C(), frame, position) ? frame : null;
  }

  static Frame read(ByteBuffer frame) {

    return new Frame(
        frame.getLong(IDENTITY_OFFSET),
        frame.getLong(SESSION_OFFSET),
        frame.getLong(NUMBER_OFFSET),
        Byte.toUnsignedInt(frame.get(REPEATS_OFFSET)),
        frame.getLong(COMMITTED_OFFSET),
        frame.getLong(DIGEST_OFFSET),
        frame.getLong(FIRST_OFFSET),
        frame.getLong(PEAK_OFFSET),
        frame.getLong(POSITION_OFFSET));
  }

  /** The CRC of a frame that ends at a heap buffer's limit. */
  static int crc(CRC32C crc, ByteBuffer frame, long position) {
    int after = CRC_OFFSET + Integer.BYTES;
    crc.reset();
    crc.update(frame.array(), frame.arrayOffset(), CRC_OFFSET);
    crc.update(frame.array(), frame.arrayOffset() + after, frame.limit() - after);
    return (int) crc.getValue() ^ Long.hashCode(position);
  }
}
