package dev.quintab.internal.frozen;

import org.jspecify.annotations.Nullable;
import java.util.Objects;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.file.Image;
import dev.quintab.core.memory.Region;

/** Takes the bytes of a frozen file into native memory, and frees them unless they are taken. */
final class MemoryTarget implements Freezer.Target, AutoCloseable {
  private @Nullable Block block;

  @Override
  public BitWriter.Output start(long length) {
    close();
    block = NativeAllocator.INSTANCE.allocate(length);
    Region memory = Region.of(block.span());
    // A write may start or end within a word. The last word is never written in part.
    return (position, bytes) -> {
      for (; bytes.remaining() >= Long.BYTES; position += Long.BYTES) {
        memory.put(position, bytes.getLong());
      }
      for (; bytes.hasRemaining(); position++) {
        memory.put(position, (memory.get(position) & ~0xFFL) | Byte.toUnsignedLong(bytes.get()));
      }
    };
  }

  /** Hands the memory over, as an image that stands for another. */
  Image take(Image original) {
    Block taken = Objects.requireNonNull(block);
    block = null;
    return Image.of(original.name(), original.identity(), taken.span(), Image.Disk.NONE, taken);
  }

  @Override
  public void close() {
    if (block != null) {
      block.free();
      block = null;
    }
  }
}
