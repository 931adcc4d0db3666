package dev.quintab;

import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.names;
import static dev.quintab.Support.version;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.open.Indexes;
import dev.quintab.internal.repair.Salvage;
import dev.quintab.internal.repair.Verifier;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables of format version 1 are used where they lie, until something rewrites them. */
class Version1Test {
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @ValueSource(strings = {"blocked.qtab", "linear.qtab", "adaptive.qtab", "killed.qtab"})
  @interface EveryTable {}

  @TempDir Path folder;

  private Path copy(String name) throws IOException {
    return Files.copy(FormatTest.FIXTURES.resolve("v1").resolve(name), folder.resolve(name));
  }

  private static void churn(LongIndex index, Map<Long, Long> model, LongLookup reader) {
    for (long key : List.copyOf(model.keySet())) {
      assertEquals(model.remove(key), index.remove(key));
      model.put(~key, key);
      index.put(~key, key);
      checkInvariant(index);
      assertEquals(model, contents(reader));
    }
  }

  private static void assertStillVersion1(Path file, Map<Long, Long> model) throws IOException {
    assertEquals(1, version(file));
    assertEquals(new Verifier.Report(model.size(), true, List.of()), Verifier.verify(file));
    for (Map.Entry<Long, Long> entry : model.entrySet()) {
      assertEquals(entry.getValue(), SpecReader.get(file, entry.getKey()));
    }
  }

  @EveryTable
  void aFileIsChangedInPlaceUnderAReader(String name) throws IOException {
    Path file = copy(name);
    Object inode = Files.getAttribute(file, "fileKey");
    Map<Long, Long> model = FormatTest.expected();
    try (LongLookup reader = Quintab.builder().openReadOnly(file);
        FileIndex index = Quintab.builder().open(file)) {
      churn(index, model, reader);
    }
    assertEquals(inode, Files.getAttribute(file, "fileKey"));
    assertStillVersion1(file, model);
  }

  @EveryTable
  void aCallersBufferIsChangedInPlaceUnderAReader(String name) throws IOException {
    Path file = copy(name);
    Map<Long, Long> model = FormatTest.expected();
    try (RandomAccessFile open = new RandomAccessFile(file.toFile(), "rw")) {
      UnsafeBuffer buffer =
          new UnsafeBuffer(open.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, open.length()));
      try (LongLookup reader = AgronaIndexes.attachReadOnly(Quintab.builder(), buffer);
          FileIndex index = AgronaIndexes.attach(Quintab.builder(), buffer)) {
        churn(index, model, reader);
      }
    }
    assertStillVersion1(file, model);
  }

  @EveryTable
  void growthMakesVersion3UnderAReadersCursor(String name) throws IOException {
    Path file = copy(name);
    Map<Long, Long> model = FormatTest.expected();
    try (LongLookup reader = Quintab.builder().openReadOnly(file);
        FileIndex index = Quintab.builder().open(file)) {
      Set<Long> seen = new HashSet<>();
      for (LongCursor cursor = reader.cursor(); cursor.next(); ) {
        assertTrue(seen.add(cursor.key()), "seen twice");
        if (seen.size() == 60) {
          fill(index, 1000);
        }
      }
      assertTrue(seen.containsAll(model.keySet()));
      model.putAll(filled(1000));
      assertEquals(model, contents(reader));
    }
    assertEquals(3, version(file));
  }

  @EveryTable
  void upgradeAndSnapshotKeepTheEntriesAndTheSettings(String name) throws IOException {
    Path file = copy(name);
    Path snapshot = folder.resolve("snapshot");
    try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
      IndexStats before = reader.stats();
      reader.snapshot(snapshot);
      try (FileIndex writer = Quintab.builder().open(file)) {
        assertThrows(IndexLockedException.class, () -> Indexes.upgrade(file));
        assertEquals(before.size(), writer.size());
      }
      assertTrue(Indexes.upgrade(file));
      assertFalse(Indexes.upgrade(file));
      IndexStats after = reader.stats();
      assertEquals(before.capacity(), after.capacity());
      assertEquals(before.probing(), after.probing());
      assertEquals(before.hashing(), after.hashing());
      assertEquals(FormatTest.expected(), contents(reader));
    }
    for (Path rewritten : List.of(file, snapshot)) {
      assertEquals(3, version(rewritten));
      assertEquals(FormatTest.expected(), contents(rewritten));
    }
    assertEquals(List.of(name, "snapshot"), names(folder));
  }

  @Test
  void aDamagedTableIsNotUpgradedAndIsStillRecovered() throws IOException {
    Path file = copy("blocked.qtab");
    byte[] bytes = Files.readAllBytes(file);
    int slot =
        IntStream.range(0, 16).filter(i -> bytes[4097 + 16 * i] != 0).findFirst().orElseThrow();
    byte[] damaged = DamageTest.flipped(bytes, 8 * (4096 + 16 * slot + 8));
    Files.write(file, damaged);
    Support.assertFails(UncheckedIOException.class, "checksum", () -> Indexes.upgrade(file));
    assertArrayEquals(damaged, Files.readAllBytes(file));
    assertTrue(Salvage.recover(file, folder.resolve("mended")).proved());
    assertEquals(FormatTest.expected(), contents(folder.resolve("mended")));

    Arrays.fill(bytes, 0, 128, (byte) 0);
    Salvage.recover(Files.write(file, bytes), folder.resolve("headless"));
    assertEquals(FormatTest.expected(), contents(folder.resolve("headless")));
  }
}
