package dev.quintab;

import static dev.quintab.Support.crowded;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.probing.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The slots of a table depend only on its entries, not on how it came by them. */
class LayoutTest {
  @TempDir Path folder;

  private static long[] words(LongIndex index) {
    Table table = table(index);
    assertNull(table.successor());
    return LongStream.range(0, 2 * table.capacity())
        .map(i -> table.slots().wordAt(8 * i))
        .toArray();
  }

  private static Map<Long, Long> churn(LongIndex index, boolean mixer, int keyCount) {
    SplittableRandom random = new SplittableRandom(keyCount);
    long[] keys =
        LongStream.concat(Arrays.stream(crowded(7, mixer, 0.98, 1, 40)), random.longs(keyCount))
            .toArray();
    Map<Long, Long> model = new HashMap<>();
    for (long step = 0; step < 20L * keyCount; step++) {
      long key = keys[random.nextInt(keys.length)];
      if (random.nextInt(5) == 0) {
        index.remove(key);
        model.remove(key);
      } else {
        index.put(key, step);
        model.put(key, step);
      }
    }
    return model;
  }

  @ParameterizedTest
  @CsvSource({"BLOCKED,TABULATION_5", "BLOCKED,ADAPTIVE", "LINEAR,TABULATION_5", "LINEAR,ADAPTIVE"})
  void aChurnedFileIsAFreshOneByteForByte(Probing probing, Hashing hashing) throws IOException {
    Quintab.Builder builder = seeded(probing).hashing(hashing).maxLoad(0.95).expectedEntries(1800);
    Map<Long, Long> model;
    try (FileIndex churned = builder.create(folder.resolve("churned"))) {
      model = churn(churned, hashing == Hashing.ADAPTIVE, 2000);
    }
    try (FileIndex fresh = builder.create(folder.resolve("fresh"))) {
      model.forEach(fresh::put);
    }
    byte[] churned = Files.readAllBytes(folder.resolve("churned"));
    byte[] fresh = Files.readAllBytes(folder.resolve("fresh"));
    assertEquals(
        -1,
        Arrays.mismatch(
            churned, 4096, Support.endOfSlots(churned), fresh, 4096, Support.endOfSlots(fresh)));
  }

  @ParameterizedTest
  @CsvSource({"BLOCKED,false", "BLOCKED,true", "LINEAR,false", "LINEAR,true"})
  void aTableThatGrewUnderChurnIsAFreshOneToo(Probing probing, boolean withReader)
      throws IOException {
    try (LongIndex grown = Backend.SHORT_CHUNKS.make(seeded(probing), 0, folder)) {
      if (withReader) {
        assertTrue(grown.reader().isEmpty());
      }
      Map<Long, Long> model = churn(grown, false, 3000);
      long room = table(grown).capacity() / 4 * 3;
      try (LongIndex fresh = seeded(probing).expectedEntries(room).build()) {
        model.forEach(fresh::put);
        assertArrayEquals(words(fresh), words(grown));
      }
    }
  }
}
