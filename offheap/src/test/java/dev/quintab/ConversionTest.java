package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.names;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.open.Indexes;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tables of earlier formats: a reader changes no byte, and a writer converts them once. */
class ConversionTest {
  private static final List<String> TABLES =
      List.of(
          "v1/blocked.qtab",
          "v1/linear.qtab",
          "v1/adaptive.qtab",
          "v1/killed.qtab",
          "v2/blocked.qtab",
          "v2/adaptive.qtab",
          "v2/killed.qtab",
          "v2/cut.qtab",
          "v3/compact.qtab",
          "v3/killed.qtab",
          "v3/grown.qtab",
          "v3/growing.qtab",
          "v3/cut.qtab",
          "v3/committing.qtab",
          "v3/small-commits.qtab",
          "v3-3724099/wide.qtab",
          "v3-3724099/compact.qtab",
          "v3-3724099/journaled.qtab",
          "v3-3724099/position.qtab",
          "v3-3724099/killed.qtab");

  @TempDir Path folder;

  private final SplittableRandom random = new SplittableRandom(1);

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
    DiskEvents.observe(null);
  }

  private static List<String> tables() {
    return TABLES;
  }

  private static Stream<String> tablesForBuffers() {
    return TABLES.stream()
        .filter(name -> !Files.exists(IndexPaths.journal(FormatTest.FIXTURES.resolve(name))))
        .filter(name -> !name.contains("growing"));
  }

  private static void assertWhole(String name, LongLookup lookup) {
    assertEquals(FormatTest.expected(), contents(lookup));
    assertEquals(
        name.matches(".*(commit|position|3724099/killed).*") ? -42 : 0, lookup.committedPosition());
  }

  @ParameterizedTest
  @MethodSource("tables")
  void aReaderChangesNoByteAndThenFollowsTheWriter(String name) throws IOException {
    Path file = FormatTest.copyOfFixture(name, folder);
    byte[] before = Files.readAllBytes(file);
    List<String> names = names(folder);
    try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
      assertWhole(name, reader);
      assertArrayEquals(before, Files.readAllBytes(file));
      assertEquals(names, names(folder));
      IndexStats old = reader.stats();
      Map<Long, Long> expected = FormatTest.expected();
      try (FileIndex index = Quintab.builder().open(file)) {
        assertWhole(name, index);
        assertEquals(old.probing(), index.stats().probing());
        assertEquals(old.hashing(), index.stats().hashing());
        try (Transaction withItsNewJournal = index.begin()) {
          withItsNewJournal.put(0, 99);
          withItsNewJournal.commit();
        }
        assertEquals(99, reader.get(0));
        expected.putAll(contents(fill(index, 1000)));
      }
      assertEquals(expected, contents(reader));
    }
    assertEquals(4, Support.version(file));
    assertEquals(List.of(), SpecReader.failingPages(file));
    assertTrue(Quintab.verify(file).isWhole());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "v2/blocked.qtab",
        "v3/grown.qtab",
        "v3-3724099/compact.qtab",
        "v3-3724099/journaled.qtab"
      })
  void aCleanTableOfVersion2Or3IsConvertedWhereItLies(String name) throws IOException {
    Path file = FormatTest.copyOfFixture(name, folder);
    String identity = IndexPaths.identity(file);
    assertTrue(Indexes.upgrade(file));
    assertFalse(Indexes.upgrade(file));
    assertEquals(identity, IndexPaths.identity(file));
    assertEquals(List.of("copy"), names(folder));
    assertEquals(List.of(), SpecReader.failingPages(file));
    assertEquals(new Verifier.Report(181, true, List.of()), Verifier.verify(file));
  }

  /** A cut that keeps all that was written is a kill. */
  @Tag("slow")
  @ParameterizedTest
  @MethodSource("tables")
  void aKillOrAPowerLossInTheConversionLosesNothing(String name) throws IOException {
    Path live = Files.createDirectory(folder.resolve("live"));
    Path file = FormatTest.copyOfFixture(name, live);
    List<Map<String, byte[]>> crashes = new ArrayList<>();
    SimulatedDisk[] disk = {null};
    Runnable crash =
        () -> {
          crashes.add(disk[0].cut(random));
          Map<String, byte[]> killed = new HashMap<>();
          assertDoesNotThrow(
              () -> {
                for (String each : names(live)) {
                  killed.put(each, Files.readAllBytes(live.resolve(each)));
                }
              });
          crashes.add(killed);
        };
    try (SimulatedDisk watched = new SimulatedDisk(live, crash)) {
      disk[0] = watched;
      Quintab.builder().open(file).close();
    }
    assertTrue(crashes.size() > 10);
    for (Map<String, byte[]> files : crashes) {
      Path after = Files.createTempDirectory(folder, "crash");
      for (Map.Entry<String, byte[]> each : files.entrySet()) {
        Files.write(after.resolve(each.getKey()), each.getValue());
      }
      try (FileIndex index = Quintab.builder().open(after.resolve("copy"))) {
        assertWhole(name, index);
      }
    }
  }

  private static UnsafeBuffer bufferOf(byte[] bytes) {
    UnsafeBuffer buffer = Backend.buffer(bytes.length);
    buffer.putBytes(0, bytes);
    return buffer;
  }

  private static byte[] bytesOf(UnsafeBuffer buffer) {
    byte[] bytes = new byte[buffer.capacity()];
    buffer.getBytes(0, bytes);
    // These words name this process, where after a kill they would name a dead one.
    Arrays.fill(bytes, 136, 152, (byte) 0);
    return bytes;
  }

  @Tag("slow")
  @ParameterizedTest
  @MethodSource("tablesForBuffers")
  void aBufferIsConvertedWithNoRoomAndOutlastsAKillAtEachStore(String name) throws IOException {
    UnsafeBuffer buffer = bufferOf(Files.readAllBytes(FormatTest.FIXTURES.resolve(name)));
    Set<ByteBuffer> kills = new LinkedHashSet<>();
    try (LongLookup reader = AgronaIndexes.attachReadOnly(Quintab.builder(), buffer)) {
      assertWhole(name, reader);
      Stores.observe(() -> kills.add(ByteBuffer.wrap(bytesOf(buffer))));
      try (FileIndex index = AgronaIndexes.attach(Quintab.builder(), buffer)) {
        Stores.observe(null);
        assertWhole(name, index);
        index.put(0, 9);
        assertEquals(9, reader.get(0));
      }
    }
    assertTrue(Quintab.verify(Files.write(folder.resolve("file"), bytesOf(buffer))).isWhole());
    assertTrue(kills.size() > 20);
    for (ByteBuffer killed : kills) {
      try (FileIndex index = AgronaIndexes.attach(Quintab.builder(), bufferOf(killed.array()))) {
        assertWhole(name, index);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"v1/blocked.qtab", "v2/linear.qtab", "v3-3724099/wide.qtab"})
  void aDamagedTableIsRefusedAsItIsAndCanBeRecovered(String name) throws IOException {
    byte[] bytes = Files.readAllBytes(FormatTest.FIXTURES.resolve(name));
    int slot =
        IntStream.iterate(4096, at -> at + 16)
            .filter(at -> bytes[at + 1] != 0)
            .findFirst()
            .orElseThrow();
    byte[] damaged = DamageTest.flipped(bytes, 8 * (slot + 8));
    Path file = Files.write(folder.resolve("file"), damaged);
    assertFails(DamagedIndexException.class, "checksum", () -> contents(file));
    assertFails(DamagedIndexException.class, "checksum", () -> Quintab.builder().open(file));
    assertArrayEquals(damaged, Files.readAllBytes(file));
    assertEquals(!name.startsWith("v1"), Quintab.recover(file, folder.resolve("saved")).isWhole());
    Map<Long, Long> saved = contents(folder.resolve("saved"));
    saved.entrySet().retainAll(FormatTest.expected().entrySet());
    assertEquals(name.startsWith("v1") ? 180 : 181, saved.size());
  }

  @ParameterizedTest
  @ValueSource(strings = {"v2/cut.qtab", "v3-3724099/journaled.qtab"})
  void anOldJournalAloneIsRecovered(String name) throws IOException {
    Path file = FormatTest.copyOfFixture(name, folder);
    Files.delete(file);
    assertFails(
        DamagedIndexException.class, "quintab recover", () -> Quintab.builder().openOrCreate(file));
    Quintab.recover(file, folder.resolve("saved"));
    assertEquals(FormatTest.expected(), contents(folder.resolve("saved")));
  }

  @Test
  void aTableOfVersion1ThatDoesNotFitInMemoryNamesTheUpgrade() {
    assertFails(
        IOException.class,
        "quintab upgrade",
        () ->
            Quintab.builder()
                .maxBytes(5000)
                .openReadOnly(FormatTest.FIXTURES.resolve("v1/linear.qtab")));
  }
}
