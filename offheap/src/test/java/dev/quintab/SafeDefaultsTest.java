package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.mode;
import static dev.quintab.Support.names;
import static dev.quintab.Support.output;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.setMode;
import static dev.quintab.Support.through;
import static dev.quintab.Support.withBindMount;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.memory.Background;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What holds with no option set. */
class SafeDefaultsTest {
  @TempDir Path folder;

  private Path file;
  private Path journal;

  @BeforeEach
  void name() {
    file = folder.resolve("f.qtab");
    journal = folder.resolve("f.qtab.quintab-journal");
  }

  @AfterEach
  void stopObserving() {
    DiskEvents.observe(null);
  }

  private static boolean takesTransactions(Path path) throws IOException {
    try (FileIndex index = Quintab.builder().open(path)) {
      index.begin().close();
      return true;
    } catch (IllegalStateException noJournal) {
      return false;
    }
  }

  @Test
  void aFileHasAJournalFromItsFirstWriterOnUnlessItsUserChoseOtherwise() throws IOException {
    try (LongIndex built = fill(Quintab.builder().build(), 10)) {
      built.snapshot(file);
    }
    assertEquals(filled(10), contents(file));
    assertEquals(List.of("f.qtab"), names(folder));
    assertTrue(takesTransactions(file));
    assertTrue(Files.exists(journal));
    Path copy = folder.resolve("copy");
    for (boolean chosen : new boolean[] {false, true}) {
      try (FileIndex index = Quintab.builder().journal(chosen).open(file)) {
        fill(index, 500).trim();
        index.snapshot(copy);
      }
      assertEquals(chosen, takesTransactions(file));
      assertEquals(chosen, takesTransactions(copy));
      assertEquals(chosen, Files.exists(journal));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {10, 300_000})
  void aClosedJournalIsSixteenKibibytesOfZeros(int keys) throws IOException {
    fill(Quintab.builder().create(file), keys).close();
    assertArrayEquals(new byte[16 << 10], Files.readAllBytes(journal));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void clearAndCloseLeaveNoOldValue(boolean compact) throws IOException {
    long secret = 0x5EC2_E75E_C2E7_5EC2L;
    try (FileIndex index = Quintab.builder().compact(compact).create(file)) {
      LongStream.range(0, 3000).forEach(key -> index.put(key % 1000, secret));
      try (Transaction transaction = index.begin()) {
        transaction.put(1, secret);
        transaction.commit();
      }
      index.put(2, secret);
      index.clear();
    }
    for (Path each : List.of(file, journal)) {
      ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(each)).order(ByteOrder.LITTLE_ENDIAN);
      assertTrue(
          IntStream.rangeClosed(0, bytes.limit() - 8).noneMatch(at -> bytes.getLong(at) == secret));
    }
  }

  /** A snapshot is full, so its first insertion is followed by a growth. */
  @Test
  void noWriteToARestoredSnapshotSavesMuchOfItAtOnce() throws IOException {
    int keys = 400_000;
    try (LongIndex built = fill(Quintab.builder().build(), keys)) {
      built.snapshot(file);
    }
    try (FileIndex index = Quintab.builder().open(file)) {
      String identity = IndexPaths.identity(journal);
      long[] written = {0};
      DiskEvents.observe(
          (kind, of, from, to) ->
              written[0] += kind == DiskEvents.Kind.WRITE && of.equals(identity) ? to - from : 0);
      for (long key = keys; index.metrics().growths() == 0; key++) {
        written[0] = 0;
        index.put(key, 3 * key);
        // Two ranges of 65,536 slots, each written over the zeros that claim its space.
        assertTrue(written[0] < 4 << 20, "written=" + written[0]);
      }
    }
  }

  @Test
  void aFileRecordsItsMissingValueAndTheBuildersWins() throws IOException {
    Path copy = folder.resolve("copy");
    try (FileIndex index = fill(Quintab.builder().missingValue(-5).create(file), 1000)) {
      index.trim();
      index.snapshot(copy);
    }
    Quintab.recover(copy, folder.resolve("saved"));
    Quintab.Builder unset = Quintab.builder();
    for (Path path : List.of(file, copy, folder.resolve("saved"))) {
      try (LongLookup chosen = Quintab.builder().missingValue(0).open(path)) {
        assertEquals(0, chosen.get(-1));
      }
      try (LongLookup writer = unset.open(path);
          LongLookup reader = unset.openReadOnly(path);
          LongLookup reloading = unset.openReloading(path)) {
        assertEquals(
            List.of(-5L, -5L, -5L), List.of(writer.get(-1), reader.get(-1), reloading.get(-1)));
      }
    }
    UnsafeBuffer buffer = Backend.buffer(8192);
    AgronaIndexes.create(Quintab.builder().missingValue(-6), buffer).close();
    try (LongLookup attached = AgronaIndexes.attach(unset, buffer)) {
      assertEquals(-6, attached.get(1));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aJournalThatIsTheLastCopyIsKeptAndRecovered(boolean deleted) throws IOException {
    Path left;
    try (FileIndex index = fill(Quintab.builder().create(file), 5000)) {
      index.sync();
      left = Files.write(Support.afterAKill(file), new byte[0]);
    }
    if (deleted) {
      Files.delete(left);
      assertFails(
          DamagedIndexException.class, "start afresh", () -> Quintab.builder().create(left));
    }
    assertFails(
        DamagedIndexException.class, "quintab recover", () -> Quintab.builder().openOrCreate(left));
    assertEquals(5000, Quintab.recover(left, folder.resolve("saved")).entries());
    assertEquals(filled(5000), contents(folder.resolve("saved")));
    Files.delete(IndexPaths.journal(left));
    Quintab.builder().openOrCreate(left).close();
    // An empty journal is no copy of anything.
    Files.delete(left);
    Quintab.builder().openOrCreate(left).close();
  }

  @Test
  void verifyFindsNoDamageInAFileWhoseWriterClosesMeanwhile() throws Exception {
    fill(Quintab.builder().create(file), 300_000).close();
    for (int millis = 0; millis < 16; millis++) {
      FileIndex index = Quintab.builder().open(file);
      index.put(0, millis + 1);
      index.sync();
      CompletableFuture<Void> closing =
          CompletableFuture.runAsync(
              index::close, CompletableFuture.delayedExecutor(millis, TimeUnit.MILLISECONDS));
      try {
        IndexReport report = Quintab.verify(file);
        assertTrue(report.isWhole(), report.messages().toString());
      } catch (IndexLockedException beingWritten) {
        assertTrue(beingWritten.getMessage().contains("is being written"));
      } finally {
        closing.get();
      }
    }
  }

  @Test
  void aClosedTransactionAlwaysThrows() throws IOException {
    try (FileIndex index = Quintab.builder().create(file)) {
      Transaction stale = index.begin();
      stale.close();
      for (int i = 0; i < 1000; i++) {
        try (Transaction transaction = index.begin()) {
          assertFails(IllegalStateException.class, "has ended", () -> stale.put(1, 1));
          stale.close();
          transaction.commit();
        }
      }
      assertTrue(index.isEmpty());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"memory", "concurrent", "reopened", "snapshot", "recovered"})
  void noTwoKeysGetOneId(String kind) throws IOException {
    Quintab.Builder builder = Quintab.builder().concurrent(kind.equals("concurrent"));
    LongIndex index =
        kind.equals("reopened") || kind.equals("recovered")
            ? builder.create(file)
            : builder.build();
    index.assignIds(new long[] {10, 20, 30}, 0, 3, new long[3]);
    index.remove(10);
    if (kind.equals("snapshot")) {
      index.snapshot(file);
    }
    if (Files.exists(file)) {
      index.close();
      Quintab.recover(file, folder.resolve("saved"));
      index = builder.open(kind.equals("recovered") ? folder.resolve("saved") : file);
    }
    long[] ids = new long[3];
    assertEquals(2, index.assignIds(new long[] {40, 30, 50}, 0, 3, ids));
    assertArrayEquals(new long[] {3, 2, 4}, ids);
    index.clear();
    index.assignIds(new long[] {60}, 0, 1, ids);
    assertEquals(0, ids[0]);
    index.close();
  }

  @Test
  void aSweepTestsEveryEntryThoughATrimAndAReopenChangeTheHash() throws IOException {
    Set<Long> tested = new HashSet<>();
    EntryPredicate test = (key, value) -> !tested.add(key) && tested.isEmpty();
    long token;
    try (FileIndex index =
        Quintab.builder().compact(true).keyRange(0, 4096 * 12_000).create(file)) {
      LongStream.range(0, 12_000).forEach(k -> index.put(4096 * k, 1L << 40));
      index.ensureCapacity(50_000);
      token = index.sweep(0, 6000, test);
      LongStream.range(0, 2000).forEach(k -> index.remove(4096 * k));
      index.trim();
    }
    try (FileIndex index = Quintab.builder().open(file)) {
      while (token != 0) {
        token = index.sweep(token, 1000, test);
      }
      assertTrue(tested.containsAll(contents(index).keySet()));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"snapshot", "freeze", "shards", "recover", "over a public file"})
  void aCopyIsNoMoreOpenThanItsSource(String way) throws IOException {
    fill(Quintab.builder().create(file), 10).close();
    Path copy = folder.resolve("copy");
    if (way.contains("public")) {
      setMode(Files.copy(file, copy), "rw-r--r--");
    }
    setMode(file, "rw-------");
    try (LongLookup source = Quintab.builder().openReadOnly(file)) {
      switch (way) {
        case "freeze" -> Quintab.builder().freeze(source, copy);
        case "shards" -> Quintab.builder().freezeShards(source, copy, 1);
        case "recover" -> Quintab.recover(file, copy);
        default -> source.snapshot(copy);
      }
    }
    assertEquals("rw-------", mode(way.equals("shards") ? copy.resolve(names(copy).get(1)) : copy));
    try (LongLookup second = Quintab.builder().openReadOnly(copy)) {
      second.snapshot(folder.resolve("copy of the copy"));
    }
    assertEquals("rw-------", mode(folder.resolve("copy of the copy")));
  }

  @ParameterizedTest
  @EnumSource(TableKind.class)
  void removeAndClearWorkOnAFullDiskAfterAFailedTrimAndAReopen(TableKind kind) throws IOException {
    FullDisk disk = new FullDisk();
    Quintab.Builder builder = kind == TableKind.COMPACT ? new Widths(8).builder() : seeded(kind);
    try (FileIndex index = fill(builder.expectedEntries(40_000).create(file), 20_000)) {
      disk.freeBlocks = 0;
      assertFails(UncheckedIOException.class, "No space", index::trim);
    }
    disk.freeBlocks = 0;
    try (FileIndex index = Quintab.builder().open(file)) {
      for (long key = 0; key < 100; key++) {
        assertEquals(3 * key, index.remove(key));
        disk.freeBlocks = 0;
      }
      assertFails(UncheckedIOException.class, "No space", () -> index.put(1, 1));
      assertEquals(19_900, contents(index).size());
    }
    disk.freeBlocks = 0;
    try (FileIndex index = Quintab.builder().open(file)) {
      index.clear();
    }
    assertEquals(Map.of(), contents(file));
  }

  /** Linux may need the disk's space for all of an aligned part of 2 MiB, at one store into it. */
  @Test
  void aGrowthClaimsAllOfEachPartThatItStoresInto() throws IOException {
    int part = 2 << 20;
    BitSet claimed = new BitSet();
    try (FileIndex index = Quintab.builder().journal(false).expectedEntries(700_000).create(file)) {
      claimed.set(0, (int) (Files.size(file) / 64));
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            if (kind == DiskEvents.Kind.WRITE) {
              claimed.set((int) (from / 64), (int) (to / 64));
            }
          });
      for (long key = 0; index.metrics().growths() == 0 || Support.isGrowing(index); key++) {
        index.put(key, 1);
        if (key % 64 == 0 && Support.isGrowing(index)) {
          int lines = (int) (Files.size(file) / 64);
          for (int start = 0; start < lines; start += part / 64) {
            int length = Math.min(part / 64, lines - start);
            int count = claimed.get(start, start + length).cardinality();
            assertTrue(count == 0 || count == length, "key=" + key + " start=" + 64L * start);
          }
        }
      }
    }
  }

  public static final class MountedWriter {
    private MountedWriter() {}

    public static void main(String[] args) throws IOException {
      Path path = Path.of(args[0]);
      byte[] before = Files.readAllBytes(path);
      assertFails(
          IOException.class,
          "Mount its folder, or open it with journal(false)",
          () -> Quintab.builder().open(path));
      assertArrayEquals(before, Files.readAllBytes(path));
      fill(Quintab.builder().journal(false).open(path), 1000).close();
      fill(Quintab.builder().open(path), 1001).close();
    }
  }

  @Test
  void aFileThatIsMountedByItselfGetsNoJournalThatWouldBeLost() throws Exception {
    Quintab.builder().create(file).close();
    Path mount = Files.createFile(folder.resolve("a mount"));
    output(withBindMount(java(List.of(), MountedWriter.class, mount), file, mount));
    assertEquals(filled(1001), contents(file));
    assertFalse(Files.exists(IndexPaths.journal(mount)));
  }

  public static final class Greedy {
    private Greedy() {}

    public static void main(String[] args) throws IOException {
      long entries = 600_000_000;
      long before = HostTest.Resident.mebibytes();
      Quintab.Builder builder = Quintab.builder().concurrent(true);
      try (LongIndex index = builder.build()) {
        for (Executable call :
            List.<Executable>of(
                () -> index.ensureCapacity(entries),
                () -> builder.expectedEntries(entries).build())) {
          String message = assertThrows(IndexFullException.class, call).getMessage();
          assertTrue(
              Long.parseLong(message.replaceAll(".* bytes=(\\d+).*", "$1")) > 21 * entries,
              message);
          assertTrue(HostTest.Resident.mebibytes() - before < 200);
        }
      }
    }
  }

  /** Each stripe by itself would fit. */
  @Test
  void aConcurrentIndexThatIsTooLargeIsRefusedAtOnceWithItsWholeNeed() throws Exception {
    assumeTrue(Files.exists(Path.of("/proc/self/statm")));
    output(
        through(
            java(List.of("-Xmx64m"), Greedy.class),
            "sh",
            "-c",
            "ulimit -v 8000000; exec \"$@\"",
            "sh"));
  }

  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void oneSlowBackgroundTaskHoldsUpNoOther() throws Exception {
    CompletableFuture<Void> slow = new CompletableFuture<>();
    CompletableFuture<Void> other = new CompletableFuture<>();
    try (FileIndex keepsAThreadRunning = Quintab.builder().create(file)) {
      Background.run(slow::join);
      Background.run(() -> other.complete(null));
      other.get();
      assertTrue(keepsAThreadRunning.isEmpty());
    } finally {
      slow.complete(null);
    }
  }
}
