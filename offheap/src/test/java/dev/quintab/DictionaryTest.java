package dev.quintab;

import static dev.quintab.Support.assertFails;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a dictionary promises while nothing fails. */
class DictionaryTest {
  @TempDir Path folder;

  /** Key n of an endless series. Some blocks have one length, and others change at any place. */
  static String key(long n) {
    String digits = Long.toString(n + 1_000_000_000L);
    return n / 1024 % 3 == 1 || n % 1024 < n / 1024 % 7 * 170
        ? digits
        : digits + "é".repeat((int) (n % 11));
  }

  static void fill(KeyDictionary dictionary, long count) {
    for (long id = dictionary.size(); id < count; id++) {
      assertEquals(id, dictionary.intern(key(id)));
    }
  }

  static void check(KeyDictionary dictionary, long count) {
    assertEquals(count, dictionary.size());
    for (long id = 0; id < count; id++) {
      assertEquals(id, dictionary.find(key(id)));
      assertEquals(key(id), dictionary.text(id));
    }
    assertEquals(-1, dictionary.find(key(count)));
  }

  private KeyDictionary open(Quintab.Builder builder, boolean inFile) throws IOException {
    return inFile ? builder.openOrCreateDictionary(folder.resolve("d")) : builder.buildDictionary();
  }

