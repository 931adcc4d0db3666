package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.names;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever reads a whole stored index checks its digest. */
class DigestTest {
  @TempDir Path folder;

  /** A stored index of 1,000 entries, in which one bit of one value has changed. */
  private Path damaged(String kind) throws IOException {
    Path path = folder.resolve("source");
    long marked = 0x0123_4567_89AB_CDEFL;
    try (LongIndex index = Quintab.builder().build()) {
      SplittableRandom random = new SplittableRandom(1);
      random.longs(999).forEach(key -> index.put(key, random.nextLong()));
      index.put(5, marked);
      switch (kind) {
        case "frozen" -> Quintab.builder().freeze(index, path);
        case "shards" -> Quintab.builder().freezeShards(index, path, 1);
        case "converted" -> {
          Support.emptyOfVersion(1, Quintab.builder().expectedEntries(1000), path);
          try (FileIndex old = Quintab.builder().open(path)) {
            old.putAll(index);
          }
        }
        default -> index.snapshot(path);
      }
    }
    Path file = kind.equals("shards") ? path.resolve(names(path).get(1)) : path;
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    boolean packed = kind.equals("frozen") || kind.equals("shards");
    int at =
        packed
            ? bytes.capacity() / 16 * 8
            : IntStream.iterate(4096, i -> i + 8)
                .filter(i -> bytes.getLong(i) == marked)
                .findFirst()
                .orElseThrow();
    Files.write(file, DamageTest.flipped(bytes.array(), 8 * at));
    return path;
  }

  @ParameterizedTest
  @ValueSource(strings = {"table", "writer", "reader", "converted", "frozen", "shards"})
  void everyWholeReadFindsAChangedBitAndPutAllStoresNothing(String kind) throws IOException {
    Path path = damaged(kind);
    boolean writable = kind.equals("writer") || kind.equals("reader");
    try (LongLookup opened =
            writable ? Quintab.builder().open(path) : Quintab.builder().openReadOnly(path);
        FileIndex copy = fill(Quintab.builder().create(folder.resolve("copy")), 3)) {
      LongLookup source = kind.equals("reader") ? ((LongIndex) opened).reader() : opened;
      List<Executable> reads =
          new ArrayList<>(
              List.of(
                  () -> copy.putAll(source),
                  () -> source.forEach((key, value) -> {}),
                  () -> source.keys().sum(),
                  () -> source.values().toArray(),
                  () -> Map.copyOf(source.asMap())));
      if (source instanceof LongIndex index) {
        reads.add(() -> index.removeIf((key, value) -> false));
        reads.add(index::stats);
      }
      for (Executable read : reads) {
        assertInstanceOf(
            DamagedIndexException.class, assertThrows(UncheckedIOException.class, read).getCause());
      }
      assertThrows(
          DamagedIndexException.class,
          () -> Quintab.builder().freezeShards(source, folder.resolve("out"), 2));
      assertEquals(filled(3), contents(copy));
    }
    assertEquals(List.of("copy", "source"), Support.namesBesideJournals(folder));
  }
}
