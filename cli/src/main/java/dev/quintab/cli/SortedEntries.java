package dev.quintab.cli;

import dev.quintab.LongLookup;
import dev.quintab.internal.frozen.Spool;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Goes through an index by key, in a small heap. An index's order has nothing to do with its keys,
 * so its first ones are a fair sample. That cuts the keys into bins, each of which is sorted by
 * itself.
 */
final class SortedEntries {
  private static final int ENTRIES_IN_BIN = 1 << 16;
  private static final int SAMPLES_IN_BIN = 16;

  private long[] keys = new long[0];
  private long[] values = new long[0];
  private int count;

  private SortedEntries() {}

  static void forEach(LongLookup source, boolean unsigned, Entries.Action action)
      throws IOException {
    long flip = unsigned ? Long.MIN_VALUE : 0;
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
      Entries.forEach(
          source,
          (key, value) -> {
            int found = Arrays.binarySearch(bounds, key ^ flip);
            spool.add(found < 0 ? ~found : found, key ^ flip, value);
          });
      SortedEntries sorter = new SortedEntries();
      for (int bin = 0; bin <= bounds.length; bin++) {
        sorter.sort(spool, bin);
        for (int i = 0; i < sorter.count; i++) {
          action.accept(sorter.keys[i] ^ flip, sorter.values[i]);
        }
      }
    }
  }

  /** Keys are distinct, so each value's place is that of its key. */
  private void sort(Spool spool, int bin) throws IOException {
    int length = Math.toIntExact(spool.count(bin));
    if (length > keys.length) {
      keys = new long[length];
      values = new long[length];
    }
    count = 0;
    spool.forEach(bin, (key, value) -> keys[count++] = key);
    Arrays.sort(keys, 0, count);
    spool.forEach(bin, (key, value) -> values[Arrays.binarySearch(keys, 0, count, key)] = value);
  }
}
