package dev.quintab.internal.file;

import dev.quintab.core.layout.Watch;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of a stored index, in a mapped file or a caller's buffer.
 *
 * @param name what errors call it
 * @param identity what tells it from a copy of it, as far as that can be known
 * @param watched a word that stands for the header, where that is a private copy of the one that
 *     others may change; else null
 */
public record Image(
    String name,
    String identity,
    Span header,
    Region body,
    Disk disk,
    Resource owner,
    @Nullable Watch watched)
    implements Resource {
  public static final int HEADER_LENGTH = 4096;

  /** A JDK buffer holds under 2 GiB, so a longer image is made of pieces of 2^30 bytes. */
  public static final int PIECE_SHIFT = 30;

  /** What lies behind an image. */
  public interface Disk {
    Disk NONE = () -> {};

    /** Waits until all of the image is on the disk. */
    void force() throws IOException;

    /** Brings the pages of a range into memory, and no others. */
    default void load(long offset, long length) {}
  }

  /** Gives the span for a range of an image. */
  public interface Pieces {
    Span at(long offset, long length);
  }

  public static Image of(String name, String identity, Span whole, Disk disk, Resource owner) {
    checkLength(name, whole.bytes());
    Span body = whole.slice(HEADER_LENGTH, whole.bytes() - HEADER_LENGTH);
    return new Image(
        name, identity, whole.slice(0, HEADER_LENGTH), Region.of(body), disk, owner, null);
  }

  public static Image of(
      String name, String identity, long length, Pieces pieces, Disk disk, Resource owner) {
    checkLength(name, length);
    Span header = pieces.at(0, HEADER_LENGTH);
    List<Span> body = new ArrayList<>();
    for (long at = HEADER_LENGTH; at < length; at += 1L << PIECE_SHIFT) {
      body.add(pieces.at(at, Math.min(1L << PIECE_SHIFT, length - at)));
    }
    return new Image(name, identity, header, Region.of(body, PIECE_SHIFT), disk, owner, null);
  }

  private static void checkLength(String name, long length) {
    if (length < HEADER_LENGTH) {
      throw new IllegalArgumentException(
          name + " is too short for an index: length=" + length + " header=" + HEADER_LENGTH);
    }
  }

  public long length() {
    return HEADER_LENGTH + body.bytes();
  }

  public boolean isSameMapping(Image other) {
    return owner == other.owner;
  }

  /** Brings every page into memory. */
  public void load() {
    disk.load(0, length());
  }

  /** A copy of the header. */
  public ByteBuffer readHeader() {
    ByteBuffer page = newPage();
    for (int at = 0; at < HEADER_LENGTH; at += Long.BYTES) {
      page.putLong(at, header.getAcquire(at));
    }
    return page;
  }

  /** Stores some bytes of a page in the header, a word at a time from the last to the first. */
  public void writeHeader(ByteBuffer page, int from, int to) {
    for (int at = to - Long.BYTES; at >= from; at -= Long.BYTES) {
      header.putRelease(at, page.getLong(at));
    }
  }

  /** A header's worth of little-endian zeros. */
  public static ByteBuffer newPage() {
    return ByteBuffer.allocate(HEADER_LENGTH).order(ByteOrder.LITTLE_ENDIAN);
  }

  @Override
  public void free() {
    owner.free();
  }
}
