package dev.quintab;

import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.UUID;
import java.util.stream.Stream;
import net.openhft.chronicle.bytes.BytesStore;
import net.openhft.chronicle.bytes.MappedBytes;
import org.agrona.BufferUtil;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.params.provider.Arguments;

/** Each kind of memory that an index can live in. */
enum Backend {
  MEMORY,
  /** Chunks of 64 slots, so that small tables hand chunks on as large ones do. */
  SHORT_CHUNKS,
  CHRONICLE_ALLOCATED,
  FILE,
  UNJOURNALED,
  /** With short chunks, so that growth and rewrites of the journal go in steps. */
  JOURNALED,
  AGRONA,
  CHRONICLE_STORE,
  CHRONICLE_MAPPED;

  boolean isFixed() {
    return compareTo(AGRONA) >= 0;
  }

  /** Makes an index. Only a fixed one is sized for {@code room} entries. */
  LongIndex make(Quintab.Builder builder, long room, Path folder) throws IOException {
    Path file = folder.resolve(UUID.randomUUID() + ".qtab");
    return switch (this) {
      case MEMORY -> builder.build();
      case SHORT_CHUNKS -> Support.inMemory(builder, NativeAllocator.INSTANCE, 10);
      case CHRONICLE_ALLOCATED -> builder.allocation(Allocation.CHRONICLE_BYTES).build();
      case FILE -> builder.create(file);
      case UNJOURNALED -> {
        builder.create(file).close();
        Quintab.builder().journal(false).open(file).close();
        yield builder.open(file);
      }
      case JOURNALED -> journaled(builder, file);
      case AGRONA ->
          AgronaIndexes.create(builder, buffer(AgronaIndexes.requiredBytes(builder, room)));
      case CHRONICLE_STORE ->
          handOver(builder, BytesStore.nativeStore(ChronicleIndexes.requiredBytes(builder, room)));
      case CHRONICLE_MAPPED ->
          handOver(
              builder,
              MappedBytes.singleMappedBytes(
                  file.toFile(), ChronicleIndexes.requiredBytes(builder, room)));
    };
  }

  private static LongIndex journaled(Quintab.Builder builder, Path file) throws IOException {
    try {
      return builder.chunkShift(13).create(file);
    } finally {
      builder.chunkShift(Settings.CHUNK_SHIFT);
    }
  }

  static UnsafeBuffer buffer(long bytes) {
    return new UnsafeBuffer(BufferUtil.allocateDirectAligned(Math.toIntExact(bytes), 64));
  }

  private static LongIndex handOver(Quintab.Builder builder, BytesStore<?, ?> store)
      throws IOException {
    LongIndex index = ChronicleIndexes.create(builder, store);
    store.release(net.openhft.chronicle.core.io.ReferenceOwner.INIT);
    return index;
  }

  Stream<TableKind> kinds() {
    return Arrays.stream(TableKind.values());
  }

  static Stream<Arguments> withKinds() {
    return Arrays.stream(values())
        .flatMap(backend -> backend.kinds().map(kind -> Arguments.of(backend, kind)));
  }

  static Stream<Arguments> withBuilders() {
    Stream<Arguments> single =
        Arrays.stream(values())
            .flatMap(
                backend ->
                    backend.kinds().map(kind -> Arguments.of(backend, Support.seeded(kind))));
    Stream<Arguments> concurrent =
        Stream.of(MEMORY, CHRONICLE_ALLOCATED, JOURNALED, AGRONA)
            .flatMap(
                backend ->
                    Stream.of(TableKind.values())
                        .map(kind -> Arguments.of(backend, Support.seeded(kind).concurrent(true))));
    return Stream.concat(single, concurrent);
  }
}
