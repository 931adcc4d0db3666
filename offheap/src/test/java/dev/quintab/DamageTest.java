package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.open.AgronaImages;
import dev.quintab.internal.open.Indexes;
import dev.quintab.internal.open.Salvage;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class DamageTest {
  @TempDir Path folder;

  private Path file;

  @BeforeEach
  void name() {
    file = folder.resolve("d.qtab");
  }

  /** No seal covers the marks of growth in a table that was not closed. */
  @ParameterizedTest
  @ValueSource(strings = {"v2", "v3"})
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aTableThatIsNotGrowingAndHasGivenUpHomesIsRefused(String version) throws IOException {
    byte[] killed = Files.readAllBytes(FormatTest.FIXTURES.resolve(version + "/killed.qtab"));
    Map<Long, Long> entries = contents(Files.write(file, killed));
    int refused = 0;
    for (int bit = 8 * 192; bit < 8 * 216; bit++) {
      Files.write(file, flipped(killed, bit));
      try {
        assertEquals(entries, contents(file));
      } catch (DamagedIndexException e) {
        refused++;
      }
    }
    assertTrue(refused >= 64, "refused=" + refused);
  }

  private byte[] made(Probing probing, int entries) throws IOException {
    fill(seeded(probing).create(file), entries).close();
    return Files.readAllBytes(file);
  }

  static byte[] flipped(byte[] bytes, int bit) {
    byte[] copy = bytes.clone();
    copy[bit >> 3] ^= (byte) (1 << (bit & 7));
    return copy;
  }

  @ParameterizedTest
  @EnumSource(TableKind.class)
  void aMixOfOldAndNewPagesIsWholeOrRefused(TableKind kind) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    List<byte[]> images = new ArrayList<>();
    Set<Map<Long, Long>> states = new HashSet<>();
    Quintab.Builder builder = kind == TableKind.COMPACT ? new Widths(15).builder() : seeded(kind);
    try (FileIndex index =
        fill(builder.journal(false).maxLoad(0.95).expectedEntries(700).create(file), 690)) {
      index.sync();
      images.add(Files.readAllBytes(file));
      states.add(contents(index));
      for (int step = 0; step < 6; step++) {
        long key = random.nextInt(690);
        index.remove(key);
        images.add(Files.readAllBytes(file));
        states.add(contents(index));
        index.put(step % 2 == 0 ? key : -key, 3 * key);
        images.add(Files.readAllBytes(file));
        states.add(contents(index));
      }
    }
    int refused = 0;
    for (int trial = 0; trial < 300; trial++) {
      // The header is never the synced one: the first write waits until it is replaced on disk.
      byte[] mix = images.get(random.nextInt(1, images.size())).clone();
      for (int page = 4096; page < mix.length; page += 4096) {
        System.arraycopy(
            images.get(random.nextInt(images.size())),
            page,
            mix,
            page,
            Math.min(4096, mix.length - page));
      }
      Path copy = Files.write(folder.resolve("mix.qtab"), mix);
      try (FileIndex index = Quintab.builder().open(copy)) {
        checkInvariant(index);
        assertTrue(states.contains(contents(index)));
      } catch (DamagedIndexException e) {
        refused++;
        assertThrows(DamagedIndexException.class, () -> contents(copy));
        assertArrayEquals(mix, Files.readAllBytes(copy), "a refused file is left alone");
      }
    }
    assertTrue(refused > 100 && refused < 300, "refused=" + refused);
  }

  @Test
  void theSealIsOnDiskOnlyOverPagesThatAre() throws IOException {
    List<String> events = new ArrayList<>();
    org.agrona.concurrent.UnsafeBuffer buffer = Backend.buffer(4096 + 16 * 192 + 64);
    Image plain = AgronaImages.of(buffer, true);
    boolean[] failing = {false};
    Image.Disk disk =
        () -> {
          if (failing[0]) {
            throw new IOException("planned");
          }
          long keys =
              LongStream.range(0, 192).filter(slot -> plain.body().get(16 * slot) != 0).count();
          events.add(buffer.getStringWithoutLengthAscii(128, 4) + " " + keys);
        };
    Image image = new Image("test", "", plain.header(), plain.body(), disk, plain, null);
    FileIndex index = Indexes.create(image, Quintab.builder().settings());
    events.clear();
    index.put(1, 1);
    index.put(2, 2);
    index.sync();
    index.sync();
    index.remove(1);
    assertEquals(List.of("DIRT 0", "DIRT 2", "OKAY 2", "DIRT 2"), events);
    failing[0] = true;
    assertThrows(IOException.class, index::sync);
    failing[0] = false;
    assertThrows(UncheckedIOException.class, index::close);
    assertEquals("DIRT", buffer.getStringWithoutLengthAscii(128, 4));
  }

  @Tag("slow")
  @Test
  void verifyFindsEachChangedBitAndSaysWhere() throws IOException {
    byte[] bytes = made(Probing.BLOCKED, 11);
    assertEquals(new Verifier.Report(11, true, List.of()), Verifier.verify(file));
    // Each bit of the header's fields and of the slots, and some of the stamps and the padding.
    for (int bit = 0; bit < 8 * bytes.length; bit += bit < 8 * 336 || bit >= 8 * 4080 ? 1 : 13) {
      Files.write(file, flipped(bytes, bit));
      String faults = Verifier.verify(file).messages().toString();
      int slot = (bit / 8 - 4096) / 16;
      assertTrue(
          faults.contains(bit < 8 * 4096 || slot >= 16 ? "damaged" : "slot " + slot + " "),
          bit + faults);
    }
  }

  @Test
  void recoverMendsOneChangedBitAndLeavesTheOriginal() throws IOException {
    byte[] bytes = made(Probing.LINEAR, 11);
    Path output = folder.resolve("out.qtab");
    for (int bit = 3; bit < 8 * bytes.length; bit += bit >= 8 * 128 && bit < 8 * 4096 ? 3001 : 19) {
      Files.write(file, flipped(bytes, bit));
      Salvage.Report report = Salvage.recover(file, output);
      assertTrue(report.isWhole(), bit + " " + report);
      assertEquals(filled(11), contents(output));
      assertArrayEquals(flipped(bytes, bit), Files.readAllBytes(file));
      assertThrows(FileAlreadyExistsException.class, () -> Salvage.recover(file, output));
      Files.delete(output);
    }
  }

  @Test
  void recoverSavesTheRestOfABadlyDamagedFileAndSaysSo() throws IOException {
    byte[] bytes = made(Probing.BLOCKED, 50_000);
    byte[] noisy = bytes.clone();
    byte[] noise = new byte[4096];
    new SplittableRandom(1).nextBytes(noise);
    System.arraycopy(noise, 0, noisy, 40_960, 4096);
    byte[] headless = bytes.clone();
    Arrays.fill(headless, 0, 4096, (byte) 0);
    int round = 0;
    // The last is cut short by its idle tail, and more.
    for (byte[] damaged :
        List.of(noisy, headless, Arrays.copyOf(bytes, bytes.length - 24_576 - 5000))) {
      Path output = folder.resolve("out" + round++);
      Salvage.Report report = Salvage.recover(Files.write(file, damaged), output);
      assertFalse(report.isWhole());
      assertTrue(report.messages().toString().contains("do not match the checksum"));
      Map<Long, Long> saved = contents(output);
      saved.entrySet().retainAll(filled(50_000).entrySet());
      assertTrue(saved.size() > 49_700 && report.entries() - saved.size() < 10, report.toString());
    }
  }

  @Test
  void aFileOfZerosIsNotProvedWhole() throws IOException {
    assertFalse(
        Salvage.recover(Files.write(file, new byte[8192]), folder.resolve("out")).isWhole());
  }

  /** At this load, real entries lie thousands of slots from their homes. */
  @Test
  void recoverKeepsEntriesThatAreFarFromHome() throws IOException {
    long[] keys = Support.crowded(7, false, 0.1, 0.2, 3000);
    try (FileIndex index =
        seeded(Probing.LINEAR).maxLoad(0.95).expectedEntries(3000).create(file)) {
      index.putAll(keys, 0, keys.length, keys);
    }
    byte[] bytes = Files.readAllBytes(file);
    Arrays.fill(bytes, 4096 + 16 * 600, 4096 + 16 * 610, (byte) 0);
    Salvage.Report report = Salvage.recover(Files.write(file, bytes), folder.resolve("out"));
    assertEquals(3000 - 256, report.entries());
    assertTrue(report.messages().get(0).contains("page 3,"), report.toString());
  }

  @Test
  void copiesOfDamagedEntriesAreRefused() throws IOException {
    byte[] bytes = made(Probing.BLOCKED, 12);
    int slot =
        IntStream.range(0, 16).filter(i -> bytes[4096 + 16 * i] != 0).findFirst().orElseThrow();
    Files.write(file, flipped(bytes, 8 * (4096 + 16 * slot + 8)));
    try (FileIndex index = Quintab.builder().open(file)) {
      assertThrows(DamagedIndexException.class, () -> index.snapshot(folder.resolve("copy")));
      assertThrows(
          DamagedIndexException.class,
          () -> Quintab.builder().freeze(index, folder.resolve("copy")));
      assertFails(UncheckedIOException.class, "checksum", () -> index.put(100, 1));
    }
    assertEquals(List.of("d.qtab"), Support.namesBesideJournals(folder));
  }

  @Tag("slow")
  @Test
  void everyTruncationAndEachForeignFileIsRefusedWithItsCause() throws IOException {
    byte[] bytes = made(Probing.BLOCKED, 11);
    for (int length = 1; length < bytes.length; length++) {
      assertRefused(Arrays.copyOf(bytes, length), DamagedIndexException.class, "truncated");
    }
    Files.delete(file);
    byte[] grown = made(Probing.LINEAR, 5000);
    assertRefused(Arrays.copyOf(grown, grown.length - 1), DamagedIndexException.class, "truncated");
    assertRefused(Arrays.copyOf(grown, grown.length + 1), DamagedIndexException.class, "longer");
    assertRefused(new byte[0], DamagedIndexException.class, "empty");
    assertRefused(
        "1,2\n".repeat(5000).getBytes(UTF_8), DamagedIndexException.class, "not a Quintab index");
    assertRefused(Arrays.copyOf(bytes, bytes.length + 1), DamagedIndexException.class, "longer");
    assertRefused(
        edited(bytes, page -> page.putLong(40, 1L << 62)), DamagedIndexException.class, "absurd");
    assertRefused(
        edited(bytes, page -> page.putLong(256 + 8, -1)), DamagedIndexException.class, "absurd");
    assertRefused(
        edited(bytes, page -> page.putInt(8, 5)),
        UnsupportedFormatException.class,
        "format version 5");
    assertRefused(
        edited(bytes, page -> page.putLong(152, 8)), UnsupportedFormatException.class, "feature 3");
    assertRefused(
        edited(bytes, page -> page.putLong(16, 32)),
        UnsupportedFormatException.class,
        "feature flag 5");
    assertFails(IOException.class, "folder", () -> Quintab.builder().open(folder));
    assertThrows(NoSuchFileException.class, () -> Quintab.builder().open(folder.resolve("none")));
  }

  private static byte[] edited(byte[] bytes, Consumer<ByteBuffer> edit) {
    ByteBuffer page = ByteBuffer.wrap(bytes.clone()).order(ByteOrder.LITTLE_ENDIAN);
    edit.accept(page);
    return Header.finish(page).array();
  }

  private void assertRefused(byte[] bytes, Class<? extends IOException> type, String cause)
      throws IOException {
    Files.write(file, bytes);
    assertFails(type, cause, () -> Quintab.builder().open(file));
    if (bytes.length > 0) {
      assertFails(type, cause, () -> Quintab.builder().openOrCreate(file));
    }
    assertFails(type, cause, () -> Quintab.builder().openReadOnly(file));
    assertArrayEquals(bytes, Files.readAllBytes(file));
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void slotsFullOfNoiseHangNoRead(Probing probing) throws IOException {
    byte[] bytes = made(probing, 500);
    byte[] noise = new byte[bytes.length];
    new SplittableRandom(1).nextBytes(noise);
    System.arraycopy(bytes, 0, noise, 0, 4096);
    try (LongLookup lookup = seeded(probing).openReadOnly(Files.write(file, noise))) {
      long[] keys = LongStream.range(1, 600).toArray();
      assertFails(
          UncheckedIOException.class, "checksum", () -> lookup.getAll(keys, 0, keys.length, keys));
      assertFails(UncheckedIOException.class, "checksum", () -> lookup.keys().count());
    }
    assertFalse(Verifier.verify(file).messages().isEmpty());
  }

  @Test
  void verifyAndRecoverArePartOfTheApi() throws IOException {
    Path path = folder.resolve("api.qtab");
    long slot;
    try (FileIndex index = Quintab.builder().create(path)) {
      index.put(1, 3);
      slot = Support.home(index, 1);
    }
    assertTrue(Quintab.verify(path).isWhole());
    assertEquals(1, Quintab.verify(path).entries());
    Files.write(path, flipped(Files.readAllBytes(path), (int) (8 * (4096 + 16 * slot + 8))));
    assertFalse(Quintab.verify(path).isWhole());
    assertTrue(Quintab.verify(path).messages().toString().contains("held 1,3"));
    assertTrue(Quintab.recover(path, folder.resolve("api.saved")).isWhole());
    assertEquals(Map.of(1L, 3L), contents(folder.resolve("api.saved")));
  }
}
