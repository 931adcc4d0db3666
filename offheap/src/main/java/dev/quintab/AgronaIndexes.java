package dev.quintab;

import dev.quintab.internal.open.AgronaImages;
import dev.quintab.internal.open.Buffers;
import dev.quintab.internal.open.Indexes;
import java.io.IOException;
import org.agrona.concurrent.AtomicBuffer;

/**
 * Indexes of fixed capacity in a caller's off-heap Agrona buffer. The bytes are those of an index
 * file. Pass a buffer that covers just the index's region, and starts on a multiple of 64 in
 * memory.
 *
 * <p>The caller keeps the memory mapped until the index is closed; closing does not free it. A full
 * index throws {@link IndexFullException}. {@link FileIndex#sync} reaches the disk if the buffer
 * wraps a {@link java.nio.MappedByteBuffer}.
 */
public final class AgronaIndexes {
  private AgronaIndexes() {}

  /** Returns the length of a buffer that holds this many entries at the builder's load. */
  public static long requiredBytes(Quintab.Builder settings, long entries) {
    return Buffers.requiredBytes(settings.settings(), entries);
  }

  /**
   * Lays a new index over all of a buffer.
   *
   * @throws IllegalArgumentException if the buffer is on the heap, read only, misaligned, too short
   *     for the expected entries, or holds an index already; or the hashing is {@link
   *     Hashing#ADAPTIVE}, which needs room for a second table
   */
  public static FileIndex create(Quintab.Builder settings, AtomicBuffer buffer) throws IOException {
    return Indexes.create(AgronaImages.of(buffer, true), settings.settings());
  }

  /** Attaches to the index in a buffer as its one writer, like {@link Quintab.Builder#open}. */
  public static FileIndex attach(Quintab.Builder settings, AtomicBuffer buffer) throws IOException {
    return Indexes.attach(AgronaImages.of(buffer, true), settings.settings());
  }

  /** Attaches to the index in a buffer as a reader, like {@link Quintab.Builder#openReadOnly}. */
  public static LongLookup attachReadOnly(Quintab.Builder settings, AtomicBuffer buffer)
      throws IOException {
    return Indexes.attachReadOnly(AgronaImages.of(buffer, false), settings.settings());
  }
}
