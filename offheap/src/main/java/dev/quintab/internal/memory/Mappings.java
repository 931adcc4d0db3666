package dev.quintab.internal.memory;

import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.MethodHandle;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** Maps files of any length, so that they can be unmapped at once. */
public final class Mappings {
  private interface RangeForce {
    void force(long offset, long length);
  }

  private Mappings() {}

  /** Maps a whole file. The mapping outlives the channel, but only an open one can be forced. */
  public static Image map(
      String name, String identity, FileChannel channel, boolean writable, SharedArena arena)
      throws IOException {
    FileChannel.MapMode mode =
        writable ? FileChannel.MapMode.READ_WRITE : FileChannel.MapMode.READ_ONLY;
    long length = channel.size();
    MappingLimit.take(name, Memory.SEGMENTS ? 1 : 1 + (length >>> Image.PIECE_SHIFT));
    try {
      return Memory.SEGMENTS
          ? mapSegment(name, identity, channel, length, mode, arena)
          : mapBuffers(name, identity, channel, length, mode);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static Image mapSegment(
      String name,
      String identity,
      FileChannel channel,
      long length,
      FileChannel.MapMode mode,
      SharedArena owner) {
    MethodHandle map =
        Jdk.method(
            FileChannel.class,
            "map",
            FileChannel.MapMode.class,
            long.class,
            long.class,
            Jdk.type("Arena"));
    Block block = owner.add(length, arena -> Jdk.call(map, channel, mode, 0L, length, arena));
    Object whole = Objects.requireNonNull(block.span().segment());
    Object header = Objects.requireNonNull(block.span().slice(0, Image.HEADER_LENGTH).segment());
    MethodHandle force = Jdk.foreign("MemorySegment", "force");
    Image.Disk disk =
        disk(
            () -> Jdk.call(force, header),
            () -> Jdk.call(force, whole),
            () -> Jdk.call(Jdk.foreign("MemorySegment", "load"), whole));
    RangeForce range =
        (offset, bytes) ->
            Jdk.call(force, Objects.requireNonNull(block.span().slice(offset, bytes).segment()));
    return Image.of(name, identity, block.span(), ofFile(disk, range, identity, channel), block);
  }

  private static Image mapBuffers(
      String name, String identity, FileChannel channel, long length, FileChannel.MapMode mode) {
    List<MappedByteBuffer> buffers = new ArrayList<>();
    MethodHandle clean = Jdk.unsafe("invokeCleaner", ByteBuffer.class);
    Resource unmap = () -> buffers.forEach(buffer -> Jdk.call(clean, buffer));
    Image.Disk disk =
        disk(
            () -> buffers.get(0).force(0, Image.HEADER_LENGTH),
            () -> buffers.forEach(MappedByteBuffer::force),
            () -> buffers.forEach(MappedByteBuffer::load));
    Image.Pieces pieces =
        (offset, bytes) -> {
          try {
            MappedByteBuffer buffer = channel.map(mode, offset, bytes);
            buffers.add(buffer);
            return Span.of(buffer);
          } catch (IOException e) {
            unmap.free();
            throw new UncheckedIOException(e);
          }
        };
    Image.Disk file =
        ofFile(disk, (offset, bytes) -> force(buffers, offset, offset + bytes), identity, channel);
    // Mapped from its start, a file can be given huge pages by the system.
    return length <= Integer.MAX_VALUE
        ? Image.of(name, identity, pieces.at(0, length), file, unmap)
        : Image.of(name, identity, length, pieces, file, unmap);
  }

  private static void force(List<MappedByteBuffer> buffers, long from, long to) {
    long start = 0;
    for (MappedByteBuffer buffer : buffers) {
      long first = Math.max(from - start, 0);
      long last = Math.min(to - start, buffer.capacity());
      if (first < last) {
        buffer.force((int) first, (int) (last - first));
      }
      start += buffer.capacity();
    }
  }

  private static Image.Disk ofFile(
      Image.Disk mapping, RangeForce range, String identity, FileChannel channel) {
    return new Image.Disk() {
      @Override
      public void force(boolean headerOnly) throws IOException {
        DiskEvents.before(
            DiskEvents.Kind.FORCE, identity, 0, headerOnly ? Image.HEADER_LENGTH : Long.MAX_VALUE);
        mapping.force(headerOnly);
        // On macOS, only a channel's force asks the drive to flush its own cache.
        Uninterrupted.run(() -> channel.force(false));
      }

      @Override
      public void forceRange(long offset, long length) throws IOException {
        DiskEvents.before(DiskEvents.Kind.FORCE, identity, offset, offset + length);
        try {
          range.force(offset, length);
        } catch (UncheckedIOException e) {
          throw e.getCause();
        }
      }

      @Override
      public void load() {
        mapping.load();
      }
    };
  }

  static Image.Disk disk(Runnable forceHeader, Runnable forceAll, Runnable load) {
    return new Image.Disk() {
      @Override
      public void force(boolean headerOnly) throws IOException {
        try {
          (headerOnly ? forceHeader : forceAll).run();
        } catch (UncheckedIOException e) {
          throw e.getCause();
        }
      }

      @Override
      public void load() {
        load.run();
      }
    };
  }
}
