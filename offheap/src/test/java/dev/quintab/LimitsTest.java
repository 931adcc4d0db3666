package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.crowded;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.core.layout.StateLayout;
import dev.quintab.internal.frozen.Manifest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Limits and reservations hold, and no call costs out of proportion. */
class LimitsTest {
  @TempDir Path folder;

  private static long mostPresized(Quintab.Builder builder, long limit) {
    long fits = 0;
    for (long tooMany = limit; tooMany - fits > 1; ) {
      long middle = (fits + tooMany) / 2;
      if (builder.expectedEntries(middle).settings().newStoredSpec().bytes() + StateLayout.LENGTH
          <= limit) {
        fits = middle;
      } else {
        tooMany = middle;
      }
    }
    return fits;
  }

  private static void fillToLimit(LongIndex index, long limit) {
    assertFails(
        IndexFullException.class,
        "maxBytes=" + limit,
        () -> {
          for (long key = 0; ; key++) {
            index.put(key, key);
            assertTrue(index.bytes() <= limit);
          }
        });
  }

  @Test
  void aLimitIsNeverPassedAndHoldsHalfOfWhatAPresizedIndexDoes() {
    SplittableRandom random = new SplittableRandom(1);
    LongStream limits =
        LongStream.concat(
            LongStream.of(1, 2, 3, 4, 5, 8, 9, 16, 17).map(mebibytes -> mebibytes << 20),
            random.doubles(150, 11, 21).mapToLong(power -> (long) Math.pow(2, power)));
    limits.forEach(
        limit -> {
          Quintab.Builder builder = seeded(Probing.BLOCKED).maxBytes(limit);
          long most = mostPresized(builder, limit);
          for (long start : new long[] {0, most * random.nextInt(30, 55) / 100}) {
            try (LongIndex index = builder.expectedEntries(start).build()) {
              fillToLimit(index, limit);
              assertTrue(
                  index.size() >= most / 2,
                  "limit="
                      + limit
                      + " start="
                      + start
                      + " size="
                      + index.size()
                      + " presized="
                      + most);
            }
          }
        });
  }

  private static Quintab.Builder setOf(int keyBits) {
    return seeded(TableKind.COMPACT).keyRange(0, (1L << keyBits) - 1).valueRange(0, 0);
  }

