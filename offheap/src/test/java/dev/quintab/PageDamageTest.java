package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** With the default settings, a damaged file gives the right answer or an error, on every route. */
class PageDamageTest {
  private static final int KEYS = 6000;
  private static final int PAGE = 4096;

  enum Damage {
    FLIPPED_BIT,
    ZEROED_PAGE,
    SWAPPED_PAGES,
    FOREIGN_PAGE
  }

  @TempDir Path folder;

  private final SplittableRandom random = new SplittableRandom(1);

  private static Stream<Arguments> kindsAndDamage() {
    return Stream.of("LINEAR", "BLOCKED", "COMPACT", "FROZEN")
        .flatMap(kind -> Arrays.stream(Damage.values()).map(damage -> Arguments.of(kind, damage)));
  }

  /** Two files of one kind have their keys in the same slots, with values that differ. */
  private Path make(String kind, String name, int keys, long factor) throws IOException {
    Path path = folder.resolve(name);
    Quintab.Builder builder = seeded(TableKind.valueOf(kind.equals("FROZEN") ? "LINEAR" : kind));
    try (LongIndex index = builder.build()) {
      LongStream.range(0, keys).forEach(key -> index.put(key, factor * key));
      index.put(keys, 1L << 30);
      index.remove(keys);
      if (kind.equals("FROZEN")) {
        builder.freeze(index, path);
      } else {
        index.snapshot(path);
      }
    }
    return path;
  }

  private byte[] damaged(byte[] whole, byte[] foreign, Damage damage) {
    byte[] bytes = whole.clone();
    int pages = (bytes.length + PAGE - 1) / PAGE;
    int start = PAGE * random.nextInt(1, pages);
    int length = Math.min(PAGE, Math.min(bytes.length, foreign.length) - start);
    switch (damage) {
      case FLIPPED_BIT -> bytes[random.nextInt(bytes.length)] ^= (byte) (1 << random.nextInt(8));
      case ZEROED_PAGE -> Arrays.fill(bytes, start, start + length, (byte) 0);
      case FOREIGN_PAGE -> System.arraycopy(foreign, start, bytes, start, length);
      case SWAPPED_PAGES -> {
        int other = PAGE * random.nextInt(1, pages - 1);
        System.arraycopy(whole, other, bytes, start, length);
        System.arraycopy(whole, start, bytes, other, length);
      }
    }
    return bytes;
  }

  /** Returns 1 if a read has thrown an error that names the file and the place, and else 0. */
  private static int rightOrRefused(Path file, Executable read) {
    try {
      read.execute();
      return 0;
    } catch (UncheckedIOException | DamagedIndexException e) {
      assertTrue(
          e.getMessage().matches(Pattern.quote(file.toString()) + ".* page \\d+.*"),
          e.getMessage());
      return 1;
    } catch (Throwable e) {
      throw new AssertionError(e);
    }
  }

  private int readEveryWay(Path file, LongLookup lookup) {
    int refused = 0;
    // A cursor comes first or last, so that it also meets pages that no lookup has checked.
    Executable cursor =
        () -> {
          for (LongCursor at = lookup.cursor(); at.next(); ) {
            assertEquals(3 * at.key(), at.value());
          }
        };
    Executable scan = () -> lookup.forEach((key, value) -> assertEquals(3 * key, value));
    long first = random.nextInt(KEYS);
    long[] keys = LongStream.range(first, first + 40).toArray();
    Executable batch =
        () -> {
          long[] values = new long[keys.length];
          lookup.getAll(keys, 0, keys.length, values);
          assertArrayEquals(
              Arrays.stream(keys)
                  .map(key -> key < KEYS ? 3 * key : lookup.missingValue())
                  .toArray(),
              values);
        };
    refused += rightOrRefused(file, List.of(cursor, scan, batch, () -> {}).get(random.nextInt(4)));
    for (long key = random.nextInt(17); key < KEYS + 200; key += 17) {
      long asked = key;
      refused +=
          rightOrRefused(
              file,
              key % 2 == 0
                  ? () ->
                      assertEquals(asked < KEYS ? 3 * asked : -7, lookup.getOrDefault(asked, -7))
                  : () -> assertEquals(asked < KEYS, lookup.containsKey(asked)));
    }
    return refused;
  }

