package dev.quintab.internal.journal;

import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import java.nio.ByteBuffer;

/**
 * The writes outside transactions that no frame has yet, in the table's header. They let a snapshot
 * in another process see every write that has returned. Recovery does not use them.
 *
 * <pre>
 *  1408                               1416
 *  | count: 12 bits | frame before them | records of 17 bytes each
 * </pre>
 *
 * They may fill the header, unless that has {@link HeaderFrames}.
 */
final class RecentChanges {
  private static final int COUNT_BITS = 12;
  private static final int START = Header.RECORDS_OFFSET + Long.BYTES;

  /** The word at the start, as the next record will leave it less 1. */
  private long word;

  private int next = START;
  private int end = Image.HEADER_LENGTH;

  /** Starts again after a frame, which is in the header or in the journal's file. */
  void restart(long frame, boolean inHeader) {
    word = frame << COUNT_BITS;
    next = START;
    end = inHeader ? HeaderFrames.START : Image.HEADER_LENGTH;
  }

  /** How many more records there is room for. */
  int room() {
    return (end - next) / Frame.LONGEST_RECORD;
  }

  void add(Span header, byte kind, long key, long value) {
    Object segment = header.segment();
    long at = header.address() + next;
    next += Frame.LONGEST_RECORD;
    Memory.put(segment, at, kind);
    Memory.put(segment, at + 1, key);
    Memory.put(segment, at + 1 + Long.BYTES, value);
    Memory.putRelease(segment, header.address() + Header.RECORDS_OFFSET, ++word);
  }

  /**
   * Passes on the records in a copy of a header that follow a frame. Returns how many there are.
   */
  static int read(ByteBuffer page, long frame, Frame.Sink sink) {
    long word = page.getLong(Header.RECORDS_OFFSET);
    int count = word >>> COUNT_BITS == frame ? (int) word & ((1 << COUNT_BITS) - 1) : 0;
    for (int i = 0, at = START; i < count; i++, at += Frame.LONGEST_RECORD) {
      sink.accept(page.get(at), page.getLong(at + 1), page.getLong(at + 1 + Long.BYTES));
    }
    return count;
  }
}
