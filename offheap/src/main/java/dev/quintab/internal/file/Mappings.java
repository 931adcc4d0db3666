package dev.quintab.internal.file;

import dev.quintab.core.memory.Jdk;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.memory.SharedArena;
import dev.quintab.internal.memory.SystemFiles;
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
  private Mappings() {}

  /**
   * Maps a whole file. The mapping outlives the channel.
   *
   * @param file forces the file. On Linux that covers the mapping. On macOS only that flushes the
   *     drive's own cache
   */
  public static Image map(
      String name,
      String identity,
      FileChannel channel,
      boolean writable,
      SharedArena arena,
      Image.Disk file)
      throws IOException {
    FileChannel.MapMode mode =
        writable ? FileChannel.MapMode.READ_WRITE : FileChannel.MapMode.READ_ONLY;
    long length = channel.size();
    MappingLimit.take(name, Memory.SEGMENTS ? 1 : 1 + (length >>> Image.PIECE_SHIFT));
    try {
      if (Memory.SEGMENTS) {
        Block block =
            arena.add(length, open -> Jdk.call(Segments.MAP, channel, mode, 0L, length, open));
        Span all = block.span();
        return Image.of(
            name,
            identity,
            all,
            disk(() -> Segments.force(all), Segments.loader(all), file),
            block);
      }
      return mapBuffers(name, identity, channel, length, mode, file);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static Image mapBuffers(
      String name,
      String identity,
      FileChannel channel,
      long length,
      FileChannel.MapMode mode,
      Image.Disk file) {
    List<MappedByteBuffer> buffers = new ArrayList<>();
    Resource unmap = () -> buffers.forEach(buffer -> Jdk.call(Buffers.UNMAP, buffer));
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
    Image.Disk disk =
        disk(
            () -> buffers.forEach(MappedByteBuffer::force),
            (offset, bytes) -> load(buffers, offset, offset + bytes),
            file);
    // Mapped from its start, a file can be given huge pages by the system.
    return length <= Integer.MAX_VALUE
        ? Image.of(name, identity, pieces.at(0, length), disk, unmap)
        : Image.of(name, identity, length, pieces, disk, unmap);
  }

  /** What lies behind a caller's buffer, which may be a mapping. */
  public static Image.Disk diskOf(MappedByteBuffer buffer) {
    return new Image.Disk() {
      @Override
      public void force() throws IOException {
        checked(buffer::force);
      }

      @Override
      public void load(long offset, long length) {
        Mappings.load(List.of(buffer), offset, offset + length);
      }
    };
  }

  private interface Loader {
    void load(long offset, long length);
  }

  private static Image.Disk disk(Runnable forceMapping, Loader loader, Image.Disk file) {
    return new Image.Disk() {
      @Override
      public void force() throws IOException {
        if (!SystemFiles.LINUX) {
          checked(forceMapping);
        }
        file.force();
      }

      @Override
      public void load(long offset, long length) {
        loader.load(offset, length);
      }
    };
  }

  private static void checked(Runnable force) throws IOException {
    try {
      force.run();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static void load(List<MappedByteBuffer> buffers, long from, long to) {
    long start = 0;
    for (int i = 0; i < buffers.size() && start < to; i++) {
      MappedByteBuffer buffer = buffers.get(i);
      long first = Math.max(from - start, 0);
      long last = Math.min(to - start, buffer.capacity());
      if (first < last) {
        buffer.slice((int) first, (int) (last - first)).load();
      }
      start += buffer.capacity();
    }
  }

  /** Before JDK 22. */
  private static final class Buffers {
    static final MethodHandle UNMAP = Jdk.unsafe("invokeCleaner", ByteBuffer.class);
  }

  /** From JDK 22. */
  private static final class Segments {
    static final MethodHandle MAP =
        Jdk.method(
            FileChannel.class,
            "map",
            FileChannel.MapMode.class,
            long.class,
            long.class,
            Jdk.type("Arena"));
    static final MethodHandle FORCE = Jdk.foreign("MemorySegment", "force");
    static final MethodHandle LOAD = Jdk.foreign("MemorySegment", "load");

    static void force(Span all) {
      Jdk.call(FORCE, Objects.requireNonNull(all.segment()));
    }

    static Loader loader(Span all) {
      return (offset, length) -> {
        Span range = all.slice(offset, Math.min(length, all.bytes() - offset));
        Jdk.call(LOAD, Objects.requireNonNull(range.segment()));
      };
    }
  }
}
