package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.index.Index;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BatchWritesTest {
  @TempDir Path folder;

  @AnyWriters
  void eachDoesWhatItsLoopWould(Backend backend, Quintab.Builder settings) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    Map<Long, Long> model = new HashMap<>();
    try (LongIndex index = backend.make(settings, 3000, folder)) {
      for (int round = 0; round < 45; round++) {
        int length = random.nextInt(700);
        long[] keys =
            random
                .longs(length + 5, 0, 2500)
                .map(
                    key ->
                        key < 6
                            ? Support.EDGES[(int) key]
                            : key == 6 ? Support.keyWithCodeZero(7, false) : key)
                .toArray();
        long[] given = random.longs(keys.length, -2, 1L << round).toArray();
        long[] expected = given.clone();
        int size = model.size();
        switch (round % 3) {
          case 0 -> index.addAll(keys, 3, length, given);
          case 1 -> size -= index.removeAll(keys, 3, length);
          default -> size += index.assignIds(keys, 3, length, given);
        }
        // Keys have been removed, so the new ids run on from the size or from above it.
        long nextId = -1;
        for (int i = 3; i < 3 + length; i++) {
          if (round % 3 == 0) {
            size += model.containsKey(keys[i]) ? 0 : 1;
            model.merge(keys[i], given[i], Long::sum);
          } else if (round % 3 == 1) {
            model.remove(keys[i]);
          } else {
            if (!model.containsKey(keys[i])) {
              nextId = nextId < 0 ? Math.max(given[i], model.size()) : nextId;
              model.put(keys[i], nextId++);
            }
            expected[i] = model.get(keys[i]);
          }
        }
        assertEquals(model.size(), size);
        assertArrayEquals(expected, given);
        assertEquals(model, contents(index));
      }
    }
  }

  /** The few new keys move others from where the batch has found them, and make the table grow. */
  @ParameterizedTest
  @CsvSource({
    "LINEAR,40",
    "LINEAR,700",
    "LINEAR,20000",
    "BLOCKED,40",
    "BLOCKED,3000",
    "COMPACT,700"
  })
  void aBatchOfMostlyPresentKeysDoesSoToo(TableKind kind, int size) {
    SplittableRandom random = new SplittableRandom(size);
    Map<Long, Long> model = filled(size);
    try (LongIndex index = fill(Support.seeded(kind).expectedEntries(size).build(), size)) {
      for (int round = 0; round < 60; round++) {
        long[] keys = random.longs(600, 0, model.size() + size / 10).toArray();
        long[] given = random.longs(keys.length).toArray();
        long[] expected = given.clone();
        for (int i = 0; i < keys.length; i++) {
          switch (round % 3) {
            case 0 -> model.merge(keys[i], given[i], Long::sum);
            case 1 -> model.put(keys[i], given[i]);
            default -> expected[i] = model.computeIfAbsent(keys[i], key -> (long) model.size());
          }
        }
        switch (round % 3) {
          case 0 -> index.addAll(keys, 0, keys.length, given);
          case 1 -> index.putAll(keys, 0, keys.length, given);
          default -> index.assignIds(keys, 0, keys.length, given);
        }
        assertArrayEquals(expected, given);
      }
      assertEquals(model, contents(index));
    }
  }

  @AnyWriters
  void aCursorShowsTheValuesOfABatch(Backend backend, Quintab.Builder settings) throws IOException {
    try (LongIndex index = fill(backend.make(settings, 100, folder), 50)) {
      LongCursor cursor = index.cursor();
      assertTrue(cursor.next());
      long before = cursor.value();
      index.addAll(new long[] {cursor.key()}, 0, 1, new long[] {1});
      // A concurrent index's cursor has the value that it copied.
      assertEquals(!((Index) index).isShared() ? before + 1 : before, cursor.value());
    }
  }

  @AnyWriters
  void aBadRangeChangesNothingAndIdsMayOverwriteTheirKeys(Backend backend, Quintab.Builder settings)
      throws IOException {
    try (LongIndex index = fill(backend.make(settings, 100, folder), 2)) {
      long[] keys = {1, 7, 8, 7};
      assertThrows(IndexOutOfBoundsException.class, () -> index.addAll(keys, 0, 4, new long[3]));
      assertThrows(IndexOutOfBoundsException.class, () -> index.assignIds(keys, 0, 4, new long[3]));
      assertThrows(IndexOutOfBoundsException.class, () -> index.removeAll(keys, 0, 5));
      assertThrows(IndexOutOfBoundsException.class, () -> index.removeAll(keys, 1, -1));
      assertEquals(filled(2), contents(index));
      assertEquals(2, index.assignIds(keys, 0, 4, keys));
      assertArrayEquals(new long[] {3, 2, 3, 2}, keys);
    }
  }

  @ParameterizedTest
  @CsvSource({"MEMORY,0", "MEMORY,-1", "FILE,0"})
  void threadsThatAssignIdsAgreeAndNeverShareOne(Backend backend, long missing) throws IOException {
    int count = 100_000;
    try (LongIndex index =
        backend.make(Quintab.builder().concurrent(true).missingValue(missing), 0, folder)) {
      List<CompletableFuture<Integer>> threads =
          IntStream.range(0, 4)
              .mapToObj(
                  thread ->
                      CompletableFuture.supplyAsync(
                          () -> {
                            long[] keys =
                                LongStream.range(0, count)
                                    .map(key -> (key + thread / 2 * 50_000L) % count)
                                    .toArray();
                            long[] ids = new long[count];
                            int added =
                                IntStream.range(0, count / 100)
                                    .map(at -> index.assignIds(keys, 100 * at, 100, ids))
                                    .sum();
                            assertArrayEquals(Arrays.stream(keys).map(index::get).toArray(), ids);
                            return added;
                          },
                          task -> new Thread(task).start()))
              .toList();
      assertEquals(count, threads.stream().mapToInt(CompletableFuture::join).sum());
      assertArrayEquals(LongStream.range(0, count).toArray(), index.values().sorted().toArray());
    }
  }
}
