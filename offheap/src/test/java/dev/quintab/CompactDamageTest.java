package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import dev.quintab.internal.file.Header;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Damage to compact slots, whose bytes mean nothing without the header and their place. */
class CompactDamageTest {
  @TempDir Path folder;

  private Path file() {
    return folder.resolve("d.qtab");
  }

  private Map<Long, Long> make(Widths widths, Quintab.Builder builder, int entries)
      throws IOException {
    try (FileIndex index = builder.expectedEntries(entries).create(file())) {
      Arrays.stream(widths.crowded(0, 1, entries))
          .forEach(key -> index.put(key, widths.value(Mix.mix(key))));
      return contents(index);
    }
  }

  private IndexReport recover(byte[] damaged) throws IOException {
    Files.deleteIfExists(folder.resolve("out"));
    return Quintab.recover(Files.write(file(), damaged), folder.resolve("out"));
  }

  @Tag("slow")
  @ParameterizedTest
  @MethodSource("dev.quintab.Widths#all")
  void verifyFindsEachChangedBitAndRecoverMendsAChangedByte(Widths widths) throws IOException {
    Map<Long, Long> entries = make(widths, widths.builder(), 11);
    byte[] bytes = Files.readAllBytes(file());
    int width = widths.slotBytes();
    for (int bit = 0; bit < 8 * 16 * width; bit++) {
      Files.write(file(), DamageTest.flipped(bytes, 8 * 4096 + bit));
      String faults = Quintab.verify(file()).messages().toString();
      assertTrue(faults.contains("slot " + bit / 8 / width + " "), bit + faults);
    }
    SplittableRandom random = new SplittableRandom(width);
    for (int at = 0; at < 3 * width; at++) {
      byte[] damaged = bytes.clone();
      damaged[4096 + random.nextInt(16) * width + at % width] ^= (byte) random.nextInt(1, 256);
      IndexReport report = recover(damaged);
      assertTrue(report.isWhole(), at + " " + report);
      assertEquals(entries, contents(folder.resolve("out")));
    }
  }

  /** The slots of so small a table have more bits than a tag and a value can use. */
  @Test
  void verifyFindsSpareBitsAndAChangedCopyOfTheHeader() throws IOException {
    Widths widths = new Widths(16);
    try (FileIndex index = widths.builder().valueRange(0, 7).create(file())) {
      LongStream.range(0, 14).forEach(key -> index.put(key, 5));
    }
    byte[] bytes = Files.readAllBytes(file());
    for (int slot = 0; slot < 16; slot++) {
      Files.write(file(), DamageTest.flipped(bytes, 8 * (4096 + 9 * slot + 8) + 2));
      assertTrue(Quintab.verify(file()).messages().toString().contains("slot " + slot + " "));
    }
    for (int bit = 8 * (bytes.length - 128); bit < 8 * bytes.length; bit += 7) {
      Files.write(file(), DamageTest.flipped(bytes, bit));
      assertTrue(Quintab.verify(file()).messages().toString().contains("copy of its header"));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 9})
  void aFileCutAnywhereIsRefusedAndGivesUpOnlyRightEntries(int width) throws IOException {
    Map<Long, Long> entries = make(new Widths(width), new Widths(width).builder(), 11);
    byte[] bytes = Files.readAllBytes(file());
    for (int length = 4096; length < bytes.length; length += 3) {
      recover(Arrays.copyOf(bytes, length));
      assertTrue(entries.entrySet().containsAll(contents(folder.resolve("out")).entrySet()));
      assertFails(DamagedIndexException.class, "truncated", () -> contents(file()));
    }
    assertEquals(entries, contents(folder.resolve("out")));
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 7, 8, 13})
  void recoverSavesTheRestOfABadlyDamagedFileAsACompactOne(int width) throws IOException {
    Widths widths = new Widths(width);
    Map<Long, Long> entries = make(widths, widths.builder(), 20_000);
    byte[] bytes = Files.readAllBytes(file());
    byte[] noisy = bytes.clone();
    byte[] noise = new byte[100 * width];
    new SplittableRandom(1).nextBytes(noise);
    System.arraycopy(noise, 0, noisy, 20_000, noise.length);
    byte[] headless = bytes.clone();
    Arrays.fill(headless, 0, 4096, (byte) 0);
    for (byte[] damaged : List.of(noisy, headless, Arrays.copyOf(bytes, bytes.length - 501))) {
      IndexReport report = recover(damaged);
      assertFalse(report.isWhole());
      Map<Long, Long> saved = contents(folder.resolve("out"));
      saved.entrySet().retainAll(entries.entrySet());
      // The noise costs the entries of the one or two pages that it lies in.
      int lost = damaged == noisy ? 2 * 4096 / width : 200;
      assertTrue(saved.size() > 20_000 - lost, report.toString());
      assertTrue(report.entries() - saved.size() < (damaged == noisy ? 1 : 120), report.toString());
      try (LongLookup out = Quintab.builder().openReadOnly(folder.resolve("out"))) {
        assertTrue(out.stats().isCompact());
      }
    }
  }

  @ParameterizedTest
  @MethodSource("dev.quintab.Widths#all")
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void slotsFullOfNoiseHangNoCallAndAreNeverCopied(Widths widths) throws IOException {
    make(widths, widths.builder(), 500);
    byte[] noise = Files.readAllBytes(file());
    SplittableRandom random = new SplittableRandom(1);
    for (int at = 4096; at < noise.length - 128; at++) {
      noise[at] = (byte) random.nextInt(1, 256);
    }
    try (FileIndex index = Quintab.builder().open(Files.write(file(), noise))) {
      long[] keys = widths.crowded(0, 1, 600);
      assertFails(UncheckedIOException.class, "checksum", () -> index.containsKey(keys[0]));
      assertFails(
          UncheckedIOException.class,
          "checksum",
          () -> index.getAll(keys, 0, keys.length, keys.clone()));
      assertFails(UncheckedIOException.class, "checksum", () -> index.keys().count());
      assertThrows(DamagedIndexException.class, () -> index.snapshot(folder.resolve("copy")));
      assertFails(UncheckedIOException.class, "checksum", () -> index.ensureCapacity(5000));
    }
    assertFalse(Quintab.verify(file()).isWhole());
  }

  @ParameterizedTest
  @CsvSource({
    "100,15,absurd",
    "100,65,absurd",
    "101,-1,absurd",
    "102,0,absurd",
    "101,64,absurd",
    "96,2,layout=2",
    "48,0,linear=false"
  })
  void aHeaderThatMakesNoSenseIsRefused(int offset, byte value, String cause) throws IOException {
    make(new Widths(4), new Widths(4).builder(), 100);
    ByteBuffer page = ByteBuffer.wrap(Files.readAllBytes(file())).order(ByteOrder.LITTLE_ENDIAN);
    Files.write(file(), Header.finish(page.put(offset, value)).array());
    assertFails(IOException.class, cause, () -> Quintab.builder().openReadOnly(file()));
  }
}
