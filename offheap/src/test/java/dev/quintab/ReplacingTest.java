package dev.quintab;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The calls that change or replace a stored index of any kind. */
class ReplacingTest {
  @TempDir Path folder;

  private static Path store(Path path, IndexInfo.Kind kind) throws IOException {
    Quintab.Builder builder = Quintab.builder().compact(kind == IndexInfo.Kind.COMPACT);
    try (LongIndex entries = builder.build();
        Replacement next =
            kind == IndexInfo.Kind.SHARDS
                ? builder.replaceShards(path, 3)
                : builder.replace(path)) {
      LongStream.range(-2, 3).forEach(key -> entries.put(key, 10 * key));
      switch (kind) {
        case WIDE, COMPACT -> next.snapshot(entries);
        default -> next.freeze(entries);
      }
      assertThrows(IllegalStateException.class, () -> next.freeze(entries));
    }
    return path;
  }

  private static String sorted(Path path, boolean unsigned) throws IOException {
    StringBuilder text = new StringBuilder();
    try (LongLookup lookup = Quintab.builder().openReadOnly(path)) {
      Quintab.exportSorted(lookup, unsigned, (key, value) -> text.append(key + "=" + value + " "));
    }
    return text.toString().strip();
  }

  @ParameterizedTest
  @ValueSource(strings = {"WIDE", "COMPACT", "FROZEN", "SHARDS"})
  void theLastChangeToEachKeyCountsAndNoneWithoutACommit(IndexInfo.Kind kind) throws IOException {
    Path path = store(folder.resolve("a"), kind);
    for (boolean commits : new boolean[] {false, true}) {
      assertEquals("0=0 1=10 2=20 -2=-20 -1=-10", sorted(path, true));
      try (IndexEdit edit = Quintab.builder().edit(path)) {
        edit.put(0, 5);
        edit.remove(0);
        edit.remove(1);
        edit.put(1, 10);
        edit.put(2, 5);
        edit.put(2, 20);
        edit.put(7, 7);
        edit.remove(7);
        edit.put(8, 8);
        assertEquals(5, edit.before().size());
        assertThrows(IndexLockedException.class, () -> store(path, kind));
        if (commits) {
          edit.commit();
          assertThrows(IllegalStateException.class, () -> edit.put(9, 9));
        }
      }
    }
    assertEquals("-2=-20 -1=-10 1=10 2=20 8=8", sorted(path, false));
    assertEquals(kind, Quintab.describe(path).orElseThrow().kind());
  }

  @Test
  void whatIsNoIndexHasNoDescriptionAndIsNotReplaced() throws IOException {
    Path notes = Files.writeString(folder.resolve("notes"), "keep");
    for (Path path : List.of(notes, folder, folder.resolve("none"))) {
      assertTrue(Quintab.describe(path).isEmpty());
    }
    assertThrows(FileAlreadyExistsException.class, () -> Quintab.builder().replace(notes));
    assertThrows(
        FileAlreadyExistsException.class, () -> Quintab.builder().replaceShards(folder, 2));
  }
}