  /** The slots of each of these sets lose a byte at a capacity that the limits lie around. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"MEMORY,18", "MEMORY,20", "MEMORY,27", "MEMORY,35", "FILE,27"})
  void aCompactIndexKeepsToItsLimitWhereMoreSlotsTakeFewerBytes(Backend backend, int keyBits)
      throws IOException {
    SplittableRandom random = new SplittableRandom(keyBits);
    for (int round = 0; round < (backend == Backend.FILE ? 12 : 60); round++) {
      long limit = 37_000 + random.nextLong(keyBits == 18 ? 60_000 : 330_000);
      Quintab.Builder builder = setOf(keyBits).maxBytes(limit).chunkShift(round % 2 == 0 ? 20 : 13);
      long most = mostPresized(builder, limit - 4096);
      long start = round % 3 == 0 ? 0 : random.nextLong(most + 1);
      try (LongIndex index = backend.make(builder.expectedEntries(start), 0, folder)) {
        assertThrows(
            IndexFullException.class,
            () -> {
              for (long key = 0; ; key++) {
                index.put(key, 0);
                if (key % 4999 == 0 && start == 0 && key > most / 2) {
                  index.trim();
                }
                assertTrue(index.bytes() <= limit);
              }
            });
        String where = "limit=" + limit + " start=" + start + " size=" + index.size();
        assertTrue(index.size() >= most / (start == 0 ? 2 : 3), where + " presized=" + most);
        index.remove(0);
        assertEquals(-1, index.put(0, 0), where);
      }
    }
  }

  @Test
  void moreEntriesNeverNeedFewerBytes() {
    for (int keyBits : new int[] {18, 24, 32, 47}) {
      long last = 0;
      for (long entries = 10; entries < 1L << 34; entries += 1 + entries / 100) {
        long bytes = AgronaIndexes.requiredBytes(setOf(keyBits), entries);
        assertTrue(bytes >= last, "keyBits=" + keyBits + " entries=" + entries);
        last = bytes;
      }
    }
  }

  @Test
  void aFileGrowsRightUpToItsLimit() throws IOException {
    try (FileIndex index = Quintab.builder().maxBytes(1 << 20).create(folder.resolve("f"))) {
      fillToLimit(index, 1 << 20);
      assertTrue(index.size() > 45_000);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "MEMORY,1,ADAPTIVE",
    "MEMORY,2,ADAPTIVE",
    "MEMORY,3,TABULATION_5",
    "FILE,1,ADAPTIVE",
    "FILE,2,TABULATION_5"
  })
  void adaptiveSwitchesOnlyWithinItsLimit(Backend backend, int times, Hashing expected)
      throws IOException {
    Quintab.Builder builder =
        seeded(Probing.LINEAR).hashing(Hashing.ADAPTIVE).expectedEntries(3000);
    long limit;
    try (LongIndex unlimited = backend.make(builder, 0, folder)) {
      limit = times * unlimited.bytes();
    }
    try (LongIndex index = backend.make(builder.maxBytes(limit), 0, folder)) {
      for (long key : crowded(7, true, 0.5, 0.51, 3000)) {
        index.put(key, key);
        assertTrue(index.bytes() <= limit);
      }
      assertEquals(3000, contents(index).size());
      assertEquals(expected, index.stats().hashing().orElseThrow());
    }
  }

  @Test
  void aReservationInMidGrowthAllocatesAllThatItPromises() {
    try (LongIndex index = Quintab.builder().build()) {
      long size = 0;
      while (size < 300_000 || table(index).successor() == null) {
        index.put(size++, 1);
      }
      long reserved = size * 3 / 2;
      index.ensureCapacity(reserved);
      long bytes = index.bytes();
      assertEquals(bytes, fill(index, reserved).bytes());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "FILE"})
  void aTinyLoadGrowsByStepsOfTheUsualSize(Backend backend) throws IOException {
    try (LongIndex index = fill(backend.make(Quintab.builder().maxLoad(0.001), 0, folder), 10)) {
      for (long key = 10; key < 1000; key++) {
        long bytes = index.bytes();
        index.put(key, 3 * key);
        assertTrue(index.bytes() <= 3.1 * bytes && index.bytes() < 5 * 16_000 * key);
      }
      assertEquals(filled(1000), contents(index));
    }
  }

  @EveryBackend
  void clearingAnEmptyIndexWritesNothing(Backend backend, TableKind kind) throws IOException {
    try (LongIndex index = fill(backend.make(seeded(kind), 1000, folder), 1000)) {
      index.clear();
      AtomicLong stores = new AtomicLong();
      Stores.observe(stores::incrementAndGet);
      try {
        index.clear();
      } finally {
        Stores.observe(null);
      }
      assertEquals(0, stores.get());
    }
  }

  @Tag("slow")
  @Test
  void moreShardsThanTheProcessMayMapAreRefusedByTheLimitsName() throws IOException {
    Path limit = Path.of("/proc/sys/vm/max_map_count");
    assumeTrue(Files.exists(limit) && Long.parseLong(Files.readAllLines(limit).get(0)) <= 65_536);
    try (LongIndex empty = Quintab.builder().build()) {
      Quintab.builder().freezeShards(empty, folder, 1);
    }
    Manifest.Shard shard = Manifest.read(folder).shards().get(0);
    Files.write(
        folder.resolve("manifest"), new Manifest(Collections.nCopies(65_536, shard)).toBytes());
    assertFails(
        IOException.class, "vm.max_map_count", () -> Quintab.builder().openReadOnly(folder));
    try (LongLookup some =
        Quintab.builder().openShards(folder, IntStream.range(0, 300).toArray())) {
      assertEquals(0, some.size());
    }
  }

  public static final class Writer {
    private Writer() {}

    public static void main(String[] args) throws IOException {
      fill(Quintab.builder().openOrCreate(Path.of(args[0])), 100_000).close();
    }
  }

  @Test
  void aFileGrowsWithLittleDirectMemory() throws Exception {
    output(java(List.of("-XX:MaxDirectMemorySize=64k"), Writer.class, folder.resolve("f")));
    assertEquals(filled(100_000), contents(folder.resolve("f")));
  }
}
