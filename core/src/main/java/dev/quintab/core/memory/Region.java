package dev.quintab.core.memory;

import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A range of bytes made of chunks of one power-of-two size; the last may be shorter. One span of
 * any length is a region of one chunk.
 *
 * <p>A chunk of a sparse region may be vacant. It then reads as zeros, and gets memory when it is
 * claimed for a write. A growing index relies on this to hand chunks from its old table to its new
 * one. A reader that races with such a change reads valid memory, and must validate what it read.
 */
public final class Region {
  private static final int WHOLE = 62;

  private final long bytes;
  private final int shift;
  private final long mask;
  private final @Nullable Span[] chunks;
  private final @Nullable Object[] segments;
  private final long[] addresses;
  private final @Nullable Source source;

  // A region of one span skips the directory, so that a loop can hoist the span's checks.
  private final @Nullable Span only;
  private final boolean whole;
  private final @Nullable Object wholeSegment;
  private final long wholeAddress;

  /** Where a sparse region gets its memory. */
  public interface Source {
    /** A chunk of zeros that nobody writes to. */
    Span zeros();

    /**
     * Attaches memory with empty slots to a vacant chunk of a region, or throws. Returns false for
     * a chunk that a growing table has given up for good.
     */
    boolean supply(Region region, int chunk);
  }

  private Region(long bytes, int shift, @Nullable Source source, @Nullable Span only) {
    this.only = only;
    whole = only != null;
    wholeSegment = only == null ? null : only.segment();
    wholeAddress = only == null ? 0 : only.address();
    this.bytes = bytes;
    this.shift = shift;
    this.mask = (1L << shift) - 1;
    this.source = source;
    int count = Math.toIntExact((bytes + mask) >>> shift);
    chunks = new Span[count];
    segments = new Object[Memory.SEGMENTS ? count : 0];
    addresses = new long[Memory.SEGMENTS ? 0 : count];
  }

  public static Region of(Span span) {
    return of(List.of(span), WHOLE);
  }

  /** Joins spans, each but the last of 2^shift bytes. */
  public static Region of(List<Span> spans, int shift) {
    long bytes = 0;
    for (Span span : spans) {
      bytes += span.bytes();
    }
    Region region = new Region(bytes, shift, null, spans.size() == 1 ? spans.get(0) : null);
    for (int i = 0; i < region.chunks.length; i++) {
      region.attach(i, spans.get(i));
    }
    return region;
  }

  /** A region whose chunks are all vacant. */
  public static Region sparse(long bytes, int shift, Source source) {
    Region region = new Region(bytes, shift, source, null);
    Span zeros = source.zeros();
    Arrays.fill(region.segments, zeros.segment());
    Arrays.fill(region.addresses, zeros.address());
    return region;
  }

  /** The same memory as a sparse region, in chunks no longer than this region's. */
  public Region split(int chunkShift, Source from) {
    Region region = new Region(bytes, chunkShift, from, null);
    for (int i = 0; i < region.chunks.length; i++) {
      long start = (long) i << chunkShift;
      region.attach(i, slice(start, Math.min(region.mask + 1, bytes - start)));
    }
    return region;
  }

  /** A range that lies within one chunk, which is not vacant. */
  public Span slice(long offset, long length) {
    return Objects.requireNonNull(chunks[(int) (offset >>> shift)]).slice(offset & mask, length);
  }

  /** With {@link #chunkAddress}, the location of a byte and of the rest of its chunk. */
  public @Nullable Object chunkSegment(long offset) {
    return Memory.SEGMENTS ? segments[(int) (offset >>> shift)] : null;
  }

  public long chunkAddress(long offset) {
    return Memory.SEGMENTS ? offset & mask : absoluteAddress(offset);
  }

  private long absoluteAddress(long offset) {
    return addresses[(int) (offset >>> shift)] + (offset & mask);
  }

  private @Nullable Object segment(long offset) {
    return whole || !Memory.SEGMENTS ? wholeSegment : chunkSegment(offset);
  }

  private long address(long offset) {
    return whole && !Memory.SEGMENTS ? wholeAddress + offset : chunkAddress(offset);
  }

  /** The length of each chunk but the last. For one span, it is longer than any region. */
  public long chunkBytes() {
    return mask + 1;
  }

  public long get(long offset) {
    return Memory.get(segment(offset), address(offset));
  }

  public void put(long offset, long word) {
    Memory.put(segment(offset), address(offset), word);
  }

  /** Copies a range into an array. */
  public void read(long offset, byte[] into, int at, int length) {
    for (int done = 0, part; done < length; done += part) {
      long start = offset + done;
      part = (int) Math.min(length - done, mask + 1 - (start & mask));
      Memory.read(segment(start), address(start), into, at + done, part);
    }
  }

  /** Copies a part of an array into a range. */
  public void write(long offset, byte[] from, int at, int length) {
    for (int done = 0, part; done < length; done += part) {
      long start = offset + done;
      part = (int) Math.min(length - done, mask + 1 - (start & mask));
      Memory.write(from, at + done, segment(start), address(start), part);
    }
  }

  /** The 8 bytes from any offset, which may lie in two chunks. */
  public long getUnaligned(long offset) {
    if (isWordInOneChunk(offset)) {
      return get(offset);
    }
    long first = offset & -Long.BYTES;
    int skipped = (int) (offset - first) * Byte.SIZE;
    return get(first) >>> skipped | get(first + Long.BYTES) << -skipped;
  }

  /** Stores 8 bytes at any offset. Of two chunks, one whose bytes do not change may be vacant. */
  public void putUnaligned(long offset, long word) {
    if (isWordInOneChunk(offset)) {
      put(offset, word);
      return;
    }
    long first = offset & -Long.BYTES;
    int skipped = (int) (offset - first) * Byte.SIZE;
    putBits(first, -1L << skipped, word << skipped);
    putBits(first + Long.BYTES, ~(-1L << skipped), word >>> -skipped);
  }

  private boolean isWordInOneChunk(long offset) {
    return (offset & mask) <= mask + 1 - Long.BYTES;
  }

  private void putBits(long offset, long which, long bits) {
    long old = get(offset);
    if ((old & which) != bits) {
      put(offset, (old & ~which) | bits);
    }
  }

  public void putRelease(long offset, long word) {
    Memory.putRelease(segment(offset), address(offset), word);
  }

  /** Makes the chunk at this offset writable, as {@link Source#supply} does. */
  public boolean ensureWritable(long offset) {
    int chunk = (int) (offset >>> shift);
    return source == null || chunks[chunk] != null || source.supply(this, chunk);
  }

  /** Makes a chunk of a sparse region vacant, and returns its memory if it had any. */
  public @Nullable Span vacate(int index) {
    Span chunk = chunks[index];
    attach(index, Objects.requireNonNull(source).zeros());
    chunks[index] = null;
    return chunk;
  }

  /** Gives a chunk its memory. */
  public void attach(int index, Span chunk) {
    chunks[index] = chunk;
    VarHandle.releaseFence();
    if (Memory.SEGMENTS) {
      segments[index] = chunk.segment();
    } else {
      addresses[index] = chunk.address();
    }
  }

  public void zero() {
    for (Span chunk : chunks) {
      if (chunk != null) {
        chunk.zero();
      }
    }
  }

  /** The one span that this region is, or null if it is made of chunks. */
  public @Nullable Span wholeSpan() {
    return only;
  }

  public boolean isSparse() {
    return source != null;
  }

  public int chunkCount() {
    return chunks.length;
  }

  public long bytes() {
    return bytes;
  }
}
