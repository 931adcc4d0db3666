package dev.quintab.cli;

import dev.quintab.LongLookup;
import dev.quintab.internal.frozen.KeySort;
import dev.quintab.internal.frozen.Spool;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Goes through an index by key, in a small heap. Its first keys serve as a sample, which cuts the
 * keys into bins, and each bin is sorted by itself. A poor sample costs only time.
 */
final class SortedEntries {
  private static final int ENTRIES_IN_BIN = 1 << 16;
  private static final int SAMPLES_IN_BIN = 16;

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
      for (int bin = 0; bin <= bounds.length; bin++) {
        KeySort.forEach(spool, bin, (key, value) -> action.accept(key ^ flip, value));
      }
    }
  }
}
