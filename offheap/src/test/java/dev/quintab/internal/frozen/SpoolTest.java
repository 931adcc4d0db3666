package dev.quintab.internal.frozen;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SpoolTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"1,0", "3,100000", "40,0", "7,100000000"})
  void eachBinGivesBackItsEntriesWhateverMemoryThereIs(int bins, long memory) throws IOException {
    try (Spool spool = new Spool(bins, folder, memory)) {
      for (long key = 0; key < 100_000; key++) {
        spool.add((int) (key * key % bins), key, ~key);
      }
      Map<Long, Long> seen = new HashMap<>();
      for (int bin = 0; bin < bins; bin++) {
        long own = bin;
        int before = seen.size();
        spool.forEach(
            bin,
            (key, value) -> {
              assertEquals(List.of(own, ~key), List.of(key * key % bins, value));
              assertNull(seen.put(key, value));
            });
        assertEquals(spool.count(bin), seen.size() - before);
      }
      assertEquals(100_000, seen.size());
      assertEquals(0, folder.toFile().list().length);
    }
  }

  /** The keys crowd at several scales, so that a bin is split more than once. */
  @Test
  void aBinOfAnySizeIsSortedByKey() throws IOException {
    SplittableRandom random = new SplittableRandom(2);
    long[] keys =
        LongStream.concat(LongStream.range(-300_000, 300_000).map(i -> -7 * i), random.longs(1000))
            .toArray();
    LongStream.Builder sorted = LongStream.builder();
    try (Spool spool = new Spool(2, folder, 1 << 20)) {
      Arrays.stream(keys).forEach(key -> spool.add(1, key, ~key));
      KeySort.forEach(
          spool,
          1,
          (key, value) -> {
            assertEquals(~key, value);
            sorted.add(key);
          });
    }
    Arrays.sort(keys);
    assertArrayEquals(keys, sorted.build().toArray());
  }
}
