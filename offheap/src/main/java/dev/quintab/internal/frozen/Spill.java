package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link Spool} has moved to the disk: <i>runs</i>, each with the entries of every bin in
 * turn. Its file is private, and has no name from the start, so that a kill leaves nothing behind.
 */
final class Spill implements Resource {
  private static final int BUFFER = 64 << 10;

  private final Path folder;

  /**
   * For each run, where each bin ends in the file, and then where the run starts. The last bin
   * comes first: so the system sees no streams to read ahead in, and evict again before they are
   * used.
   */
  private final List<long[]> runs = new ArrayList<>();

  private @Nullable DiskFile file;
  private ByteBuffer buffer = ByteBuffer.allocate(0);
  private long written;

  /** Passes on the entries of one bin. */
  interface Bins {
    void forEach(int bin, EntryConsumer action);
  }

  Spill(Path folder) {
    this.folder = folder;
  }

  void addRun(int count, Bins bins) {
    if (file == null) {
      open();
    }
    long[] ends = new long[count + 1];
    buffer.clear();
    ends[count] = written;
    for (int bin = count - 1; bin >= 0; bin--) {
      bins.forEach(bin, this::add);
      ends[bin] = written + buffer.position();
    }
    flush();
    runs.add(ends);
  }

  private void open() {
    try {
      file = DiskFile.scratch(folder);
    } catch (IOException e) {
      throw Errors.unchecked(e);
    }
    buffer = ByteBuffer.allocate(BUFFER);
  }

  private void add(long key, long value) {
    if (!buffer.putLong(key).putLong(value).hasRemaining()) {
      flush();
    }
  }

  private void flush() {
    try {
      Objects.requireNonNull(file).write(written, buffer.flip());
    } catch (IOException e) {
      throw Errors.unchecked(e);
    }
    written += buffer.limit();
    buffer.clear();
  }

  void forEach(int bin, EntryConsumer action) throws IOException {
    for (long[] ends : runs) {
      for (long at = ends[bin + 1]; at < ends[bin]; at += BUFFER) {
        buffer.clear().limit((int) Math.min(BUFFER, ends[bin] - at));
        Objects.requireNonNull(file).read(at, buffer);
        for (buffer.flip(); buffer.hasRemaining(); ) {
          action.accept(buffer.getLong(), buffer.getLong());
        }
      }
    }
  }

  @Override
  public void free() {
    if (file != null) {
      file.free();
    }
  }
}
