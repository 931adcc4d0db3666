package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import dev.quintab.internal.file.Verifier;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Files written by format version 1, which every release must open. Never write them again: add a
 * folder for a new version. Each holds {@link #expected}.
 */
class FormatTest {
  private static final Path V1 = Path.of("src/test/resources/fixtures/v1");

  @TempDir Path folder;

  static Map<Long, Long> expected() {
    Map<Long, Long> entries = new HashMap<>();
    LongStream.range(0, 180).forEach(i -> entries.put(i * i * 1_000_003, 7 - i));
    entries.put(Long.MIN_VALUE, 0L);
    return entries;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "blocked.qtab",
        "linear.qtab",
        "adaptive.qtab",
        "killed.qtab",
        "frozen.qtab",
        "shards"
      })
  void aStoredIndexOpensWholeAndReadsAsSpecified(String name) throws IOException {
    Path path = V1.resolve(name);
    assertEquals(expected(), contents(path));
    assertEquals(List.of(), Verifier.verify(path).faults());
    for (Map.Entry<Long, Long> entry : expected().entrySet()) {
      assertEquals(entry.getValue(), SpecReader.get(path, entry.getKey()));
      assertNull(SpecReader.get(path, entry.getKey() + 1));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"blocked.qtab", "linear.qtab", "adaptive.qtab", "killed.qtab"})
  void aStoredTableCanBeChanged(String name) throws IOException {
    Path copy = Files.copy(V1.resolve(name), folder.resolve(name));
    Map<Long, Long> expected = expected();
    expected.putAll(filled(1000));
    fill(Quintab.builder().open(copy), 1000).close();
    assertEquals(expected, contents(copy));
  }

  @Test
  void aFrozenFileOfSeveralPartsReadsAsSpecified() throws IOException {
    Path file = folder.resolve("parts.qtab");
    try (LongIndex source = fill(Quintab.builder().build(), 70_000)) {
      Quintab.builder().freeze(source, file);
    }
    for (long key = 0; key < 70_000; key += 700) {
      assertEquals(3 * key, SpecReader.get(file, key));
    }
  }
}
