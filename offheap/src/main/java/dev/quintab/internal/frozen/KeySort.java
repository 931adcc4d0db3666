package dev.quintab.internal.frozen;

import dev.quintab.core.layout.Range;
import java.io.IOException;
import java.nio.LongBuffer;
import java.util.Arrays;
import java.util.LongSummaryStatistics;

/** Goes through a bin of a {@link Spool} in the order of its keys, in a small heap. */
public final class KeySort {
  private static final int MOST_ON_HEAP = 1 << 18;

  /** A larger bin is split into 2^8, by equal ranges of its keys. */
  private static final int SPLIT_BITS = 8;

  /** Takes an entry, and may fail. */
  public interface Action {
    void accept(long key, long value) throws IOException;
  }

  private KeySort() {}

  /** Passes on the entries of a bin, whose keys are distinct, from the least signed key up. */
  public static void forEach(Spool spool, int bin, Action action) throws IOException {
    if (spool.count(bin) <= MOST_ON_HEAP) {
      sortOnHeap(spool, bin, action);
      return;
    }
    LongSummaryStatistics keys = new LongSummaryStatistics();
    spool.forEach(bin, (key, value) -> keys.accept(key));
    Range range = Range.between(keys.getMin(), keys.getMax());
    if (range.bits() == 0) {
      throw repeated(range.base());
    }
    int shift = Math.max(0, range.bits() - SPLIT_BITS);
    try (Spool parts = new Spool(1 << SPLIT_BITS, spool.folder())) {
      spool.forEach(
          bin, (key, value) -> parts.add((int) ((key - range.base()) >>> shift), key, value));
      for (int part = 0; part < 1 << SPLIT_BITS; part++) {
        forEach(parts, part, action);
      }
    }
  }

  /** Sorts the keys alone. Each value's place is then that of its key. */
  private static void sortOnHeap(Spool spool, int bin, Action action) throws IOException {
    LongBuffer unsorted = LongBuffer.allocate((int) spool.count(bin));
    spool.forEach(bin, (key, value) -> unsorted.put(key));
    long[] keys = unsorted.array();
    Arrays.sort(keys);
    long[] values = new long[keys.length];
    spool.forEach(bin, (key, value) -> values[Arrays.binarySearch(keys, key)] = value);
    for (int i = 0; i < keys.length; i++) {
      if (i > 0 && keys[i] == keys[i - 1]) {
        throw repeated(keys[i]);
      }
      action.accept(keys[i], values[i]);
    }
  }

  static IllegalArgumentException repeated(long key) {
    return new IllegalArgumentException(
        "the source gave a key twice, so it is damaged: key=" + key);
  }
}
