package dev.quintab.internal.index;

import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The zeros that the vacant chunks of every index read. The last index to use them frees them. */
final class ZeroChunk {
  private static @Nullable Block zeros;
  private static int users;

  private ZeroChunk() {}

  static synchronized Block share() {
    if (zeros == null) {
      zeros = NativeAllocator.INSTANCE.allocate(1L << Settings.CHUNK_SHIFT);
    }
    users++;
    return new Block(zeros.span(), ZeroChunk::release);
  }

  private static synchronized void release() {
    if (--users == 0) {
      Block last = Objects.requireNonNull(zeros);
      zeros = null;
      last.free();
    }
  }
}
