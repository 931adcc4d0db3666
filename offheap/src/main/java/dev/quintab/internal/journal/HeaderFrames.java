package dev.quintab.internal.journal;

import dev.quintab.core.memory.Span;
import dev.quintab.internal.file.Image;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/**
 * The frames of the last few small transactions, at the end of the table's header. That page is
 * mapped, so they outlast a kill with no system call. The journal's next frame has their records
 * again, and they then make way for others.
 */
final class HeaderFrames {
  static final int START = 2496;
  static final int LENGTH = Image.HEADER_LENGTH - START;

  private final ByteBuffer next = ByteBuffer.allocate(LENGTH).order(ByteOrder.LITTLE_ENDIAN);
  private int end = START;
  private int count;

  /** How many the journal's file lacks. */
  int count() {
    return count;
  }

  /** Where the next one will lie in the table's file. */
  int position() {
    return end;
  }

  boolean hasRoomFor(long recordBytes) {
    return Frame.HEAD_LENGTH + recordBytes <= Image.HEADER_LENGTH - end;
  }

  /**
   * The next frame, with the records from an index of a buffer to its position, and no head yet.
   */
  ByteBuffer start(ByteBuffer records, int from) {
    int length = records.position() - from;
    System.arraycopy(records.array(), from, next.array(), Frame.HEAD_LENGTH, length);
    return next.clear().limit(Frame.HEAD_LENGTH + length);
  }

  /** Stores the frame that was started. Its CRC is wrong until the last word. */
  void store(Span header) {
    int length = padded(next.limit());
    next.clear();
    for (int at = 0; at < length; at += Long.BYTES) {
      header.putRelease(end + at, next.getLong(at));
    }
    end += length;
    count++;
  }

  /** Says that the journal's file has them all. */
  void clear() {
    end = START;
    count = 0;
  }

  /** Those in a copy of a header that go on from a frame of the journal, up to a number. */
  static List<ByteBuffer> after(Frame last, ByteBuffer page, long lastWanted) {
    List<ByteBuffer> found = new ArrayList<>();
    int at = START;
    for (ByteBuffer bytes; (bytes = Frame.validAt(page, at, at)) != null; ) {
      Frame frame = Frame.read(bytes);
      if (frame.session() != last.session()
          || frame.number() != last.number() + found.size() + 1
          || frame.number() > lastWanted) {
        break;
      }
      found.add(bytes);
      at += padded(bytes.limit());
    }
    return found;
  }

  private static int padded(int length) {
    return (length + Long.BYTES - 1) & -Long.BYTES;
  }
}