  /** With no bit of the hash, all keys collide at every attempt. */
  @ParameterizedTest
  @CsvSource({"false,-1,20000", "true,-1,20000", "false,0,60", "true,0,60", "false,1023,5000"})
  void randomCallsAgreeWithAMap(boolean inFile, long hashMask, int distinct) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    Quintab.Builder builder = Quintab.builder().seed(1).keyHashMask(hashMask);
    Map<ByteBuffer, Long> model = new LinkedHashMap<>();
    try (KeyDictionary dictionary = open(builder, inFile)) {
      for (int round = 0; round < 120; round++) {
        byte[][] keys = new byte[2 + random.nextInt(Math.min(700, distinct))][];
        // Zeros tell a key from a longer one only by its length.
        Arrays.setAll(keys, i -> bytesOf(random.nextInt(distinct)));
        long[] expected = new long[keys.length];
        long[] ids = new long[keys.length];
        boolean interns = random.nextBoolean();
        int before = model.size();
        for (int i = 1; i < keys.length; i++) {
          ByteBuffer key = ByteBuffer.wrap(keys[i]);
          expected[i] =
              interns
                  ? model.computeIfAbsent(key, unused -> (long) model.size())
                  : model.getOrDefault(key, -1L);
        }
        if (random.nextBoolean()) {
          for (int i = 1; i < keys.length; i++) {
            byte[] padded =
                ByteBuffer.allocate(keys[i].length + 2)
                    .put((byte) 9)
                    .put(keys[i])
                    .put((byte) 9)
                    .array();
            ids[i] =
                interns
                    ? dictionary.intern(padded, 1, keys[i].length)
                    : dictionary.find(padded, 1, keys[i].length);
          }
        } else if (interns) {
          assertEquals(model.size() - before, dictionary.internAll(keys, 1, keys.length - 1, ids));
        } else {
          assertEquals(
              Arrays.stream(expected).skip(1).filter(id -> id >= 0).count(),
              dictionary.findAll(keys, 1, keys.length - 1, ids));
        }
        assertArrayEquals(expected, ids);
      }
      dictionary.snapshot(folder.resolve("copy"));
    }
    try (KeyDictionary copy = builder.openDictionaryReadOnly(folder.resolve("copy"))) {
      assertEquals(model.size(), copy.size());
      model.forEach(
          (key, id) -> {
            assertArrayEquals(key.array(), copy.key(id));
            assertEquals(id, copy.find(key.array(), 0, key.capacity()));
          });
    }
  }

  private static byte[] bytesOf(int n) {
    return n < 30
        ? new byte[n]
        : Arrays.copyOf(key(n / 2).getBytes(UTF_8), key(n / 2).getBytes(UTF_8).length + n % 2);
  }

  @Test
  void aKeyIsItsBytesInAnyForm() {
    UUID uuid = UUID.fromString("00112233-4455-6677-8899-aabbccddeeff");
    byte[] bytes = HexFormat.of().parseHex("00112233445566778899aabbccddeeff");
    try (KeyDictionary dictionary = Quintab.builder().buildDictionary()) {
      assertEquals(0, dictionary.intern(uuid));
      assertEquals(0, dictionary.find(bytes, 0, 16));
      assertEquals(uuid, dictionary.uuid(0));
      assertEquals(-1, dictionary.find(uuid.toString()));
      assertEquals(1, dictionary.intern(java.nio.CharBuffer.wrap("ß😀")));
      assertEquals(1, dictionary.find("ß😀".getBytes(UTF_8), 0, 6));
      long[] ids = new long[2];
      assertEquals(1, dictionary.internAll(new String[] {"", "ß😀"}, 0, 2, ids));
      assertArrayEquals(new long[] {2, 1}, ids);
      assertEquals(1, dictionary.findAll(new UUID[] {new UUID(0, 0), uuid}, 0, 2, ids));
      assertArrayEquals(new long[] {-1, 0}, ids);
      assertEquals("", dictionary.text(2));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void badInputIsNamedAndChangesNothing(boolean inFile) throws IOException {
    int most = KeyDictionary.LONGEST_KEY;
    try (KeyDictionary dictionary = open(Quintab.builder(), inFile)) {
      assertEquals(0, dictionary.intern("é".repeat(most / 2)));
      assertEquals(1, dictionary.intern(new byte[] {-1}, 0, 1));
      assertEquals(2, dictionary.intern(new byte[most], 0, most));
      Class<IllegalArgumentException> bad = IllegalArgumentException.class;
      assertFails(bad, "limit", () -> dictionary.intern("é".repeat(most / 2) + "x"));
      assertFails(bad, "limit", () -> dictionary.find(new byte[most + 1], 0, most + 1));
      for (String odd : List.of("\uD83D", "a\uDE00b", "\uDE00\uD83D", "€".repeat(most / 3 + 1))) {
        String cause = odd.startsWith("€") ? "limit" : "surrogate";
        assertFails(bad, cause, () -> dictionary.intern(odd));
        String[] keys =
            IntStream.range(0, 900).mapToObj(i -> i == 800 ? odd : key(i)).toArray(String[]::new);
        assertFails(bad, cause, () -> dictionary.internAll(keys, 0, 900, new long[900]));
      }
      assertFails(bad, "16 bytes", () -> dictionary.uuid(1));
      assertFails(bad, "UTF-8", () -> dictionary.text(1));
      assertFails(NoSuchElementException.class, "id=3", () -> dictionary.key(3));
      assertFails(NoSuchElementException.class, "id=-1", () -> dictionary.text(-1));
      assertThrows(
          IndexOutOfBoundsException.class,
          () -> dictionary.internAll(new String[] {"a", "b"}, 0, 2, new long[1]));
      assertEquals(3, dictionary.size());
      assertEquals("é".repeat(most / 2), dictionary.text(0));
    }
    assertFails(
        IllegalArgumentException.class,
        "maxBytes",
        () -> Quintab.builder().maxBytes(1 << 30).buildDictionary());
  }

  @Test
  void aFileHasOneWriterAndIsNoIndex() throws IOException {
    Path file = folder.resolve("d");
    Path table = folder.resolve("t");
    Quintab.builder().create(table).close();
    KeyDictionary writer = Quintab.builder().openOrCreateDictionary(file);
    fill(writer, 10);
    assertThrows(IndexLockedException.class, () -> Quintab.builder().openOrCreateDictionary(file));
    assertThrows(IndexLockedException.class, () -> writer.snapshot(file));
    writer.close();
    writer.close();
    assertFails(IllegalStateException.class, "closed", () -> writer.intern("a"));
    assertFails(IllegalStateException.class, "closed", () -> writer.find("a"));
    assertFails(IOException.class, "is a dictionary", () -> Quintab.builder().open(file));
    assertFails(IOException.class, "is a dictionary", () -> Quintab.builder().openReadOnly(file));
    assertFails(
        IOException.class, "no dictionary", () -> Quintab.builder().openOrCreateDictionary(table));
    try (KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(file)) {
      assertThrows(UnsupportedOperationException.class, () -> reader.intern(key(0)));
      check(reader, 10);
    }
  }

  @Test
  void aClosedFileOpensWithItsTableAsItIs() throws IOException {
    Path file = folder.resolve("d");
    try (KeyDictionary first = Quintab.builder().openOrCreateDictionary(file)) {
      fill(first, 3000);
    }
    String table = IndexPaths.identity(IndexPaths.keyTable(file));
    try (KeyDictionary second = Quintab.builder().openOrCreateDictionary(file)) {
      fill(second, 4000);
      check(second, 4000);
    }
    assertEquals(table, IndexPaths.identity(IndexPaths.keyTable(file)));
  }

  /** The other table has the same seed and size, as after a copy of the one file. */
  @ParameterizedTest
  @ValueSource(strings = {"deleted", "empty", "other"})
  void aTableThatDoesNotGoWithTheLogIsNotUsed(String fate) throws IOException {
    Path file = folder.resolve("d");
    Quintab.Builder builder = Quintab.builder().seed(1);
    try (KeyDictionary own = builder.openOrCreateDictionary(file);
        KeyDictionary other = builder.openOrCreateDictionary(folder.resolve("o"))) {
      fill(own, 3000);
      LongStream.range(0, 3000).forEach(id -> other.intern(key(id == 1500 ? 9999 : id)));
    }
    try (KeyDictionary early = builder.openDictionaryReadOnly(file)) {
      Files.delete(IndexPaths.keyTable(file));
      if (!fate.equals("deleted")) {
        Files.write(
            IndexPaths.keyTable(file),
            fate.equals("empty")
                ? new byte[0]
                : Files.readAllBytes(IndexPaths.keyTable(folder.resolve("o"))));
      }
      assertTrue(Quintab.verify(file).isWhole());
      try (KeyDictionary late = builder.openDictionaryReadOnly(file)) {
        check(late, 3000);
        try (KeyDictionary writer = builder.openOrCreateDictionary(file)) {
          fill(writer, 20_000);
          for (KeyDictionary each : List.of(writer, early, late)) {
            check(each, 20_000);
          }
        }
      }
    }
  }

  @Test
  void aReaderWithItsOwnTableFollowsAWriter() throws IOException {
    Path file = folder.resolve("d");
    try (KeyDictionary writer =
        Quintab.builder().expectedEntries(5000).openOrCreateDictionary(file)) {
      Files.delete(IndexPaths.keyTable(file));
      try (KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(file)) {
        for (long count : new long[] {0, 1, 2, 1500, 4000}) {
          fill(writer, count);
          check(reader, count);
        }
      }
    }
  }

  @Test
  void aReaderFindsTheKeysOfAWriterThatCameByAHardLink() throws IOException {
    Path file = folder.resolve("d");
    Quintab.builder().openOrCreateDictionary(file).close();
    try (KeyDictionary writer =
            Quintab.builder()
                .openOrCreateDictionary(Files.createLink(folder.resolve("link"), file));
        KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(file)) {
      fill(writer, 10);
      check(reader, 10);
    }
  }

  @Test
  void aFileThatIsOverwrittenUnderItsReaderThrows() throws IOException {
    for (String name : List.of("a", "b")) {
      try (KeyDictionary dictionary =
          Quintab.builder().openOrCreateDictionary(folder.resolve(name))) {
        dictionary.intern(name);
      }
    }
    try (KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(folder.resolve("a"))) {
      Files.write(folder.resolve("a"), Files.readAllBytes(folder.resolve("b")));
      assertFails(UncheckedIOException.class, "overwritten", () -> reader.find("b"));
    }
  }

  @Test
  void aCopyAndItsTableAreNoMoreOpenThanTheirSource() throws IOException {
    Path file = Support.setMode(Files.createFile(folder.resolve("d")), "rw-------");
    try (KeyDictionary dictionary = Quintab.builder().openOrCreateDictionary(file)) {
      dictionary.snapshot(folder.resolve("copy"));
    }
    assertTrue(Quintab.recover(file, folder.resolve("saved")).isWhole());
    assertEquals(6, Support.names(folder).size());
    for (String name : Support.names(folder)) {
      assertEquals("rw-------", Support.mode(folder.resolve(name)), name);
    }
  }

  @ParameterizedTest
  @CsvSource({"false,false", "false,true", "true,true"})
  void threadsAgreeOnEachIdAndACloseBesideThemIsSafe(boolean inFile, boolean concurrent)
      throws Exception {
    int count = 60_000;
    KeyDictionary dictionary = open(Quintab.builder().concurrent(concurrent), inFile);
    KeyDictionary reader =
        inFile ? Quintab.builder().openDictionaryReadOnly(folder.resolve("d")) : dictionary;
    CountDownLatch filled = new CountDownLatch(2);
    List<FutureTask<Object>> tasks = new ArrayList<>();
    for (int thread = 0; thread < 4; thread++) {
      boolean writes = thread < 2;
      Runnable work =
          () -> {
            for (long n = 0; ; n++) {
              if (writes) {
                assertEquals(n, dictionary.intern(key(n)));
                if (n == count) {
                  filled.countDown();
                }
              } else if (reader.size() > 0) {
                long last = reader.size() - 1;
                assertEquals(last, reader.find(key(last)));
                assertEquals(key(last), reader.text(last));
              }
            }
          };
      tasks.add(
          new FutureTask<>(
              () -> {
                try {
                  assertFails(IllegalStateException.class, "closed", work::run);
                } finally {
                  filled.countDown();
                }
              },
              null));
      new Thread(tasks.get(thread)).start();
    }
    filled.await();
    dictionary.close();
    reader.close();
    for (FutureTask<Object> task : tasks) {
      task.get();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void callsOnKeysAllocateNothing(boolean inFile) throws IOException {
    com.sun.management.ThreadMXBean threads =
        (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    String[] texts = LongStream.range(0, 4000).mapToObj(DictionaryTest::key).toArray(String[]::new);
    UUID[] uuids = LongStream.range(0, 4000).mapToObj(n -> new UUID(n, n)).toArray(UUID[]::new);
    long[] ids = new long[4000];
    long least = Long.MAX_VALUE;
    try (KeyDictionary dictionary = open(Quintab.builder().expectedEntries(10_000), inFile)) {
      // Some rounds link code, or grow the log.
      for (int start = 0; start < 4000; start += 100) {
        long before = threads.getCurrentThreadAllocatedBytes();
        for (int i = start; i < start + 50; i++) {
          ids[i] =
              dictionary.intern(texts[i]) + dictionary.find(uuids[i]) + dictionary.find(texts[i]);
        }
        dictionary.internAll(uuids, start, 100, ids);
        dictionary.findAll(texts, start, 100, ids);
        least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
      }
    }
    assertEquals(0, least);
  }

  /** {@code -DdictionaryKeys=25000000} makes it a long run. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"false,false", "false,true", "true,false", "true,true"})
  void bytesKeepToTheirBoundFromAMillionKeysUp(boolean inFile, boolean text) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    double most = 0;
    try (KeyDictionary dictionary = open(Quintab.builder(), inFile)) {
      long keyBytes = 0;
      for (long count = 1; count <= Long.getLong("dictionaryKeys", 1_700_000); count++) {
        String url = "https://example.org/" + "x".repeat(random.nextInt(40)) + count;
        keyBytes += text ? url.length() : 16;
        long id =
            text ? dictionary.intern(url) : dictionary.intern(new UUID(random.nextLong(), count));
        assertEquals(count - 1, id);
        if (count >= 1_000_000 && count % 100 == 0) {
          most = Math.max(most, (double) (dictionary.bytes() - keyBytes) / count);
        }
      }
      if (inFile) {
        assertTrue(
            Files.size(folder.resolve("d")) + Files.size(IndexPaths.keyTable(folder.resolve("d")))
                <= dictionary.bytes());
      }
    }
    System.out.println("most bytes beside a key: " + most);
    assertTrue(most <= (text ? 16 : 28 - 16), "most=" + most);
  }

  @Tag("slow")
  @Test
  void aFileGrowsPastTwoGibibytes() throws IOException {
    long count = 2100;
    ByteBuffer key = ByteBuffer.allocate(KeyDictionary.LONGEST_KEY - 3);
    Path file = folder.resolve("d");
    try (KeyDictionary writer = Quintab.builder().openOrCreateDictionary(file);
        KeyDictionary reader = Quintab.builder().openDictionaryReadOnly(file)) {
      for (long id = 0; id < count; id++) {
        assertEquals(
            id, writer.intern(key.putInt(key.capacity() - 4, (int) id).array(), 0, key.capacity()));
      }
      for (long id = count - 1; id >= 0; id -= 21) {
        assertEquals(
            id, reader.find(key.putInt(key.capacity() - 4, (int) id).array(), 0, key.capacity()));
      }
    }
    assertTrue(Files.size(file) > 1L << 31);
  }

  /** Reads the fixture as docs/format.md says, with none of the library's code. */
  @Test
  void theStoredFixtureOpensAndFollowsTheFormatPage() throws IOException {
    Path stored = Path.of("src/test/resources/fixtures/v4/dictionary.qtab");
    ByteBuffer file = ByteBuffer.wrap(Files.readAllBytes(stored)).order(ByteOrder.LITTLE_ENDIAN);
    long seed = file.getLong(32);
    long count = file.getLong(192) & ((1L << 34) - 1);
    BigInteger prime = BigInteger.TWO.pow(61).subtract(BigInteger.ONE);
    BigInteger point = new BigInteger(Long.toUnsignedString(Mix.draw(seed, 0))).mod(prime);
    long checksum = seed;
    try (LongLookup table = Quintab.builder().openReadOnly(Path.of(stored + ".quintab-table"))) {
      for (int id = 0; id < count; id++) {
        int n = id / 1024 + 1;
        int e = 31 - Integer.numberOfLeadingZeros(n);
        int entry = 4096 + (int) file.getLong(256 + 8 * e) + 32 * (n - (1 << e));
        int i = id % 1024;
        int k = (int) (file.getLong(entry + 8) % 1024);
        int length = (int) (file.getLong(entry) % (1 << 21));
        int start = 4096 + (int) (file.getLong(entry) >> 21) + i * length;
        if (k != 0 && i >= k) {
          int array = 4096 + (int) (file.getLong(entry + 8) >> 10);
          start = array + 4 * (1025 - k) + file.getInt(array + 4 * (i - k));
          length = file.getInt(array + 4 * (i - k + 1)) - file.getInt(array + 4 * (i - k));
        }
        assertEquals(key(id), new String(file.array(), start, length, UTF_8));
        assertTrue(i != 0 || checksum == file.getLong(entry + 16));
        BigInteger hash = BigInteger.valueOf(length);
        for (int at = 0; at < length; at += 7) {
          long part = file.getLong(start + at) & ((1L << (8 * Math.min(7, length - at))) - 1);
          hash = hash.multiply(point).add(BigInteger.valueOf(part)).mod(prime);
        }
        checksum = Mix.draw(checksum, hash.longValue());
        assertEquals(
            id, table.get((hash.longValue() * (Mix.draw(seed, 1) | 1) + Mix.draw(seed, 2)) >>> 28));
      }
      assertEquals(file.getLong(208), table.digest());
    }
    assertEquals(checksum >>> 34, file.getLong(192) >>> 34);
    try (KeyDictionary dictionary =
        Quintab.builder().verifyOnOpen(true).openDictionaryReadOnly(stored)) {
      check(dictionary, 2500);
    }
  }
}
