package dev.quintab;

import static dev.quintab.Support.afterAKill;
import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Digest;
import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MetricsTest {
  @TempDir Path folder;

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
  }

  private static long digestOf(Map<Long, Long> entries) {
    return entries.entrySet().stream()
        .mapToLong(entry -> Digest.of(entry.getKey(), entry.getValue()))
        .sum();
  }

  @AnyWriters
  void equalEntriesHaveOneDigestInEveryKindOfIndex(Backend backend, Quintab.Builder settings)
      throws IOException {
    try (LongIndex index = fill(backend.make(settings, 200, folder), 99)) {
      assertNotEquals(digestOf(filled(98)), index.digest());
      index.remove(98);
      Quintab.builder().freezeShards(index, folder.resolve("shards"), 3);
      try (LongLookup shards = Quintab.builder().openReloading(folder.resolve("shards"))) {
        for (LongLookup lookup : List.of(index, index.reader(), shards)) {
          assertEquals(digestOf(filled(98)), lookup.digest());
          IndexMetrics metrics = lookup.metrics();
          assertEquals(
              List.of(98L, lookup.capacity(), lookup.bytes()),
              List.of(metrics.size(), metrics.capacity(), metrics.bytes()));
        }
      }
    }
  }

  @Test
  void aStoredDigestIsNotWorkedOutAndIsRightAfterAKillInMidChange() throws IOException {
    Path file = folder.resolve("f");
    List<Path> kills = new ArrayList<>();
    try (FileIndex index = fill(Quintab.builder().create(file), 10)) {
      Stores.observe(() -> kills.add(assertDoesNotThrow(() -> afterAKill(file))));
      index.remove(3);
      Stores.observe(null);
    }
    for (Path killed : kills) {
      try (LongLookup reader = Quintab.builder().openReadOnly(killed)) {
        assertEquals(digestOf(contents(reader)), reader.digest());
      }
    }
    long digest = digestOf(contents(file));
    Files.write(
        file, Arrays.copyOf(Arrays.copyOf(Files.readAllBytes(file), 4096), (int) Files.size(file)));
    try (LongLookup erased = Quintab.builder().openReadOnly(file)) {
      assertEquals(digest, erased.digest());
    }
  }

  @Test
  void theyCountGrowthsAndRebuildsAndTellWhatBytesLeavesOut() throws IOException {
    Path file = folder.resolve("f");
    try (FileIndex index = Quintab.builder().journal(true).expectedEntries(3000).create(file);
        LongLookup follower = Quintab.builder().openReadOnly(file)) {
      fill(index, index.capacity() * 3 / 4 + 1);
      for (LongLookup lookup : List.of(index, follower)) {
        IndexMetrics metrics = lookup.metrics();
        assertEquals(
            List.of(1L, 0L, true),
            List.of(metrics.growths(), metrics.rebuilds(), metrics.isGrowing()));
        assertEquals(Files.size(IndexPaths.journal(file)), metrics.journalBytes());
      }
      index.trim();
      for (LongLookup lookup : List.of(index, follower)) {
        IndexMetrics metrics = lookup.metrics();
        assertEquals(
            List.of(1L, 1L, false),
            List.of(metrics.growths(), metrics.rebuilds(), metrics.isGrowing()));
      }
      long idle = index.metrics().bufferBytes();
      try (Transaction large = index.begin()) {
        LongStream.range(0, 200_000).forEach(key -> large.put(~key, 1));
        assertTrue(idle > 0 && index.metrics().bufferBytes() > 16 * 200_000);
      }
      assertTrue(index.metrics().bufferBytes() < idle + 10_000);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SHORT_CHUNKS", "JOURNALED"})
  void anyThreadMayPollAPlainIndexUpToItsClose(Backend backend) throws Exception {
    LongIndex index = backend.make(seeded(TableKind.COMPACT), 0, folder);
    CompletableFuture<Void> poller =
        CompletableFuture.runAsync(
            () -> {
              for (long last = 0; ; ) {
                IndexMetrics metrics = index.metrics();
                assertTrue(metrics.size() >= last && metrics.bytes() > 0, metrics.toString());
                last = metrics.size();
              }
            });
    fill(index, 200_000).close();
    assertFails(ExecutionException.class, "closed", poller::get);
  }
}
