package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Files written by each format version, which every later release must open. Never write them
 * again: add a folder for a new version. Each holds {@link #expected}.
 */
class FormatTest {
  static final Path FIXTURES = Path.of("src/test/resources/fixtures");

  @TempDir Path folder;

  static Map<Long, Long> expected() {
    Map<Long, Long> entries = new HashMap<>();
    LongStream.range(0, 180).forEach(i -> entries.put(i * i * 1_000_003, 7 - i));
    entries.put(Long.MIN_VALUE, 0L);
    return entries;
  }

  /** Copies a stored table, with its journal if it has one. */
  static Path copyOfFixture(String name, Path folder) throws IOException {
    Path table = FIXTURES.resolve(name);
    Path copy = Files.copy(table, folder.resolve("copy"));
    if (Files.exists(IndexPaths.journal(table))) {
      Files.copy(IndexPaths.journal(table), IndexPaths.journal(copy));
    }
    return copy;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "v1/blocked.qtab",
        "v1/linear.qtab",
        "v1/adaptive.qtab",
        "v1/killed.qtab",
        "v2/blocked.qtab",
        "v2/linear.qtab",
        "v2/adaptive.qtab",
        "v2/killed.qtab",
        "v3/blocked.qtab",
        "v3/linear.qtab",
        "v3/compact.qtab",
        "v3/killed.qtab",
        "v3/grown.qtab",
        "v3/growing.qtab",
        "v3-3724099/wide.qtab",
        "v3-3724099/compact.qtab",
        "v3-3724099/journaled.qtab",
        "v3-3724099/position.qtab",
        "v3-3724099/killed.qtab",
        "v1/frozen.qtab",
        "v1/shards",
        "v4/frozen.qtab",
        "v4/shards"
      })
  void aStoredIndexOpensWholeAndReadsAsSpecified(String name) throws IOException {
    Path path = FIXTURES.resolve(name);
    assertEquals(expected(), contents(path));
    assertEquals(List.of(), Verifier.verify(path).messages());
    for (Map.Entry<Long, Long> entry : expected().entrySet()) {
      assertEquals(entry.getValue(), SpecReader.get(path, entry.getKey()));
      assertNull(SpecReader.get(path, entry.getKey() + 1));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "v1/blocked.qtab",
        "v1/linear.qtab",
        "v1/adaptive.qtab",
        "v1/killed.qtab",
        "v2/blocked.qtab",
        "v2/linear.qtab",
        "v2/adaptive.qtab",
        "v2/killed.qtab",
        "v3/blocked.qtab",
        "v3/linear.qtab",
        "v3/compact.qtab",
        "v3/killed.qtab",
        "v3/grown.qtab",
        "v3/growing.qtab"
      })
  void aStoredTableCanBeChanged(String name) throws IOException {
    Path copy = copyOfFixture(name, folder);
    Map<Long, Long> expected = expected();
    expected.putAll(filled(1000));
    fill(Quintab.builder().open(copy), 1000).close();
    assertEquals(expected, contents(copy));
  }

  /**
   * The table is as a power loss may leave it, behind its journal, which has each kind of record.
   */
  @ParameterizedTest
  @ValueSource(strings = {"v2", "v3"})
  void aStoredJournalRestoresItsTableAndReadsAsSpecified(String version) throws IOException {
    Path journal = FIXTURES.resolve(version + "/cut.qtab.quintab-journal");
    assertEquals(expected(), SpecReader.inJournal(journal));
    Path copy = Files.copy(FIXTURES.resolve(version + "/cut.qtab"), folder.resolve("cut.qtab"));
    Files.copy(journal, folder.resolve(journal.getFileName()));
    assertNull(SpecReader.get(copy, Long.MIN_VALUE));
    Quintab.builder().open(copy).close();
    assertEquals(expected(), contents(copy));
  }

  /** Its writer was killed with half of a commit in the table, and its frame in either file. */
  @ParameterizedTest
  @ValueSource(strings = {"v3/committing.qtab", "v3/small-commits.qtab"})
  void aStoredCommitIsFinished(String name) throws IOException {
    Path table = FIXTURES.resolve(name);
    assertTrue(Script.isInMidCommit(Files.readAllBytes(table)));
    assertEquals(expected(), SpecReader.inJournal(IndexPaths.journal(table)));
    assertEquals(expected(), contents(table));
    Path copy = Files.copy(table, folder.resolve("copy"));
    Files.copy(IndexPaths.journal(table), IndexPaths.journal(copy));
    try (FileIndex index = Quintab.builder().open(copy)) {
      assertEquals(expected(), contents(index));
      assertEquals(-42, index.committedPosition());
    }
  }

  /** These lack the least long, so their keys have 35 bits. Their tags have fewer. */
  @ParameterizedTest
  @ValueSource(strings = {"v3/narrow.qtab", "v3/narrow-adaptive.qtab"})
  void aStoredTableOfNarrowKeysOpensAndWidens(String name) throws IOException {
    Path copy = Files.copy(FIXTURES.resolve(name), folder.resolve("copy"));
    Map<Long, Long> expected = expected();
    expected.remove(Long.MIN_VALUE);
    assertEquals(expected, contents(copy));
    for (Map.Entry<Long, Long> entry : expected.entrySet()) {
      assertEquals(entry.getValue(), SpecReader.get(copy, entry.getKey()));
      assertNull(SpecReader.get(copy, entry.getKey() + (1L << 35)));
    }
    try (FileIndex index = Quintab.builder().open(copy)) {
      index.put(Long.MIN_VALUE, 0);
    }
    assertEquals(expected(), contents(copy));
  }

  /** A later release may give them a meaning, and this one must then refuse the file. */
  @ParameterizedTest
  @ValueSource(ints = {1, 0, 3, 63})
  void aFeatureThatIsUnknownIsRefused(int bit) throws IOException {
    Path made = bit == 1 ? FIXTURES.resolve("v3/compact.qtab") : folder.resolve("made");
    Quintab.builder().create(folder.resolve("made")).close();
    ByteBuffer page = ByteBuffer.wrap(Files.readAllBytes(made));
    Header.finish(page.order(ByteOrder.LITTLE_ENDIAN).putLong(152, 1L << bit));
    Path file = Files.write(folder.resolve("later"), page.array());
    assertFails(UnsupportedFormatException.class, "feature " + bit, () -> contents(file));
  }

  @Test
  void anIndexKeepsItsIdentityAsItGrowsAndASnapshotHasItsOwn() throws IOException {
    Path file = folder.resolve("file");
    Path snapshot = folder.resolve("snapshot");
    try (FileIndex index = Quintab.builder().seed(1).create(file)) {
      byte[] identity = identity(file);
      fill(index, 1000).snapshot(snapshot);
      assertArrayEquals(identity, identity(file));
      assertFalse(Arrays.equals(identity, identity(snapshot)));
    }
  }

  private static byte[] identity(Path file) throws IOException {
    return Arrays.copyOfRange(Files.readAllBytes(file), 64, 72);
  }

  @Test
  void theKeyWithCodeZeroReadsAsSpecified() throws IOException {
    Path file = folder.resolve("zero.qtab");
    long key = Support.keyWithCodeZero(1, false);
    try (FileIndex index = Quintab.builder().seed(1).create(file)) {
      index.put(key, 5);
    }
    assertEquals(1, Files.readAllBytes(file)[288]);
    assertEquals(5, SpecReader.get(file, key));
  }

  @Test
  void aNewFrozenFileReadsAsSpecified() throws IOException {
    Path file = folder.resolve("frozen.qtab");
    long[] crowded = FrozenTest.crowded(70_040, 1, 40);
    try (LongIndex source = fill(Quintab.builder().missingValue(-9).build(), 70_000)) {
      source.putAll(crowded, 0, crowded.length, crowded);
      Quintab.builder().seed(FrozenTest.SEED).freeze(source, file);
    }
    assertEquals(4, Support.version(file));
    assertEquals(-9, SpecReader.missingValue(file));
    for (long key = 0; key < 70_000; key += 700) {
      assertEquals(3 * key, SpecReader.get(file, key));
      assertNull(SpecReader.get(file, -1 - key));
    }
    for (long key : crowded) {
      assertEquals(key, SpecReader.get(file, key));
    }
  }

  @ParameterizedTest
  @EnumSource(TableKind.class)
  void aNewTableItsSumsAndItsMissingValueReadAsSpecified(TableKind kind) throws IOException {
    Path file = folder.resolve("new.qtab");
    fill(Support.seeded(kind).create(file), 5000).close();
    assertEquals(4, Support.version(file));
    assertEquals(-1, SpecReader.missingValue(file));
    assertEquals(List.of(), SpecReader.failingPages(file));
    try (FileIndex index = Quintab.builder().open(file)) {
      index.put(7, 8);
      assertEquals(8, SpecReader.get(file, 7));
      assertEquals(List.of(), SpecReader.failingPages(file));
    }
    Files.write(file, DamageTest.flipped(Files.readAllBytes(file), 8 * 9000));
    assertEquals(List.of(2), SpecReader.failingPages(file));
  }

  @Test
  void aJournalThatGoesOnFromItsTableReadsAsSpecified() throws IOException {
    Path file = folder.resolve("new.qtab");
    fill(Quintab.builder().create(file), 5000).close();
    try (FileIndex index = Quintab.builder().open(file)) {
      index.put(7, 8);
      index.remove(9);
      index.sync();
      assertEquals(contents(index), SpecReader.inJournal(IndexPaths.journal(file)));
    }
  }
}
