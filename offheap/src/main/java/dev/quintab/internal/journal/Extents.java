package dev.quintab.internal.journal;

import dev.quintab.internal.file.DiskFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;

/**
 * The space of a journal's file, in extents of one length. Frames fill one extent after another,
 * always the lowest that is free, so that the file can get shorter again.
 *
 * <p>When a checkpoint begins, the extents in use become <i>old</i>. When it ends they are
 * <i>released</i>, and once its last frame is on the disk they are free. Each is written with zeros
 * when it is made, so a full disk stops a change before it is made, and never a commit. And a force
 * that need not change the file's length takes about half the time.
 */
final class Extents {
  /** Small writes keep the pages small that each commit writes back. */
  private static final ByteBuffer ZEROS = ByteBuffer.allocate(8 << 10);

  private final DiskFile file;
  private final ByteBuffer zeros = ZEROS.duplicate();
  final int shift;
  private final BitSet free = new BitSet();
  private final BitSet old = new BitSet();
  private int count;
  private int freeCount;

  /** The frame whose commit frees the old extents, or 0 if they are not released. */
  private long releasedBy;

  /** Where the next frame goes, and where its extent ends. */
  private long position;

  private long end;

  /** Starts on a file that holds nothing. */
  Extents(DiskFile file, int shift) {
    this.file = file;
    this.shift = shift;
  }

  long position() {
    return position;
  }

  /** The bytes that are left in the current extent. */
  long room() {
    return end - position;
  }

  void advance(int bytes) {
    position += bytes;
  }

  long length() {
    return (long) count << shift;
  }

  long bytesInUse() {
    return (long) (count - freeCount) << shift;
  }

  int freeCount() {
    return freeCount;
  }

  /** Adds a free extent to the file. */
  void extend() throws IOException {
    file.fill(length(), length() + (1L << shift), zeros);
    free.set(count++);
    freeCount++;
  }

  /** Goes on in the lowest free extent. */
  void moveOn() {
    int next = free.nextSetBit(0);
    free.clear(next);
    freeCount--;
    position = (long) next << shift;
    end = position + (1L << shift);
  }

  boolean hasFreeBelow() {
    return freeCount > 1 && (long) free.nextSetBit(0) << shift < position;
  }

  /** Takes the last extent off the file, if it is free and not the only such. Returns whether. */
  boolean shorten() throws IOException {
    if (freeCount <= 1 || !free.get(count - 1)) {
      return false;
    }
    file.truncate(length() - (1L << shift));
    free.clear(--count);
    freeCount--;
    return true;
  }

  /** Makes all extents old that are in use, but for the current one. */
  void markOld() {
    old.clear();
    old.set(0, count);
    old.andNot(free);
    old.clear((int) ((end - 1) >>> shift));
  }

  void release(long frame) {
    releasedBy = frame;
  }

  long releasedBy() {
    return releasedBy;
  }

  /** Frees the released extents, if the disk has the frames that replace them. */
  void collect(long committed) {
    if (releasedBy != 0 && committed >= releasedBy) {
      free.or(old);
      freeCount = free.cardinality();
      releasedBy = 0;
    }
  }
}
