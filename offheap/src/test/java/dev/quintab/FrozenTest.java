package dev.quintab;

import static dev.quintab.Support.EDGES;
import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import dev.quintab.internal.frozen.PerfectHash;
import dev.quintab.internal.open.Salvage;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FrozenTest {
  @TempDir Path folder;

  private final SplittableRandom random = new SplittableRandom(1);

  /** Freezes entries, checks every answer and near miss, and returns the file's length. */
  private long check(long[] keys, long[] values) throws IOException {
    Path file = folder.resolve("f.qtab");
    Map<Long, Long> model;
    try (LongIndex source = Quintab.builder().build()) {
      source.putAll(keys, 0, keys.length, values);
      model = contents(source);
      Quintab.builder().seed(7).freeze(source, file);
    }
    try (LongLookup frozen = seeded(Probing.BLOCKED).openReadOnly(file)) {
      assertEquals(model, contents(frozen));
      long[] probes =
          LongStream.concat(
                  Arrays.stream(EDGES),
                  Arrays.stream(keys)
                      .limit(3000)
                      .flatMap(key -> LongStream.of(key, key + 1, key ^ 1L << random.nextInt(64))))
              .toArray();
      for (long key : probes) {
        assertEquals(model.getOrDefault(key, -1L), frozen.get(key));
        assertEquals(model.containsKey(key), frozen.containsKey(key));
      }
      ContractTest.checkGetAll(frozen, model, probes, random);
    }
    assertEquals(new Verifier.Report(model.size(), true, List.of()), Verifier.verify(file));
    return Files.size(file);
  }

  @Test
  void anySizeAndAnyWidthsAreExact() throws IOException {
    for (int size = 0; size < 200; size++) {
      int keyShift = random.nextInt(64);
      int valueShift = random.nextInt(64);
      long base = size % 2 == 0 ? 0 : random.nextLong();
      assertTrue(
          check(
                  random.longs(size).map(key -> base + (key >> keyShift)).toArray(),
                  random.longs(size).map(value -> base + (value >>> valueShift)).toArray())
              > 4096);
    }
    for (long edge : EDGES) {
      check(new long[] {edge}, new long[] {edge});
    }
    check(EDGES, EDGES);
  }

  @Test
  void aFileTakesOneByteAnEntryMoreThanItsBits() throws IOException {
    int size = 100_000;
    assertTrue(check(random.longs(size).toArray(), random.longs(size).toArray()) <= 17L * size);
    assertTrue(
        check(LongStream.range(-size / 2, size / 2).toArray(), new long[size])
            <= (17 / 8.0 + 1) * size);
    assertTrue(
        check(
                LongStream.range(0, size).map(i -> i << 40).toArray(),
                random.longs(size, -4, 4).toArray())
            <= (60 / 8.0 + 1) * size);
  }

  @Test
  void keysChosenAgainstTheSeedAreAllKept() throws IOException {
    // One part gets them all; then one bucket of a small index does.
    long[] onePart = LongStream.range(0, 300_000).map(hash -> Mix.unmix(hash) - 7).toArray();
    assertTrue(check(onePart, onePart) <= 17L * onePart.length);
    long[] oneBucket =
        random
            .longs()
            .filter(
                key ->
                    PerfectHash.inPart(PerfectHash.hash(key, 7), PerfectHash.partSeed(7, 0)) >>> 55
                        == 0)
            .limit(400)
            .toArray();
    check(oneBucket, oneBucket);
  }

  @Test
  void itIsReadOnlyAndSaysHowToCopyIt() throws IOException {
    Path file = folder.resolve("f.qtab");
    check(new long[] {1, 2}, new long[] {3, 6});
    assertFails(IOException.class, "changeable copy", () -> Quintab.builder().open(file));
    LongLookup frozen = Quintab.builder().preload(true).openReadOnly(file);
    assertTrue(frozen.stats().isFrozen());
    assertThrows(UnsupportedOperationException.class, () -> frozen.asMap().put(1L, 1L));
    try (FileIndex copy = Quintab.builder().create(folder.resolve("copy"))) {
      copy.putAll(frozen);
      frozen.snapshot(folder.resolve("snapshot"));
      assertEquals(contents(copy), contents(folder.resolve("snapshot")));
    }
    LongCursor cursor = frozen.cursor();
    frozen.close();
    ContractTest.assertAllThrow(frozen, LongLookup.class, folder);
    ContractTest.assertAllThrow(cursor, LongCursor.class, folder);
  }

  @Tag("slow")
  @Test
  void eachChangedBitAndTruncationIsFoundBeforeAnyLookupAnswers() throws IOException {
    Path file = folder.resolve("f.qtab");
    long[] keys = random.longs(20).toArray();
    check(keys, keys);
    byte[] bytes = Files.readAllBytes(file);
    for (int bit = 0; bit < 8 * bytes.length; bit += bit < 8 * 128 || bit >= 8 * 4080 ? 1 : 29) {
      Files.write(file, DamageTest.flipped(bytes, bit));
      assertFalse(Verifier.verify(file).messages().isEmpty(), "bit " + bit);
      if (bit >= 8 * (4096 + 64)) {
        try (LongLookup frozen = Quintab.builder().openReadOnly(file)) {
          assertFails(
              UncheckedIOException.class, "part 0", () -> frozen.getAll(keys, 0, 20, new long[20]));
        }
      } else {
        assertThrows(DamagedIndexException.class, () -> contents(file));
      }
    }
    for (int length = 4090; length < bytes.length; length++) {
      Files.write(file, Arrays.copyOf(bytes, length));
      assertFails(DamagedIndexException.class, "truncated", () -> contents(file));
    }
  }

  @Test
  void recoverKeepsTheWholeParts() throws IOException {
    Path file = folder.resolve("f.qtab");
    try (LongIndex source = fill(Quintab.builder().build(), 100_000)) {
      Quintab.builder().freeze(source, file);
    }
    byte[] bytes = Files.readAllBytes(file);
    // A bit of the first part, and one of its record in the directory.
    for (int at : new int[] {10_000, 4097}) {
      Path output = folder.resolve("out" + at);
      Salvage.Report report =
          Salvage.recover(Files.write(file, DamageTest.flipped(bytes, 8 * at)), output);
      assertFalse(report.isWhole());
      assertTrue(report.messages().get(0).contains("part 0"));
      assertEquals(75_000, (double) report.entries(), 1000);
      assertTrue(filled(100_000).entrySet().containsAll(contents(output).entrySet()));
    }
  }
}
