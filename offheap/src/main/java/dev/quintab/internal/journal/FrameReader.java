package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.internal.file.DiskFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Finds the valid frames of a journal's file, through a window that moves over it. */
final class FrameReader implements AutoCloseable {
  private static final int WINDOW = 4 * Frame.LONGEST;

  private final Path path;
  private final DiskFile file;
  private final long length;
  private final ByteBuffer window =
      ByteBuffer.allocate(WINDOW).order(ByteOrder.LITTLE_ENDIAN).limit(0);
  private long windowStart;

  FrameReader(Path path) throws IOException {
    this(path, open(path));
  }

  static DiskFile open(Path path) throws IOException {
    if (!Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)) {
      throw new DamagedIndexException("its journal " + path + " is missing");
    }
    return DiskFile.open(path, false);
  }

  /** Takes over the journal at a path, or a copy of it. */
  FrameReader(Path path, DiskFile file) throws IOException {
    this.path = path;
    this.file = file;
    try {
      length = file.length();
      show(0);
    } catch (IOException | RuntimeException | Error e) {
      file.free();
      throw e;
    }
  }

  /** The frame at a position, if it is valid. It is good until the next call. */
  @Nullable ByteBuffer frameAt(long position) throws IOException {
    show(position);
    return Frame.validAt(window, (int) (position - windowStart), position);
  }

  /** The position of the first valid frame from this one on, or -1. */
  long nextFrame(long position) throws IOException {
    for (; position + Frame.HEAD_LENGTH <= length; position++) {
      if (frameAt(position) != null) {
        return position;
      }
    }
    return -1;
  }

  private void show(long position) throws IOException {
    if (position < windowStart
        || Math.min(length, position + Frame.LONGEST) > windowStart + window.limit()) {
      windowStart = position;
      file.read(position, window.clear());
      window.flip();
    }
  }

  DamagedIndexException damaged(long position, String cause) {
    return new DamagedIndexException(
        "its journal " + path + " is damaged at byte " + position + ": " + cause);
  }

  DamagedIndexException lostCommit(long position, long committed, long readable) {
    return damaged(
        position,
        "frame " + committed + " was committed, but only those up to " + readable + " can be read");
  }

  @Override
  public void close() {
    file.free();
  }
}
