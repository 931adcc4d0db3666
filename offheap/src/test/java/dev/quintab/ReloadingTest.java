package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.names;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReloadingTest {
  private static final int KEYS = 2000;

  @TempDir Path folder;
  private Path path;

  @BeforeEach
  void name() {
    path = folder.resolve("index");
  }

  /** Replaces the index by one in which every key has this value. */
  private void publish(String kind, long value) throws IOException {
    try (LongIndex built = Quintab.builder().compact(kind.equals("compact")).build()) {
      LongStream.range(0, KEYS).forEach(key -> built.put(key, value));
      switch (kind) {
        case "frozen" -> Quintab.builder().freeze(built, path);
        case "shards" -> Quintab.builder().freezeShards(built, path, 3);
        default -> built.snapshot(path);
      }
    }
  }

  private boolean mapsADeletedFile() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/maps")).stream()
        .anyMatch(line -> line.contains(folder.toString()) && line.endsWith("(deleted)"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"table", "frozen", "shards"})
  void lookupsGoOnThroughRefreshesAndEachBatchIsOfOneIndex(String kind) throws Exception {
    publish(kind, 1);
    AtomicBoolean going = new AtomicBoolean(true);
    try (ReloadingLookup lookup = Quintab.builder().openReloading(path)) {
      CompletableFuture<Void> reader =
          CompletableFuture.runAsync(
              () -> {
                for (long seen = 1; going.get(); ) {
                  long[] batch = LongStream.range(0, KEYS).toArray();
                  assertEquals(KEYS, lookup.getAll(batch, 0, KEYS, batch));
                  assertEquals(1, Arrays.stream(batch).distinct().count());
                  for (long key = 0; key < KEYS; key++) {
                    assertTrue(
                        lookup.containsKey(key)
                            && lookup.get(key) >= seen
                            && lookup.size() == KEYS);
                  }
                  seen = batch[0];
                }
              });
      try {
        for (long value = 2; value < 40; value++) {
          assertFalse(lookup.refresh());
          publish(kind, value);
          assertEquals(value - 1, lookup.get(5));
          assertTrue(lookup.refresh());
          assertEquals(value, lookup.get(5));
          assertFalse(mapsADeletedFile());
        }
      } finally {
        going.set(false);
        reader.get();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"table", "frozen", "shards"})
  void noLookupWaitsForARefresh(String kind) throws Exception {
    publish(kind, 1);
    try (ReloadingLookup lookup = Quintab.builder().openReloading(path)) {
      publish(kind, 2);
      Runnable lookups =
          () -> {
            long[] batch = {5};
            lookup.getAll(batch, 0, 1, batch);
            assertEquals(1, batch[0]);
            assertEquals(1, lookup.get(5));
            assertEquals(lookup.size(), lookup.values().sum());
          };
      FutureTask<Boolean> refresh;
      synchronized (Support.OPENING) {
        refresh = Support.startUntilBlocked(lookup::refresh);
        lookups.run();
        assertFalse(refresh.isDone());
      }
      assertTrue(refresh.get());
    }
  }

  @Test
  void anIterationKeepsItsIndexWhichIsThenFreed() throws IOException {
    publish("table", 1);
    ReloadingLookup lookup = Quintab.builder().openReloading(path);
    LongCursor cursor = lookup.cursor();
    long[] sum = {0};
    lookup.forEach(
        (key, value) -> {
          if ((sum[0] += value) == 10) {
            assertDoesNotThrow(() -> publish("frozen", 2));
            assertTrue(assertDoesNotThrow(lookup::refresh));
          }
        });
    assertTrue(mapsADeletedFile());
    while (cursor.next()) {
      sum[0] += cursor.value();
    }
    assertEquals(2L * KEYS, sum[0]);
    assertFalse(mapsADeletedFile());
    Quintab.builder().freeze(lookup, folder.resolve("copy"));
    assertEquals(contents(lookup), contents(folder.resolve("copy")));
    lookup.close();
    ContractTest.assertAllThrow(lookup, ReloadingLookup.class, folder);
  }

  @Test
  void aLinkMayBePointedElsewhereAndAMissingOrDamagedIndexLeavesTheOld() throws IOException {
    publish("shards", 1);
    Path link = Files.createSymbolicLink(folder.resolve("current"), path);
    try (ReloadingLookup lookup = Quintab.builder().openReloading(link)) {
      path = folder.resolve("next");
      Files.delete(link);
      Files.createSymbolicLink(link, path);
      assertThrows(NoSuchFileException.class, lookup::refresh);
      Files.write(path, new byte[5000]);
      assertThrows(DamagedIndexException.class, lookup::refresh);
      assertEquals(1, lookup.get(5));
      publish("table", 2);
      assertTrue(lookup.refresh());
      assertEquals(2, lookup.get(5));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"table", "compact", "frozen", "shards"})
  void withVerifyOnOpenAFlippedBitIsRefusedAndNeverServed(String kind) throws IOException {
    Quintab.Builder verifying = Quintab.builder().verifyOnOpen(true);
    publish(kind, 1);
    try (ReloadingLookup lookup = verifying.openReloading(path)) {
      publish(kind, 2);
      Path file = kind.equals("shards") ? path.resolve(names(path).get(2)) : path;
      byte[] whole = Files.readAllBytes(file);
      SplittableRandom random = new SplittableRandom(1);
      int refused = 0;
      for (int trial = 0; trial < 150; trial++) {
        Files.write(file, DamageTest.flipped(whole, random.nextInt(8 * 4096, 8 * whole.length)));
        if (!Quintab.verify(path).isWhole()) {
          refused++;
          assertThrows(DamagedIndexException.class, lookup::refresh);
          if (kind.equals("table") || kind.equals("compact")) {
            assertThrows(DamagedIndexException.class, () -> verifying.open(file));
            UnsafeBuffer buffer = Backend.buffer(whole.length);
            buffer.putBytes(0, Files.readAllBytes(file));
            assertThrows(
                DamagedIndexException.class, () -> AgronaIndexes.attach(verifying, buffer));
          }
          assertEquals(KEYS, lookup.values().sum());
        }
      }
      assertTrue(refused > 140, "refused=" + refused);
      Files.write(file, whole);
      assertTrue(lookup.refresh());
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aFileThatItsWriterRebuildsIsServedOnlyOnceItIsChecked(boolean version2) throws IOException {
    Quintab.Builder verifying = Quintab.builder().verifyOnOpen(true);
    if (version2) {
      Support.emptyOfVersion(2, Quintab.builder(), path);
    }
    fill(Quintab.builder().openOrCreate(path), 5).close();
    try (ReloadingLookup lookup = verifying.openReloading(path);
        LongLookup follower = verifying.openReadOnly(path)) {
      try (FileIndex writer = fill(Quintab.builder().open(path), KEYS)) {
        assertEquals(filled(KEYS), contents(lookup));
        writer.removeIf((key, value) -> key >= 100);
        writer.trim();
        writer.put(7, 0);
      }
      byte[] whole = Files.readAllBytes(path);
      Files.write(path, DamageTest.flipped(whole, 8 * 4200));
      assertThrows(DamagedIndexException.class, lookup::refresh);
      assertThrows(UncheckedIOException.class, () -> follower.get(7));
      assertEquals(filled(100), contents(lookup));
      Files.delete(path);
      assertEquals(21, lookup.get(7));
      Files.write(path, whole);
      assertTrue(lookup.refresh());
      assertEquals(0, lookup.get(7));
    }
  }

  @Test
  void verifyOnOpenAcceptsAFileThatIsBeingWritten() throws Exception {
    try (FileIndex index = fill(Quintab.builder().create(path), 10)) {
      CompletableFuture<?> writer = CompletableFuture.runAsync(() -> fill(index, 1_000_000));
      while (!writer.isDone()) {
        try (LongLookup reader = Quintab.builder().verifyOnOpen(true).openReadOnly(path)) {
          assertEquals(3, reader.get(1));
        }
      }
      writer.get();
    }
  }
}
