package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.open.Indexes;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Frozen files and shards of version 1, as the releases wrote them. */
class OldFrozenTest {
  private static final String TWO_PARTS = "v3-3724099/frozen-parts.qtab";

  @TempDir Path folder;

  private static Map<Long, Long> expected(String name) {
    if (name.equals(TWO_PARTS)) {
      return LongStream.range(0, 33_000).boxed().collect(Collectors.toMap(i -> i - 5, i -> i % 2));
    }
    return name.contains("empty") ? Map.of() : FormatTest.expected();
  }

  private Path copy(String name) throws IOException {
    Path copy = FormatTest.copyOfFixture(name, folder);
    if (Files.isDirectory(copy)) {
      for (String file : Support.names(FormatTest.FIXTURES.resolve(name))) {
        Files.copy(FormatTest.FIXTURES.resolve(name).resolve(file), copy.resolve(file));
      }
    }
    return copy;
  }

  private static List<Path> files(Path index) throws IOException {
    return Files.isDirectory(index) ? Manifest.read(index).files(index) : List.of(index);
  }

  @ParameterizedTest
  @ValueSource(strings = {"v1/frozen.qtab", "v1/shards", TWO_PARTS, "v3-3724099/frozen-empty.qtab"})
  void itOpensWholeWithNoChangeAndAfterAnUpgrade(String name) throws IOException {
    Path path = copy(name);
    byte[] before = Files.readAllBytes(files(path).get(0));
    try (ReloadingLookup lookup = Quintab.builder().verifyOnOpen(true).openReloading(path)) {
      assertEquals(expected(name), contents(lookup));
      expected(name).forEach((key, value) -> assertEquals(value, lookup.getOrThrow(key)));
      assertTrue(Quintab.verify(path).isWhole());
      assertTrue(Quintab.recover(path, folder.resolve("saved")).isWhole());
      assertEquals(expected(name), contents(folder.resolve("saved")));
      assertArrayEquals(before, Files.readAllBytes(files(path).get(0)));

      assertTrue(Indexes.upgrade(path));
      assertFalse(Indexes.upgrade(path));
      assertTrue(lookup.refresh());
      assertEquals(expected(name), contents(lookup));
    }
    for (Path file : files(path)) {
      assertEquals(4, Support.version(file));
    }
    assertFalse(Files.exists(Path.of("/proc/self")) && FileTest.isHeld(folder));
  }

  @Test
  void aFolderWithShardsOfBothVersionsWorks() throws IOException {
    Path path = copy("v1/shards");
    try (IndexEdit edit = Quintab.builder().edit(path)) {
      edit.put(5, 6);
      edit.commit();
    }
    assertEquals(4, Support.version(files(path).get(Quintab.shardOf(5, 3))));
    assertEquals(1, Support.version(files(path).get((Quintab.shardOf(5, 3) + 1) % 3)));
    Map<Long, Long> expected = FormatTest.expected();
    expected.put(5L, 6L);
    assertEquals(expected, contents(path));
    assertTrue(Indexes.upgrade(path));
    assertEquals(expected, contents(path));
    assertEquals(4, Support.names(path).size());
  }

  /** Each shard by itself would fit. */
  @ParameterizedTest
  @ValueSource(strings = {TWO_PARTS, "v1/shards"})
  void oneThatDoesNotFitInMemoryNamesTheUpgrade(String name) {
    Path path = FormatTest.FIXTURES.resolve(name);
    assertFails(
        IOException.class,
        path + " is of an earlier format, and too large to read into memory: run 'quintab upgrade'",
        () -> Quintab.builder().maxBytes(10_000).openReadOnly(path));
  }

  /** The bytes are of the first part, and of the count of its slots. */
  @ParameterizedTest
  @ValueSource(ints = {20_000, 4096, 4097})
  void damageIsRefusedAndRecoverKeepsTheOtherPart(int at) throws IOException {
    byte[] bytes = Files.readAllBytes(FormatTest.FIXTURES.resolve(TWO_PARTS));
    byte[] damaged = DamageTest.flipped(bytes, 8 * at + 1);
    Path file = Files.write(folder.resolve("file"), damaged);
    assertFails(DamagedIndexException.class, "part 0", () -> contents(file));
    assertFails(DamagedIndexException.class, "part 0", () -> Indexes.upgrade(file));
    assertFalse(Quintab.verify(file).isWhole());
    assertArrayEquals(damaged, Files.readAllBytes(file));
    assertEquals(16_500, (double) Quintab.recover(file, folder.resolve("saved")).entries(), 500);
    assertTrue(
        expected(TWO_PARTS).entrySet().containsAll(contents(folder.resolve("saved")).entrySet()));
  }
}
