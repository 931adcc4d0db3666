package dev.quintab;

import static dev.quintab.Support.EDGES;
import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.frozen.Freezer;
import dev.quintab.internal.frozen.FrozenSource;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FrozenTest {
  static final long SEED = 7;

  @TempDir Path folder;

  private final SplittableRandom random = new SplittableRandom(1);

  /** Keys outside the first block that crowd into a few buckets of a file of some size. */
  static long[] crowded(long size, int buckets, int count) {
    int bits = Math.max(7, (int) Math.floor(Math.log(size / 1.2) / Math.log(2)));
    return LongStream.range(0, count)
        .map(
            i -> {
              long block = (i % 2 == 0 ? 1000 + i : -1000 - i) & (-1L >>> bits);
              return block << bits
                  | ((i % buckets - SpecReader.turn(SEED, block, bits)) & ((1L << bits) - 1));
            })
        .toArray();
  }

  private static long overflow(Path file) throws IOException {
    return ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN).getLong(48);
  }

  /** Freezes entries, checks every answer and near miss, and returns the file's length. */
  private long check(long[] keys, long[] values) throws IOException {
    Path file = folder.resolve("f.qtab");
    Map<Long, Long> model;
    try (LongIndex source = Quintab.builder().build()) {
      source.putAll(keys, 0, keys.length, values);
      model = contents(source);
      Quintab.builder().seed(SEED).freeze(source, file);
    }
    boolean singly = keys.length % 4 == 1;
    try (LongLookup frozen = seeded(Probing.BLOCKED).randomAccess(singly).openReadOnly(file)) {
      assertEquals(model, contents(frozen));
      long[] probes =
          LongStream.concat(
                  Arrays.stream(EDGES),
                  Arrays.stream(keys)
                      .limit(3000)
                      .flatMap(key -> LongStream.of(key, key + 1, key ^ 1L << random.nextInt(64))))
              .toArray();
      for (long key : probes) {
        assertEquals(model.getOrDefault(key, -1L), frozen.get(key));
        assertEquals(model.containsKey(key), frozen.containsKey(key));
      }
      ContractTest.checkGetAll(frozen, model, probes, random);
    }
    assertEquals(new Verifier.Report(model.size(), true, List.of()), Verifier.verify(file));
    return Files.size(file);
  }

  @Test
  void anySizeAndAnyWidthsAreExact() throws IOException {
    for (int size = 0; size < 200; size++) {
      int keyShift = random.nextInt(64);
      int valueShift = random.nextInt(64);
      long base = size % 2 == 0 ? 0 : random.nextLong();
      assertTrue(
          check(
                  random.longs(size).map(key -> base + (key >> keyShift)).toArray(),
                  random.longs(size).map(value -> base + (value >>> valueShift)).toArray())
              > 4096);
    }
    for (long edge : EDGES) {
      check(new long[] {edge}, new long[] {edge});
    }
    check(EDGES, EDGES);
  }

  /** The sizes are those with the emptiest buckets, the fullest, and one between. */
  @Tag("slow")
  @ParameterizedTest
  @ValueSource(ints = {629_146, 629_145, 400_000})
  void aFileIsWithinHalfAByteOfTheBound(int size) throws IOException {
    for (int[] bits : new int[][] {{40, 32}, {64, 64}}) {
      long[] keys = random.longs().map(x -> x >>> (64 - bits[0])).distinct().limit(size).toArray();
      long[] values = random.longs(size).map(x -> x >>> (64 - bits[1])).toArray();
      double bound = (bits[0] - Math.log(size / Math.E) / Math.log(2) + bits[1]) / 8;
      double bytes = (double) check(keys, values) / size;
      assertTrue(bytes > bound && bytes < bound + 0.5, "bytes=" + bytes + " bound=" + bound);
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(longs = {0, 1, -1_500_000, 1_000_000_007, (1L << 21) - 1, Long.MAX_VALUE - 9})
  void aSetOfConsecutiveIdsTakesThreeQuartersOfAByte(long first) throws IOException {
    int size = 3_000_000;
    long[] keys = LongStream.range(0, size).map(i -> first + i).toArray();
    Path file = folder.resolve("f.qtab");
    try (LongIndex source = Quintab.builder().expectedEntries(size).build()) {
      source.putAll(keys, 0, size, new long[size]);
      Quintab.builder().freeze(source, file);
    }
    assertTrue(Files.size(file) <= 0.75 * size, "bytes=" + Files.size(file));
    try (LongLookup frozen = Quintab.builder().openReadOnly(file)) {
      assertEquals(size, frozen.getAll(keys, 0, size, new long[size]));
      assertFalse(frozen.containsKey(first - 1) || frozen.containsKey(first + size));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 8, 12, 15, 16, 40, 47})
  void stridedKeysSpreadOverTheBuckets(int shift) throws IOException {
    int size = 50_000;
    long[] keys = LongStream.range(-size / 2, size / 2).map(i -> i << shift).toArray();
    assertTrue(check(keys, random.longs(size, -4, 4).toArray()) <= (shift + 13) / 8.0 * size);
    assertEquals(0, overflow(folder.resolve("f.qtab")));
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"15,1", "16,1", "17,1", "400,1", "4000,200", "300000,1", "300000,15000"})
  void keysChosenAgainstTheSeedAreAllKept(int size, int buckets) throws IOException {
    long[] keys = crowded(size, buckets, size);
    assertTrue(check(keys, keys) <= 17L * size + 16384);
    assertEquals(size - 15L * buckets, overflow(folder.resolve("f.qtab")));
  }

  @Test
  void withASeedTheSameEntriesGiveTheSameBytesInAnyOrder() throws IOException {
    long[] keys =
        LongStream.concat(Arrays.stream(crowded(9000, 7, 1000)), random.longs(8000)).toArray();
    Set<ByteBuffer> files = new HashSet<>();
    Path file = folder.resolve("f.qtab");
    for (int order = 0; order < 4; order++) {
      try (LongIndex source = Quintab.builder().seed(order).compact(order == 1).build()) {
        source.putAll(keys, 0, keys.length, keys);
        Quintab.builder().seed(SEED).freeze(source, file);
      }
      files.add(ByteBuffer.wrap(Files.readAllBytes(file)));
    }
    // A source whose size is far off, as when it has grown meanwhile.
    for (long size : new long[] {0, 1 << 20}) {
      freeze(size, keys, file);
      files.add(ByteBuffer.wrap(Files.readAllBytes(file)));
    }
    assertTrue(overflow(file) > 0);
    assertEquals(1, files.size());
  }

  private static void freeze(long size, long[] keys, Path file) throws IOException {
    FrozenSource.Entries entries =
        action -> {
          Arrays.stream(keys).forEach(key -> action.accept(key, key));
          return 0;
        };
    try (StagedFile staged = StagedFile.beside(file)) {
      Freezer.freeze(new FrozenSource(size, 0, entries), staged, SEED);
    }
  }

  @Test
  void aSourceThatRepeatsAKeyIsRefused() throws IOException {
    long[] keys = crowded(40, 1, 40);
    for (int i = 0; i < keys.length - 1; i++) {
      long[] repeating = keys.clone();
      repeating[keys.length - 1] = keys[i];
      assertFails(
          IllegalArgumentException.class,
          "key=" + keys[i],
          () -> freeze(40, repeating, folder.resolve("f")));
    }
    assertEquals(List.of(), Support.names(folder));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itKeepsThePositionAndTheMissingValueOfItsSource(boolean sharded) throws IOException {
    Path frozen = folder.resolve("frozen");
    try (FileIndex source = Quintab.builder().missingValue(-5).create(folder.resolve("table"));
        Transaction transaction = source.begin()) {
      transaction.put(1, 2);
      transaction.commit(77);
      if (sharded) {
        Quintab.builder().freezeShards(source, frozen, 3);
      } else {
        Quintab.builder().freeze(source, frozen);
      }
      Quintab.builder().missingValue(8).freeze(source, folder.resolve("chosen"));
    }
    try (IndexEdit edit = Quintab.builder().edit(frozen)) {
      edit.put(30, 1);
      edit.commit();
    }
    try (LongLookup lookup = Quintab.builder().openReloading(frozen)) {
      lookup.snapshot(folder.resolve("snapshot"));
    }
    assertTrue(Quintab.recover(frozen, folder.resolve("saved")).isWhole());
    for (String name : List.of("frozen", "snapshot", "saved", "chosen")) {
      try (LongLookup lookup = Quintab.builder().openReadOnly(folder.resolve(name))) {
        assertEquals(77, lookup.committedPosition(), name);
        assertEquals(name.equals("chosen") ? 8 : -5, lookup.get(99), name);
      }
    }
    try (LongLookup lookup = Quintab.builder().missingValue(0).openReadOnly(frozen);
        FileIndex replica = Quintab.builder().create(folder.resolve("replica"))) {
      assertEquals(0, lookup.get(99));
      replica.putAll(lookup);
      try (Transaction transaction = replica.begin()) {
        transaction.commit(lookup.committedPosition());
      }
      assertEquals(77, replica.committedPosition());
      assertEquals(lookup.digest(), replica.digest());
    }
  }

  @Test
  void itIsReadOnlyAndSaysHowToCopyIt() throws IOException {
    Path file = folder.resolve("f.qtab");
    check(new long[] {1, 2}, new long[] {3, 6});
    assertFails(IOException.class, "changeable copy", () -> Quintab.builder().open(file));
    LongLookup frozen = Quintab.builder().preload(true).openReadOnly(file);
    assertTrue(frozen.stats().isFrozen());
    assertThrows(UnsupportedOperationException.class, () -> frozen.asMap().put(1L, 1L));
    try (FileIndex copy = Quintab.builder().create(folder.resolve("copy"))) {
      copy.putAll(frozen);
      frozen.snapshot(folder.resolve("snapshot"));
      assertEquals(contents(copy), contents(folder.resolve("snapshot")));
    }
    LongCursor cursor = frozen.cursor();
    frozen.close();
    ContractTest.assertAllThrow(frozen, LongLookup.class, folder);
    ContractTest.assertAllThrow(cursor, LongCursor.class, folder);
  }

  @Tag("slow")
  @Test
  void eachChangedBitAndTruncationIsFoundAndNoLookupIsWrong() throws IOException {
    Path file = folder.resolve("f.qtab");
    long[] keys = crowded(20, 1, 20);
    check(keys, keys);
    byte[] bytes = Files.readAllBytes(file);
    int directory = 2 * 4096;
    for (int bit = 0;
        bit < 8 * bytes.length;
        bit += bit < 8 * 128 || bit >= 8 * 3 * 4096 ? 1 : 29) {
      Files.write(file, DamageTest.flipped(bytes, bit));
      assertFalse(Verifier.verify(file).messages().isEmpty(), "bit " + bit);
      if (bit >= 8 * directory) {
        String page = "page " + bit / 8 / 4096;
        try (LongLookup frozen = Quintab.builder().randomAccess(bit % 2 == 0).openReadOnly(file)) {
          assertFails(
              UncheckedIOException.class, page, () -> frozen.getAll(keys, 0, 20, new long[20]));
          assertFails(UncheckedIOException.class, page, () -> frozen.get(keys[0]));
        }
      } else if (bit < 8 * 4096) {
        assertThrows(DamagedIndexException.class, () -> contents(file));
      }
    }
    for (int length = 4090; length < bytes.length; length += length > 3 * 4096 ? 1 : 37) {
      Files.write(file, Arrays.copyOf(bytes, length));
      assertFails(DamagedIndexException.class, "truncated", () -> contents(file));
    }
  }

  @Test
  void damageToTheOverflowListStopsOnlyTheLookupsThatNeedIt() throws IOException {
    Path file = folder.resolve("f.qtab");
    long[] keys = crowded(1000, 1, 1000);
    check(keys, keys);
    byte[] bytes = Files.readAllBytes(file);
    Files.write(file, DamageTest.flipped(bytes, 8 * (bytes.length - 100)));
    Arrays.sort(keys);
    try (LongLookup frozen = Quintab.builder().preload(true).openReadOnly(file)) {
      assertEquals(keys[0], frozen.get(keys[0]));
      assertFails(UncheckedIOException.class, "page 6", () -> frozen.get(keys[999]));
      assertFails(UncheckedIOException.class, "page 6", () -> frozen.keys().count());
    }
  }

  @Test
  void aDirectoryThatIsCopiedOverUnderItsReaderLeadsNowhereOutsideTheFile() throws IOException {
    Path file = folder.resolve("f.qtab");
    check(new long[] {1, 2}, new long[] {3, 6});
    try (LongLookup frozen = Quintab.builder().preload(true).openReadOnly(file);
        FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      byte[] ones = new byte[4096];
      Arrays.fill(ones, (byte) -1);
      channel.write(ByteBuffer.wrap(ones), 2 * 4096);
      assertFails(UncheckedIOException.class, "points past", () -> frozen.get(1));
      assertFails(
          UncheckedIOException.class, "points past", () -> frozen.getAll(EDGES, 0, 2, new long[2]));
    }
  }

  @Test
  void recoverKeepsTheEntriesOfWholePages() throws IOException {
    Path file = folder.resolve("f.qtab");
    try (LongIndex source = fill(Quintab.builder().build(), 100_000)) {
      Quintab.builder().seed(SEED).freeze(source, file);
    }
    byte[] bytes = Files.readAllBytes(file);
    byte[] zeroedTail = Arrays.copyOf(Arrays.copyOf(bytes, 200_000), bytes.length);
    // There are 11 pages of the directory from page 2 on, and then 20 bits for each entry.
    assertRecovers(DamageTest.flipped(bytes, 8 * 9000), "page 2,", 87_000, 94_000);
    assertRecovers(DamageTest.flipped(bytes, 8 * 100_000), "page 24,", 98_000, 98_400);
    assertRecovers(zeroedTail, "page 48,", 57_000, 57_400);
    assertRecovers(Arrays.copyOf(bytes, 48 * 4096), "page 48,", 57_000, 57_400);
    assertRecovers(Arrays.copyOf(bytes, 4100), "page 2,", 0, 0);
  }

  private void assertRecovers(byte[] damaged, String cause, long least, long most)
      throws IOException {
    Path output = folder.resolve("saved");
    Files.deleteIfExists(output);
    IndexReport report = Quintab.recover(Files.write(folder.resolve("damaged"), damaged), output);
    assertFalse(report.isWhole());
    assertTrue(report.messages().toString().contains(cause), report.toString());
    assertTrue(report.entries() >= least && report.entries() <= most, report.toString());
    assertTrue(filled(100_000).entrySet().containsAll(contents(output).entrySet()));
  }

  /**
   * The keys are consecutive, and their values have 4 bits. Beyond a quarter of the free memory,
   * each takes 16 bytes of the disk meanwhile.
   */
  @Test
  @EnabledIfSystemProperty(named = "frozenEntries", matches = "\\d+")
  void aHugeFileIsExact() throws IOException {
    long size = Long.getLong("frozenEntries");
    FrozenSource.Entries entries =
        action -> {
          for (long key = 0; key < size; key++) {
            action.accept(key, Mix.mix(key) & 15);
          }
          return 0;
        };
    Path file = folder.resolve("huge");
    try (StagedFile staged = StagedFile.beside(file)) {
      Freezer.freeze(new FrozenSource(size, -1, entries), staged, SEED);
    }
    assertEquals(new Verifier.Report(size, true, List.of()), Verifier.verify(file));
    long[] keys = random.longs(5_000_000, -size / 8, size + size / 8).toArray();
    long[] values = new long[keys.length];
    try (LongLookup frozen = Quintab.builder().openReadOnly(file)) {
      frozen.getAll(keys, 0, keys.length, values);
      for (int i = 0; i < keys.length; i++) {
        assertEquals(keys[i] >= 0 && keys[i] < size ? Mix.mix(keys[i]) & 15 : -1, values[i]);
        assertEquals(values[i], frozen.get(keys[i]));
      }
    }
  }

  @Test
  void anErrorOfTheDiskInMidFreezeIsChecked() throws IOException {
    FrozenSource.Entries failing =
        action -> {
          throw new UncheckedIOException(new IOException("no space"));
        };
    try (StagedFile staged = StagedFile.beside(folder.resolve("f"))) {
      assertFails(
          IOException.class,
          "no space",
          () -> Freezer.freeze(new FrozenSource(0, 0, failing), staged, SEED));
    }
  }
}
