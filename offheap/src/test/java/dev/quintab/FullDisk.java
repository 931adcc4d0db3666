package dev.quintab;

import java.io.IOException;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** A disk with a number of free blocks. Shortening a file gives its blocks back. */
final class FullDisk implements DiskEvents.Observer {
  private static final int BLOCK = 512;

  private final Map<String, BitSet> claimed = new HashMap<>();
  long freeBlocks = Long.MAX_VALUE / 2;

  /** Starts to observe. The files must be made after this. */
  FullDisk() {
    DiskEvents.observe(this);
  }

  @Override
  public void before(DiskEvents.Kind kind, String identity, long from, long to) throws IOException {
    BitSet blocks = claimed.computeIfAbsent(identity, unseen -> new BitSet());
    int end = (int) ((to + BLOCK - 1) / BLOCK);
    if (kind == DiskEvents.Kind.TRUNCATE) {
      freeBlocks += blocks.get(end, Integer.MAX_VALUE).cardinality();
      blocks.clear(end, Integer.MAX_VALUE);
    } else if (kind == DiskEvents.Kind.WRITE) {
      int first = (int) (from / BLOCK);
      int needed = end - first - blocks.get(first, end).cardinality();
      if (needed > freeBlocks) {
        throw new IOException("No space left on device");
      }
      freeBlocks -= needed;
      blocks.set(first, end);
    }
  }
}
