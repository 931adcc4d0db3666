package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.names;
import static dev.quintab.Support.output;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.memory.Memory;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FootprintTest {
  @TempDir Path folder;

  private static final com.sun.management.ThreadMXBean THREADS =
      (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();

  private static long allocated() {
    return THREADS.getCurrentThreadAllocatedBytes();
  }

  private static long heapInUse() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  /** The first rounds may link method handles; a later one must allocate nothing at all. */
  private static void assertAllocatesNothing(Runnable work) {
    long least = Long.MAX_VALUE;
    for (int round = 0; round < 20 && least > 0; round++) {
      long before = allocated();
      work.run();
      least = Math.min(least, allocated() - before);
    }
    assertEquals(0, least);
  }

  private static void readEverything(LongLookup lookup, long[] keys, long[] values) {
    for (long key : keys) {
      values[0] +=
          lookup.get(key) + lookup.getOrThrow(key) + (lookup.containsKey(-key) ? 1 : lookup.size());
    }
    lookup.getAll(keys, 0, keys.length, values);
  }

  @EveryBackend
  void readsAndWritesAllocateNothing(Backend backend, TableKind kind) throws IOException {
    assumeTrue(backend != Backend.JOURNALED, "each frame of a journal takes a few objects");
    long[] keys = LongStream.range(0, 1000).toArray();
    long[] values = new long[keys.length];
    try (LongIndex index = backend.make(seeded(kind).expectedEntries(1000), 1000, folder)) {
      LongLookup[] reader = {index};
      Runnable work =
          () -> {
            index.putAll(keys, 0, keys.length, keys);
            readEverything(index, keys, values);
            readEverything(reader[0], keys, values);
            index.forEach((key, value) -> {});
            for (long key : keys) {
              index.remove(key);
              index.computeIfAbsent(key, k -> k);
              index.merge(key, index.addAndGet(key, 1), Long::sum);
            }
            index.removeIf((key, value) -> key > 500);
            index.clear();
          };
      assertAllocatesNothing(work);
      reader[0] = index.reader();
      assertAllocatesNothing(work);
    }
  }

  @Test
  void readsOfFilesAllocateNothing() throws IOException {
    long[] keys = LongStream.range(0, 1000).toArray();
    long[] values = new long[keys.length];
    try (LongIndex index = fill(Quintab.builder().build(), 1000)) {
      index.snapshot(folder.resolve("table"));
      Quintab.builder().freeze(index, folder.resolve("frozen"));
      Quintab.builder().freezeShards(index, folder.resolve("shards"), 3);
    }
    for (String name : names(folder)) {
      try (LongLookup lookup = Quintab.builder().openReadOnly(folder.resolve(name))) {
        assertAllocatesNothing(() -> readEverything(lookup, keys, values));
      }
    }
  }

  @Test
  void tenThousandSmallIndexesFitIn64Mebibytes() {
    long heap = heapInUse();
    List<LongIndex> indexes =
        Stream.generate(() -> fill(Quintab.builder().build(), 10)).limit(10_000).toList();
    // Each index has two blocks, each with up to 160 bytes of alignment and allocator overhead.
    long total =
        heapInUse() - heap + indexes.stream().mapToLong(index -> index.bytes() + 320).sum();
    assertTrue(total <= 64 << 20, "bytes=" + total);
    indexes.forEach(LongIndex::close);
  }

  @Test
  void aDroppedIndexIsFreedButNotWhileACursorOrReaderLives() throws Exception {
    assumeTrue(Files.exists(Path.of("/proc/self/maps")));
    Path file = folder.resolve("dropped.qtab");
    LongCursor[] cursor = {fill(Quintab.builder().create(file), 1000).reader().cursor()};
    for (int i = 0; i < 1000; i++) {
      assertTrue(cursor[0].next());
      if (i % 200 == 0) {
        System.gc();
        Thread.sleep(10);
        assertTrue(FileTest.isHeld(folder));
      }
    }
    cursor[0] = null;
    for (int tries = 0; FileTest.isHeld(folder) && tries < 1000; tries++) {
      System.gc();
      Thread.sleep(10);
    }
    try (FileIndex index = Quintab.builder().open(file)) {
      assertEquals(filled(1000), contents(index));
    }
  }

  public static final class Large {
    private Large() {}

    public static void main(String[] args) {
      long entries = Long.parseLong(args[0]);
      long[] keys = new long[1000];
      long[] values = new long[1000];
      long right = 0;
      try (LongIndex index = Quintab.builder().expectedEntries(entries).maxLoad(0.9).build()) {
        for (int pass = 0; pass < 2; pass++) {
          for (long done = 0; done < entries; done += keys.length) {
            long first = done;
            Arrays.setAll(keys, i -> Mix.mix(first + i));
            if (pass == 0) {
              Arrays.setAll(values, i -> first + i);
              index.putAll(keys, 0, keys.length, values);
            } else if (index.getAll(keys, 0, keys.length, values) == keys.length) {
              right += IntStream.range(0, keys.length).filter(i -> values[i] == first + i).count();
            }
          }
        }
        System.out.println(index.size() + " stored, " + right + " found");
      }
    }
  }

  /** {@code -Dentries=900000000} makes it a long run. Equal output means no warning either. */
  @Tag("slow")
  @Test
  void anIndexLargerThanTheHeapNeedsNoFlagAndDrawsNoWarning() throws Exception {
    long entries = Long.getLong("entries", 8_000_000);
    String expected = entries + " stored, " + entries + " found";
    assertEquals(expected, output(java(List.of("-Xmx128m"), Large.class, entries)));
  }

  public static final class HugePageCounter {
    private HugePageCounter() {}

    /** Linux flags each range that was advised to use huge pages with "hg". */
    public static void main(String[] args) throws IOException {
      try (LongIndex index = fill(Quintab.builder().expectedEntries(500_000).build(), 500_000)) {
        long advised =
            Files.readAllLines(Path.of("/proc/self/smaps")).stream()
                .filter(line -> line.startsWith("VmFlags") && line.contains(" hg"))
                .count();
        System.out.println(index.values().count() + " " + advised);
      }
    }
  }

  @Test
  void hugePagesAreAskedForWhereNativeAccessIsGranted() throws Exception {
    assumeTrue(Memory.SEGMENTS && Files.exists(Path.of("/sys/kernel/mm/transparent_hugepage")));
    List<String> flags = List.of("--enable-native-access=ALL-UNNAMED");
    assertEquals("500000 0", output(java(List.of(), HugePageCounter.class)));
    assertEquals("500000 1", output(java(flags, HugePageCounter.class)));
  }

  @Test
  void presizedBytesForEachEntryAreThoseOfTheLoad() {
    try (LongIndex plain = Quintab.builder().seed(1).expectedEntries(3_000_000).build();
        LongIndex dense = Quintab.builder().maxLoad(0.9).expectedEntries(3_000_000).build()) {
      assertEquals(21.4, plain.bytes() / 3e6, 0.05);
      assertEquals(17.8, dense.bytes() / 3e6, 0.05);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void sweepsAndBatchesAllocateNothing(boolean concurrent) {
    long[] keys = LongStream.range(0, 3000).toArray();
    long[] ids = new long[keys.length];
    try (LongIndex index = Quintab.builder().concurrent(concurrent).expectedEntries(4000).build()) {
      EntryPredicate odd = (key, value) -> key % 2 == 1;
      assertAllocatesNothing(
          () -> {
            index.assignIds(keys, 0, keys.length, ids);
            index.addAll(keys, 0, keys.length, ids);
            for (long from = 0; (from = index.sweep(from, 10, odd)) != 0; ) {
              index.merge(-1, 1, Long::sum);
            }
            index.removeAll(keys, 0, keys.length);
          });
    }
  }

  @Test
  void anIndexThatIsHandedToAnotherThreadAllocatesNothingThere() {
    try (LongIndex index = Quintab.builder().expectedEntries(200_000).build()) {
      CompletableFuture<Void> other =
          CompletableFuture.runAsync(() -> assertAllocatesNothing(() -> fill(index, 200_000)));
      while (!other.isDone()) {
        Thread.onSpinWait();
      }
      other.join();
    }
  }

  @Test
  void anIdleIndexWithAJournalHoldsLittleMoreHeapThanItsMetricsTell() throws IOException {
    List<FileIndex> indexes = new ArrayList<>();
    fill(Quintab.builder().journal(true).create(folder.resolve("first")), 5).close();
    long before = heapInUse();
    for (int i = 0; i < 100; i++) {
      indexes.add(fill(Quintab.builder().journal(true).create(folder.resolve("i" + i)), 5));
    }
    long each = (heapInUse() - before) / indexes.size();
    long told = indexes.get(0).metrics().bufferBytes();
    indexes.forEach(FileIndex::close);
    assertTrue(each < told + 20_000 && told <= 16 << 10, "each=" + each + " told=" + told);
  }

  @Test
  void theFunctionsOfAConcurrentIndexAllocateNothing() {
    try (LongIndex index = fill(Quintab.builder().concurrent(true).build(), 1000)) {
      assertAllocatesNothing(
          () -> {
            for (long key = 0; key < 1000; key++) {
              index.merge(key, 1, Long::sum);
              index.computeIfPresent(key, (same, value) -> value + 1);
            }
          });
    }
  }
}