  @ParameterizedTest
  @MethodSource("kindsAndDamage")
  void eachReadIsRightOrRefused(String kind, Damage damage) throws IOException {
    byte[] whole = Files.readAllBytes(make(kind, "whole", KEYS, 3));
    byte[] foreign = Files.readAllBytes(make(kind, "foreign", KEYS, 5));
    int noticed = 0;
    int trials = Integer.getInteger("damages", 24);
    for (int trial = 0; trial < trials; trial++) {
      Path file = Files.write(folder.resolve("d" + trial), damaged(whole, foreign, damage));
      boolean writes = trial % 3 == 0 && !kind.equals("FROZEN");
      Quintab.Builder builder = Quintab.builder().concurrent(trial % 6 == 0);
      LongLookup opened;
      try {
        opened = writes ? builder.open(file) : builder.openReadOnly(file);
      } catch (DamagedIndexException headerOrDirectory) {
        noticed++;
        continue;
      }
      try (LongLookup lookup = opened) {
        noticed += Math.min(1, readEveryWay(file, lookup));
        Path copy = folder.resolve("copy");
        if (rightOrRefused(file, () -> lookup.snapshot(copy)) == 0) {
          assertEquals(filled(KEYS), contents(copy));
        }
      }
    }
    assertTrue(noticed > trials * 2 / 3, "noticed=" + noticed);
  }

  /** Whatever a writer does beside the damage, a later reader still finds it. */
  @ParameterizedTest
  @CsvSource({"LINEAR,true", "LINEAR,false", "BLOCKED,true", "COMPACT,true", "COMPACT,false"})
  void noWriteGrowthOrCloseGivesDamageANewSum(String kind, boolean journal) throws IOException {
    byte[] whole = Files.readAllBytes(make(kind, "whole", KEYS, 3));
    Path file = Files.write(folder.resolve("d"), DamageTest.flipped(whole, 8 * (3 * PAGE + 1000)));
    try (FileIndex index = Quintab.builder().journal(journal).open(file)) {
      int refused = 0;
      for (long key = 0; key < KEYS; key += 3) {
        long changed = key;
        refused +=
            rightOrRefused(file, () -> assertEquals(3 * changed, index.addAndGet(changed, 0)));
      }
      assertTrue(refused > 0);
      assertFails(UncheckedIOException.class, "page 3,", () -> index.ensureCapacity(2 * KEYS));
      assertFails(UncheckedIOException.class, "page 3,", () -> fill(index, 2 * KEYS));
    }
    assertEquals(List.of(3), SpecReader.failingPages(file));
    assertTrue(Quintab.verify(file).messages().toString().contains("page 3,"));
    try (FileIndex index = Quintab.builder().open(file)) {
      index.clear();
    }
    assertTrue(Quintab.verify(file).isWhole());
  }

