package dev.quintab;

import dev.quintab.core.memory.CacheLine;
import dev.quintab.internal.open.Buffers;
import dev.quintab.internal.open.ChronicleMemory;
import dev.quintab.internal.open.Indexes;
import java.io.IOException;
import net.openhft.chronicle.bytes.BytesStore;

/**
 * Indexes of fixed capacity in a caller's Chronicle Bytes store: a native {@code BytesStore}, or a
 * {@code MappedBytes.singleMappedBytes}, of any length. The bytes are those of an index file, from
 * the store's first cache line on.
 *
 * <p>The index reserves the store until it is closed, so the caller may give up its own reference
 * at any time, with {@code store.release(ReferenceOwner.INIT)}. The usual {@code releaseLast()}
 * wants no other holder, so call that only after the index is closed. A full index throws {@link
 * IndexFullException}. Chronicle Bytes is an optional dependency: add it to use this class.
 */
public final class ChronicleIndexes {
  private ChronicleIndexes() {}

  /** Returns the length of a store that holds this many entries, however it is aligned. */
  public static long requiredBytes(Quintab.Builder settings, long entries) {
    return Buffers.requiredBytes(settings.settings(), entries) + CacheLine.LENGTH;
  }

  /**
   * Lays a new index over all of a store.
   *
   * @throws IllegalArgumentException if the store is on the heap, elastic, mapped in chunks, read
   *     only, too short for the expected entries, or holds an index already; or the hashing is
   *     {@link Hashing#ADAPTIVE}, which needs room for a second table
   */
  public static FileIndex create(Quintab.Builder settings, BytesStore<?, ?> store)
      throws IOException {
    return Indexes.create(ChronicleMemory.image(store, true), settings.settings());
  }

  /** Attaches to the index in a store as its one writer, like {@link Quintab.Builder#open}. */
  public static FileIndex attach(Quintab.Builder settings, BytesStore<?, ?> store)
      throws IOException {
    return Indexes.attach(ChronicleMemory.image(store, true), settings.settings());
  }

  /** Attaches to the index in a store as a reader, like {@link Quintab.Builder#openReadOnly}. */
  public static LongLookup attachReadOnly(Quintab.Builder settings, BytesStore<?, ?> store)
      throws IOException {
    return Indexes.attachReadOnly(ChronicleMemory.image(store, false), settings.settings());
  }
}
