package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexFullException;
import dev.quintab.core.memory.Region;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.Headroom;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Copies the frozen files of the first version that one index has into native memory. */
public final class Importer {
  private final String index;
  private final Settings settings;

  /** The length of the files so far. Their copies are about as long. */
  private long bytes;

  /** The copy that is being written. */
  private @Nullable Block block;

  /** Takes the name of the file, or of the folder of shards. */
  public Importer(String index, Settings settings) {
    this.index = index;
    this.settings = settings;
  }

  /** Returns a copy of a file, in the current format. */
  Image copy(Image old) throws IOException {
    try {
      bytes += old.length();
      settings.checkBytes(bytes);
      Headroom.check(old.length());
      Path folder = Path.of(System.getProperty("java.io.tmpdir"));
      Freezer.write(Version1File.source(old), new Settings().seed(), folder, this::allocate);
      Block whole = Objects.requireNonNull(block);
      block = null;
      return Image.of(old.name(), old.identity(), whole.span(), Image.Disk.NONE, whole);
    } catch (DamagedIndexException e) {
      throw e;
    } catch (IndexFullException | IOException noRoom) {
      throw new IOException(
          index
              + " is of an earlier format, and too large to read into memory: run 'quintab upgrade'"
              + " on it. "
              + noRoom.getMessage(),
          noRoom);
    } finally {
      discard();
    }
  }

  private BitWriter.Output allocate(long length) {
    discard();
    block = NativeAllocator.INSTANCE.allocate(length);
    Region memory = Region.of(block.span());
    // Page sums may end within a word. They are never near the end of the file.
    return (position, from) -> {
      for (; from.remaining() >= Long.BYTES; position += Long.BYTES) {
        memory.put(position, from.getLong());
      }
      for (; from.hasRemaining(); position++) {
        memory.put(position, (memory.get(position) & ~0xFFL) | Byte.toUnsignedLong(from.get()));
      }
    };
  }

  private void discard() {
    if (block != null) {
      block.free();
      block = null;
    }
  }
}