  @ParameterizedTest
  @CsvSource({"FLIPPED_BIT,0", "FLIPPED_BIT,6000", "SWAPPED_PAGES,0", "SWAPPED_PAGES,6000"})
  void damageToAPageThatIsBeingWrittenGetsNoSumAndTheJournalMendsIt(Damage damage, int added)
      throws IOException {
    Path file = make("LINEAR", "d", KEYS, 3);
    FileIndex index = fill(Quintab.builder().open(file), KEYS + added);
    byte[] bytes = Files.readAllBytes(file);
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      if (damage == Damage.SWAPPED_PAGES) {
        channel.write(ByteBuffer.wrap(bytes, PAGE, PAGE), 3L * PAGE);
        channel.write(ByteBuffer.wrap(bytes, 3 * PAGE, PAGE), PAGE);
      } else {
        int slot =
            IntStream.iterate(PAGE, at -> at + 16)
                .filter(at -> bytes[at] != 0)
                .findFirst()
                .orElseThrow();
        channel.write(ByteBuffer.wrap(new byte[] {(byte) ~bytes[slot + 8]}), slot + 8);
      }
    }
    assertFails(UncheckedIOException.class, file + " is damaged", index::close);
    assertEquals(filled(KEYS + added), contents(file));
    Quintab.builder().open(file).close();
    assertTrue(Quintab.verify(file).isWhole());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void damageBetweenTheFirstReadOfAPageAndItsFirstWriteGetsNoSum(boolean journal)
      throws IOException {
    Path file = make("LINEAR", "d", KEYS, 3);
    try (FileIndex index = Quintab.builder().journal(journal).preload(true).open(file);
        FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      byte[] bytes = Files.readAllBytes(file);
      int slot =
          IntStream.iterate(PAGE, at -> at + 16)
              .filter(at -> bytes[at] != 0)
              .findFirst()
              .orElseThrow();
      channel.write(ByteBuffer.wrap(new byte[] {(byte) ~bytes[slot + 8]}), slot + 8);
      long near =
          LongStream.range(0, KEYS)
              .filter(key -> Support.home(index, key) < 99)
              .findFirst()
              .orElseThrow();
      assertFails(UncheckedIOException.class, "page 1,", () -> index.put(near, 1));
      assertFails(UncheckedIOException.class, "page 1,", () -> index.ensureCapacity(2 * KEYS));
    }
    assertEquals(List.of(1), SpecReader.failingPages(file));
  }

  /** A void sum is for a table that is being written, so one from an earlier copy is damage. */
  @Test
  void sumsFromWhenTheFileWasOpenDoNotPassOnceItIsClosed() throws IOException {
    Path file = make("LINEAR", "d", KEYS, 3);
    byte[] open;
    try (FileIndex index = fill(Quintab.builder().open(file), KEYS)) {
      open = Files.readAllBytes(file);
      index.put(1, 3);
    }
    byte[] bytes = Files.readAllBytes(file);
    System.arraycopy(open, PAGE, bytes, PAGE, bytes.length - PAGE);
    assertFails(UncheckedIOException.class, "checksum", () -> contents(Files.write(file, bytes)));
  }

  @Test
  void aReaderChecksThePagesThatAWriterHasNotTouched() throws IOException {
    byte[] whole = Files.readAllBytes(make("LINEAR", "whole", KEYS, 3));
    Path file = Files.write(folder.resolve("d"), DamageTest.flipped(whole, 8 * (30 * PAGE + 8)));
    try (FileIndex index = Quintab.builder().open(file)) {
      long near =
          LongStream.range(0, KEYS)
              .filter(key -> Support.home(index, key) < 99)
              .findFirst()
              .orElseThrow();
      index.put(near, 1);
      try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
        assertEquals(1, reader.get(near));
        assertFails(UncheckedIOException.class, "page 30,", () -> reader.keys().count());
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"LINEAR,false", "LINEAR,true", "COMPACT,true", "FROZEN,false", "FROZEN,true"})
  void aFileThatIsOverwrittenUnderItsReaderGivesNoAnswerFromIt(String kind, boolean reloading)
      throws IOException {
    Path live = make(kind, "live", KEYS, 3);
    byte[] next = Files.readAllBytes(make(kind, "next", KEYS + 500, 5));
    Quintab.Builder builder = Quintab.builder();
    try (LongLookup reader = reloading ? builder.openReloading(live) : builder.openReadOnly(live)) {
      assertEquals(filled(KEYS), contents(reader));
      Files.write(live, next);
      assertFails(UncheckedIOException.class, "renaming", () -> reader.get(1));
      assertFails(
          UncheckedIOException.class,
          "renaming",
          () -> reader.getAll(new long[] {1}, 0, 1, new long[1]));
      assertFails(UncheckedIOException.class, "renaming", () -> reader.keys().count());
      if (reader instanceof ReloadingLookup reloader) {
        assertTrue(reloader.refresh());
        assertEquals(5, reader.get(1));
      }
    }
  }
}
