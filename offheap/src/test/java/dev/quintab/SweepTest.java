package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ConcurrentModificationException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SweepTest {
  @TempDir Path folder;

  @AnyWriters
  void aPassOverAQuietIndexTestsEachEntryOnceInStepsOfTheLimit(
      Backend backend, Quintab.Builder settings) throws IOException {
    // 98 entries leave a growth under way.
    for (int size : new int[] {0, 1, 98, 3000}) {
      try (LongIndex index = fill(backend.make(settings, 3000, folder), size)) {
        Map<Long, Long> seen = new HashMap<>();
        long from = 0;
        do {
          int before = seen.size();
          from =
              index.sweep(
                  from,
                  50,
                  (key, value) -> {
                    assertNull(seen.put(key, value));
                    return key % 3 == 0;
                  });
          int step = seen.size() - before;
          assertTrue(step < 70 && (step >= 50 || from == 0 || size < 3000), "step=" + step);
        } while (from != 0);
        assertEquals(filled(size), seen);
        seen.keySet().removeIf(key -> key % 3 == 0);
        assertEquals(seen, contents(index));
      }
    }
  }

  /** A compact index gets another hash function each time that its keys widen or are trimmed. */
  @ParameterizedTest
  @CsvSource({
    "MEMORY,BLOCKED,false",
    "SHORT_CHUNKS,LINEAR,false",
    "SHORT_CHUNKS,COMPACT,false",
    "MEMORY,COMPACT,true",
    "MEMORY,LINEAR,true",
    "JOURNALED,COMPACT,false",
    "FILE,LINEAR,true"
  })
  void aPassMissesNoLastingEntryAndEndsWhateverComesBetweenItsSteps(
      Backend backend, TableKind kind, boolean concurrent) throws IOException {
    for (int unrest : new int[] {2, 10, 60}) {
      SplittableRandom random = new SplittableRandom(unrest);
      Coding mixer = Coding.seeded(7, true);
      try (LongIndex index =
          fill(
              backend.make(
                  seeded(kind).hashing(Hashing.ADAPTIVE).concurrent(concurrent), 0, folder),
              600)) {
        Set<Long> seen = new HashSet<>();
        long from = 0;
        int steps = 0;
        do {
          from = index.sweep(from, 20, (key, value) -> seen.add(key) && value < 0);
          assertTrue(++steps < 20_000);
          switch (steps > 400 ? -1 : random.nextInt(3 * unrest)) {
            case 0 ->
                random
                    .longs(random.nextInt(3000), 600, 1L << (10 + random.nextInt(50)))
                    .forEach(key -> index.put(key, -1));
            case 1 -> {
              index.removeIf((key, value) -> value < 0);
              index.trim();
            }
            case 2 -> LongStream.range(1, 1500).forEach(code -> index.put(mixer.decode(code), -1));
            default -> index.put(1000 + random.nextInt(1000), -1);
          }
        } while (from != 0);
        assertTrue(seen.containsAll(filled(600).keySet()), "unrest=" + unrest);
      }
    }
  }

  @Test
  void aPassEndsThoughEachStepFindsAnotherHashFunction() {
    try (LongIndex index = fill(seeded(TableKind.COMPACT).build(), 5000)) {
      Set<Long> seen = new HashSet<>();
      int steps = 0;
      for (long from = 0;
          (from = index.sweep(from, 10, (key, value) -> seen.add(key) && key < 0)) != 0; ) {
        assertTrue(++steps < 20);
        index.put(-1L << 50, 0);
        index.remove(-1L << 50);
        index.put(-steps, 0);
        index.trim();
      }
      assertTrue(seen.containsAll(filled(5000).keySet()));
    }
  }

  @Test
  void stepsStaySmallThoughTheIndexGrowsAThousandfold() {
    try (LongIndex index = fill(seeded(Probing.LINEAR).build(), 200)) {
      int[] tested = {0};
      long from = index.sweep(0, 10, (key, value) -> false);
      fill(index, 200_000).sweep(from, 10, (key, value) -> ++tested[0] < 0);
      assertTrue(tested[0] < 30, "tested=" + tested[0]);
    }
  }

  @Test
  void aPassBesideAWriterMissesNoLastingEntry() {
    try (LongIndex index = fill(seeded(TableKind.COMPACT).concurrent(true).build(), 5000)) {
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () ->
                  LongStream.range(0, 300_000)
                      .forEach(n -> index.put(5000 + (n << (n / 8000)), 1)));
      while (!writer.isDone()) {
        Set<Long> seen = new HashSet<>();
        for (long from = 0;
            (from =
                    index.sweep(
                        from,
                        300,
                        (key, value) -> key < 5000 ? !seen.add(key) && value < 0 : key % 2 == 0))
                != 0; ) {
          Thread.onSpinWait();
        }
        assertEquals(5000, seen.size());
      }
      writer.join();
    }
  }

  /** Else a cache that always sweeps from 0 would never evict the entries that come last. */
  @Test
  void eachInsertionGivesAPassAnotherStart() {
    try (LongIndex index = fill(seeded(Probing.LINEAR).expectedEntries(6000).build(), 5000)) {
      Set<Long> first = new HashSet<>();
      for (long key = -100; key < 0; key++) {
        index.put(key, 0);
        index.sweep(0, 1, (met, value) -> first.add(met) && value < 0);
      }
      assertTrue(first.size() > 80, "first=" + first.size());
    }
  }

  @Test
  void badInputIsRefused() {
    try (LongIndex index = fill(seeded(Probing.LINEAR).build(), 100)) {
      assertFails(
          IllegalArgumentException.class, "limit=0", () -> index.sweep(0, 0, (key, value) -> true));
      for (long from : new long[] {1, -1, Long.MAX_VALUE >> 2}) {
        assertFails(
            IllegalArgumentException.class,
            "from=" + from,
            () -> index.sweep(from, 1, (key, value) -> true));
      }
      assertThrows(NullPointerException.class, () -> index.sweep(0, 1, null));
      assertEquals(100, index.size());
      assertThrows(
          ConcurrentModificationException.class,
          () -> index.sweep(0, 9, (key, value) -> index.put(-1, 1) > 0));
    }
  }
}
