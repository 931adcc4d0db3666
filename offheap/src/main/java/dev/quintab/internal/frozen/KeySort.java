package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.LongLookup;
import dev.quintab.core.layout.Range;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.LongBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LongSummaryStatistics;
import java.util.stream.IntStream;

/** Goes through a bin of a {@link Spool} in the order of its keys, in a small heap. */
public final class KeySort {
  private static final int ENTRIES_IN_BIN = 1 << 16;
  private static final int SAMPLES_IN_BIN = 16;
  private static final int MOST_ON_HEAP = 1 << 18;

  /** A larger bin is split into 2^8, by equal ranges of its keys. */
  private static final int SPLIT_BITS = 8;

  /** Takes an entry, and may fail. */
  public interface Action {
    void accept(long key, long value) throws IOException;
  }

  private KeySort() {}

  /**
   * Goes through an index by key. Its first keys serve as a sample, which cuts the keys into bins,
   * and each bin is sorted by itself. A poor sample costs only time.
   */
  public static long export(LongLookup source, boolean unsigned, EntryConsumer action)
      throws IOException {
    long flip = unsigned ? Long.MIN_VALUE : 0;
    try {
      long[] sample =
          source
              .keys()
              .limit(source.size() / ENTRIES_IN_BIN * SAMPLES_IN_BIN)
              .map(key -> key ^ flip)
              .sorted()
              .toArray();
      long[] bounds =
          IntStream.range(0, sample.length / SAMPLES_IN_BIN)
              .mapToLong(bin -> sample[bin * SAMPLES_IN_BIN + SAMPLES_IN_BIN / 2])
              .toArray();
      try (Spool spool =
          new Spool(bounds.length + 1, Path.of(System.getProperty("java.io.tmpdir")))) {
        long position =
            source.export(
                (key, value) -> {
                  int found = Arrays.binarySearch(bounds, key ^ flip);
                  spool.add(found < 0 ? ~found : found, key ^ flip, value);
                });
        for (int bin = 0; bin <= bounds.length; bin++) {
          forEach(spool, bin, (key, value) -> action.accept(key ^ flip, value));
        }
        return position;
      }
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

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
