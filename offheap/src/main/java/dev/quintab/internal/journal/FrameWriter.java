package dev.quintab.internal.journal;

import dev.quintab.core.layout.Change;
import dev.quintab.internal.io.LogFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Collects records, and appends them to a journal a frame at a time. */
final class FrameWriter {
  final LogFile file;

  private final long identity;
  private final ByteBuffer frame;
  private final ByteBuffer zeros;
  private long end;
  private long reserved;
  private long digest;

  /** Goes on from the end of a file, whose entries have this digest. */
  FrameWriter(LogFile file, long identity, long end, long digest, long chunkBytes) {
    this.file = file;
    this.identity = identity;
    this.end = end;
    this.reserved = end;
    this.digest = digest;
    int length = (int) Math.min(Frame.LONGEST, Frame.HEAD_LENGTH + chunkBytes / 8);
    this.frame =
        ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN).position(Frame.HEAD_LENGTH);
    this.zeros = ByteBuffer.allocate(length);
  }

  /** Adds a record, for which there is room. */
  void add(Change kind, long key, long value, long digestChange) {
    digest = kind == Change.CLEAR ? 0 : digest + digestChange;
    Frame.putRecord(frame, kind, key, value);
  }

  boolean hasRoomFor(int records) {
    return frame.remaining() >= records * Frame.LONGEST_RECORD;
  }

  boolean hasRecords() {
    return frame.position() > Frame.HEAD_LENGTH;
  }

  /** Appends the records, which may be none. If that fails, they are still to be written. */
  void write(long session, long number, long committed) throws IOException {
    ByteBuffer whole = frame.slice(0, frame.position()).order(ByteOrder.LITTLE_ENDIAN);
    new Frame(identity, session, number, committed, digest).write(whole, end);
    file.write(end, whole);
    end += frame.position();
    reserved = Math.max(reserved, end);
    frame.position(Frame.HEAD_LENGTH);
  }

  /**
   * Writes zeros where the next records will go. So a full disk stops a change before it is made,
   * and never a commit. And a force that need not change the file's length takes about half the
   * time.
   */
  void reserve(int records) throws IOException {
    while (reserved < length() + (long) records * Frame.LONGEST_RECORD) {
      file.write(reserved, zeros.clear());
      reserved += zeros.capacity();
    }
  }

  /** Gives back what was reserved. */
  void truncate() throws IOException {
    file.truncate(end);
    reserved = end;
  }

  /** The length that the journal will have after the next frame. */
  long length() {
    return end + frame.position();
  }

  long digest() {
    return digest;
  }
}
