package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.mode;
import static dev.quintab.Support.names;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.setMode;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.open.Salvage;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JournalTest {
  @TempDir Path folder;
  private Path file;
  private Path journal;

  @BeforeEach
  void name() {
    file = folder.resolve("j.qtab");
    journal = folder.resolve("j.qtab.quintab-journal");
  }

  @AfterEach
  void stopObserving() {
    DiskEvents.observe(null);
  }

  private static Quintab.Builder journaled() {
    return seeded(Probing.BLOCKED).journal(true);
  }

  /** Copies the open index as a power cut may leave it: with its header, and none of its slots. */
  private Path afterACut() throws IOException {
    Path copy = afterAKill();
    byte[] bytes = Files.readAllBytes(copy);
    Arrays.fill(bytes, 4096, bytes.length, (byte) 0);
    return Files.write(copy, bytes);
  }

  private Path afterAKill() throws IOException {
    return Support.afterAKill(file);
  }

  private static Map<Long, Long> opened(Path path) throws IOException {
    try (FileIndex index = Quintab.builder().open(path)) {
      return contents(index);
    }
  }

  /** Fills the file and closes it. Returns its journal as that was just before. */
  private byte[] journalAfterFilling(int size) throws IOException {
    try (FileIndex index = fill(journaled().openOrCreate(file), size)) {
      index.sync();
      return Files.readAllBytes(journal);
    }
  }

  @Test
  void aFileKeepsGainsAndLosesTheSetting() throws IOException {
    Support.emptyOfVersion(1, Quintab.builder(), file);
    fill(Quintab.builder().journal(false).open(file), 5).close();
    fill(Quintab.builder().open(file), 10).close();
    assertEquals(List.of("j.qtab"), names(folder));
    journaled().open(file).close();
    try (FileIndex index = fill(Quintab.builder().open(file), 5000)) {
      index.sync();
      assertEquals(filled(5000), opened(afterACut()));
      Path cut = afterACut();
      fill(Quintab.builder().journal(false).open(cut), 6000).close();
      assertEquals(filled(6000), opened(cut));
      assertEquals(List.of("j.qtab"), names(cut.getParent()));
    }
    assertFalse(FileTest.isHeld(folder));
  }

  @Test
  void whatCannotHaveOneSaysSo() throws IOException {
    assertFails(IllegalArgumentException.class, "needs a file", () -> journaled().build());
    assertFails(
        IllegalArgumentException.class,
        "needs a file",
        () -> AgronaIndexes.create(journaled(), Backend.buffer(8192)));
    try (FileIndex index = fill(journaled().create(file), 10)) {
      UnsafeBuffer open = Backend.buffer(index.bytes());
      open.putBytes(0, Files.readAllBytes(file));
      assertFails(
          IllegalArgumentException.class,
          "not closed",
          () -> AgronaIndexes.attach(Quintab.builder(), open));
    }
    UnsafeBuffer closed = Backend.buffer(Files.size(file));
    closed.putBytes(0, Files.readAllBytes(file));
    try (FileIndex index = fill(AgronaIndexes.attach(Quintab.builder(), closed), 11)) {
      assertEquals(filled(11), contents(index));
    }
  }

  @Test
  void aKillKeepsWhatWasNotSynced() throws IOException {
    try (FileIndex index = fill(journaled().create(file), 100)) {
      index.sync();
      fill(index, 150);
      Path killed = afterAKill();
      assertEquals(filled(150), contents(killed));
      assertEquals(filled(150), opened(killed));
    }
  }

  @Test
  void aWholeTableThatIsBehindItsJournalIsNotUsed() throws IOException {
    try (FileIndex index = fill(journaled().expectedEntries(200).create(file), 100)) {
      Path behind = afterAKill();
      fill(index, 150).sync();
      Files.copy(journal, IndexPaths.journal(behind), StandardCopyOption.REPLACE_EXISTING);
      assertEquals(filled(150), contents(behind));
      assertFails(
          DamagedIndexException.class,
          "a writer must open it first",
          () -> Quintab.builder().maxBytes(1000).openReadOnly(behind));
      assertFalse(Verifier.verify(behind).messages().isEmpty());
      assertTrue(Salvage.recover(behind, folder.resolve("saved")).isWhole());
      assertEquals(filled(150), contents(folder.resolve("saved")));
      assertEquals(filled(150), opened(behind));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "missing,is missing",
    "foreign,another index",
    "last session,is stale",
    "last commit,is stale",
    "diverged,another copy",
    "empty,does not start",
    "cut short,cut short",
    "changed,is damaged",
    "link,is missing"
  })
  void aWrongJournalIsNamedBesideADirtyTableAndCostsACleanOneNothing(String kind, String cause)
      throws IOException {
    byte[] wrong = journalAfterFilling(100);
    Path other = afterAKill();
    Path dirty;
    try (FileIndex index = fill(journaled().open(file), 200)) {
      index.sync();
      byte[] lastCommit = Files.readAllBytes(journal);
      fill(index, 300).sync();
      dirty = afterACut();
      switch (kind) {
        case "last commit" -> wrong = lastCommit;
        case "empty" -> wrong = new byte[0];
        case "cut short" -> wrong = Arrays.copyOf(Files.readAllBytes(journal), 4000);
        case "changed" -> wrong = DamageTest.flipped(Files.readAllBytes(journal), 8 * 500);
        case "foreign", "diverged" -> {
          Path source = kind.equals("foreign") ? folder.resolve("foreign") : other;
          try (FileIndex writer = journaled().openOrCreate(source)) {
            for (int size = 10; size < 400; size += 10) {
              fill(writer, size).sync();
            }
            wrong = Files.readAllBytes(IndexPaths.journal(source));
          }
        }
        default -> {}
      }
    }
    Path bystander = Files.writeString(folder.resolve("bystander"), "kept");
    for (Path table : List.of(dirty, file)) {
      Path beside = Files.write(IndexPaths.journal(table), wrong);
      if (kind.equals("missing") || kind.equals("link")) {
        Files.delete(beside);
      }
      if (kind.equals("link")) {
        Files.createSymbolicLink(beside, bystander);
      }
    }
    byte[] before = Files.readAllBytes(dirty);
    assertFails(DamagedIndexException.class, cause, () -> opened(dirty));
    assertFails(DamagedIndexException.class, cause, () -> contents(dirty));
    assertTrue(Verifier.verify(dirty).messages().get(0).contains(cause));
    assertFalse(Salvage.recover(dirty, folder.resolve("saved")).isWhole());
    assertArrayEquals(before, Files.readAllBytes(dirty));

    assertEquals(filled(300), contents(file));
    assertEquals(List.of(), Verifier.verify(file).messages());
    try (FileIndex index = fill(Quintab.builder().open(file), 310)) {
      index.sync();
      assertEquals(filled(310), opened(afterACut()));
    }
    assertEquals("kept", Files.readString(bystander));
  }

  /** The header is as it was before any commit, so only later frames show that these were made. */
  @Test
  void damageBeforeTheLastCommitIsReportedThoughTheHeaderKnowsOfNone() throws IOException {
    try (FileIndex index = fill(journaled().expectedEntries(100).create(file), 1)) {
      Path cut = afterACut();
      fill(index, 50).sync();
      fill(index, 60).sync();
      byte[] whole = Files.readAllBytes(journal);
      Files.write(IndexPaths.journal(cut), DamageTest.flipped(whole, 8 * 300));
      assertFails(DamagedIndexException.class, "was committed", () -> opened(cut));
      Files.write(IndexPaths.journal(cut), whole);
      assertEquals(filled(60), opened(cut));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"slots", "truncated", "header", "header and slots"})
  void recoverMendsADamagedTableFromItsJournal(String damage) throws IOException {
    Files.write(journal, journalAfterFilling(1000));
    byte[] bytes = Files.readAllBytes(file);
    if (damage.contains("slots")) {
      Arrays.fill(bytes, 8192, 12_288, (byte) 0);
    }
    if (damage.contains("header")) {
      Arrays.fill(bytes, 0, 4096, (byte) 0);
    }
    Files.write(file, damage.equals("truncated") ? Arrays.copyOf(bytes, 5000) : bytes);
    Path saved = folder.resolve("saved");
    assertEquals(!damage.equals("header and slots"), Salvage.recover(file, saved).isWhole());
    assertEquals(filled(1000), opened(saved));
    assertTrue(Files.exists(IndexPaths.journal(saved)));
  }

  @Test
  void recoverDoesNotTakeAStaleJournalForADamagedTable() throws IOException {
    byte[] stale = journalAfterFilling(900);
    fill(journaled().open(file), 1000).close();
    Files.write(journal, stale);
    byte[] bytes = Files.readAllBytes(file);
    Arrays.fill(bytes, 8192, 8292, (byte) 0);
    Salvage.Report report = Salvage.recover(Files.write(file, bytes), folder.resolve("saved"));
    assertFalse(report.isWhole());
    assertTrue(
        report.entries() > 1000 - 256 && report.messages().toString().contains("stale"),
        report.toString());
  }

  private long bytesBesideTheTable() throws IOException {
    long bytes = 0;
    for (String name : names(folder)) {
      bytes += name.contains("journal") ? folder.resolve(name).toFile().length() : 0;
    }
    return bytes;
  }

  /** Chunks of 16 KiB stand for 1 MiB, so the fixed part of the bound is 64 KiB. */
  @ParameterizedTest
  @ValueSource(strings = {"updates", "churn", "removals", "commits"})
  void itStaysWithinItsBoundUnderAnyChurn(String work) throws IOException {
    int size = work.equals("commits") ? 1000 : 20_000;
    try (FileIndex index = fill(journaled().chunkShift(14).create(file), size)) {
      for (long call = 0; call < 5L * size; call++) {
        switch (work) {
          case "churn" -> index.put(size + call, index.remove(call));
          case "removals" -> {
            if (call / size % 2 == 0) {
              index.remove(call % size);
            } else {
              index.put(call % size, call);
            }
          }
          default -> index.put(call % size, call);
        }
        if (work.equals("commits")) {
          index.sync();
        }
        if (call % 16 == 0) {
          assertTrue(bytesBesideTheTable() <= 48 * index.size() + (4 << 14), "call=" + call);
        }
      }
      index.sync();
      assertEquals(contents(index), opened(afterACut()));
      index.clear();
      assertTrue(bytesBesideTheTable() <= 4 << 14);
    }
  }

  @Test
  void aMoveToTabulationInARewriteLosesNothing() throws IOException {
    Coding mixer = Coding.seeded(7, true);
    for (int updates = 2000; updates < 4500; updates += 250) {
      Files.deleteIfExists(file);
      DiskEvents.observe((kind, identity, from, to) -> {});
      try (FileIndex index =
          fill(
              journaled()
                  .hashing(Hashing.ADAPTIVE)
                  .chunkShift(12)
                  .expectedEntries(8000)
                  .create(file),
              4000)) {
        LongStream.range(0, updates).forEach(key -> index.put(key, -key));
        for (long code = 1; code < 700; code++) {
          index.put(mixer.decode(code), code);
          index.put(code, code);
        }
        index.sync();
        assertEquals(Hashing.TABULATION_5, index.stats().hashing().orElseThrow());
        assertEquals(contents(index), opened(afterACut()));
      }
    }
  }

  @Test
  void aFullDiskThrowsAndLosesNothing() throws IOException {
    for (int room = 0; room < 40; room += 3) {
      Files.deleteIfExists(file);
      FullDisk disk = new FullDisk();
      Map<Long, Long> model = filled(1);
      try (FileIndex index = fill(journaled().chunkShift(10).create(file), 1)) {
        disk.freeBlocks = room;
        assertFails(
            UncheckedIOException.class,
            "No space",
            () -> {
              for (long call = 0; ; call++) {
                index.put(call % 400, call);
                model.put(call % 400, call);
              }
            });
        index.sync();
        assertEquals(model, contents(index));
        Path cut = afterACut();
        disk.freeBlocks = 1 << 20;
        assertEquals(model, opened(cut));
        model.putAll(filled(200));
        fill(index, 200);
      }
      assertEquals(model, opened(file));
      Files.delete(journal);
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"remove,12", "remove,20", "clear,12", "reopen and clear,14", "journal off,12"})
  void thereIsAWayOutOfAFullDisk(String way, int chunkShift) throws IOException {
    FullDisk disk = new FullDisk();
    Quintab.Builder builder = journaled().chunkShift(chunkShift).expectedEntries(30_000);
    FileIndex index = fill(builder.create(file), 20_000);
    disk.freeBlocks = 0;
    FileIndex full = index;
    assertFails(
        UncheckedIOException.class,
        "No space",
        () -> LongStream.range(0, 1 << 20).forEach(call -> full.put(1, 3)));
    if (way.contains("reopen") || way.contains("off")) {
      index.close();
      index = builder.journal(way.contains("reopen")).open(file);
    }
    if (way.contains("clear")) {
      index.clear();
    } else {
      for (long key = 0; key < 20_000; key++) {
        assertEquals(3 * key, index.remove(key));
        // Whatever comes free, another program takes.
        disk.freeBlocks = 0;
      }
    }
    index.sync();
    Path after = way.contains("off") ? afterAKill() : afterACut();
    index.close();
    DiskEvents.observe(null);
    assertEquals(Map.of(), opened(after));
    assertEquals(Map.of(), opened(file));
  }

  @Test
  void putsCannotTakeTheSpaceThatIsKeptForRemovals() throws IOException {
    FullDisk disk = new FullDisk();
    try (FileIndex index =
        fill(journaled().chunkShift(14).expectedEntries(9000).create(file), 3000)) {
      disk.freeBlocks = 0;
      long next = 3000;
      for (long gone = 0; gone < 500; gone++) {
        try {
          while (true) {
            index.put(next++, 1);
          }
        } catch (UncheckedIOException full) {
          assertEquals(3 * gone, index.remove(gone));
        }
      }
      index.clear();
    }
  }

  /** The extent that removals have begun has room, which a put would take from the next ones. */
  @Test
  void noPutIsTakenWhileRemovalsAreSpendingTheLastExtent() throws IOException {
    FullDisk disk = new FullDisk();
    try (FileIndex index =
        fill(journaled().chunkShift(14).expectedEntries(9000).create(file), 3000)) {
      disk.freeBlocks = 0;
      assertThrows(
          UncheckedIOException.class,
          () -> LongStream.range(3000, 9000).forEach(key -> index.put(key, 1)));
      for (long gone = 0; gone < 50; gone++) {
        index.remove(gone);
        assertFails(UncheckedIOException.class, "No space", () -> index.put(-1, 1));
      }
    }
  }

  @Test
  void aJournalThatFindsNoRoomLeavesNothingBehind() throws IOException {
    FullDisk disk = new FullDisk();
    fill(Quintab.builder().journal(false).create(file), 50_000).close();
    disk.freeBlocks = 10;
    assertFails(IOException.class, "No space", () -> journaled().open(file));
    assertEquals(List.of("j.qtab"), names(folder));
    assertEquals(filled(50_000), opened(file));
  }

  /**
   * The background thread is held up, so the writer must wait for it before it reuses any space.
   */
  @Test
  void spaceIsNotReusedBeforeTheDiskHasWhatReplacesIt() throws Exception {
    // This puts the hooks in.
    DiskEvents.observe((kind, identity, from, to) -> {});
    DiskEvents.observe(null);
    Queue<Runnable> held = new ConcurrentLinkedQueue<>();
    try (FileIndex index = fill(journaled().chunkShift(12).concurrent(true).create(file), 100)) {
      index.sync();
      byte[] committed = Arrays.copyOf(Files.readAllBytes(journal), 1500);
      DiskEvents.heldTasks = held;
      Thread writer =
          new Thread(() -> LongStream.range(0, 20_000).forEach(call -> index.put(1, call)));
      try {
        writer.start();
        while (writer.isAlive() && writer.getState() != Thread.State.WAITING) {
          Thread.onSpinWait();
        }
        assertTrue(writer.isAlive());
        assertArrayEquals(committed, Arrays.copyOf(Files.readAllBytes(journal), committed.length));
      } finally {
        DiskEvents.heldTasks = null;
        held.forEach(Runnable::run);
        writer.join();
      }
      assertEquals(19_999, index.get(1));
    }
  }

  /**
   * The journal has gone on since that copy was made, so the end that it had then must not count.
   */
  @Test
  void aBackupOfTheTableDoesNotTakeUpALaterJournal() throws IOException {
    Quintab.Builder builder = journaled().chunkShift(12).expectedEntries(200);
    try (FileIndex index = fill(builder.create(file), 100)) {
      LongStream.range(0, 5000).forEach(call -> index.put(1, 3));
    }
    byte[] backup = Files.readAllBytes(file);
    Path restored;
    try (FileIndex index = builder.open(file)) {
      LongStream.range(0, 600).forEach(call -> index.put(call % 100, call));
      index.sync();
      restored = Files.write(afterAKill(), backup);
    }
    file = restored;
    try (FileIndex index = fill(builder.open(file), 101)) {
      index.sync();
      assertEquals(filled(101), opened(afterACut()));
    }
  }

  /** Its writer may have died between sealing the table and forcing that. */
  @Test
  void theTableIsForcedBeforeItsJournalIsOverwritten() throws IOException {
    Files.write(journal, journalAfterFilling(100));
    List<String> events = new ArrayList<>();
    String table = IndexPaths.identity(file);
    DiskEvents.observe(
        (kind, identity, from, to) -> events.add(kind + " " + identity.equals(table)));
    opened(file);
    assertEquals("FORCE true", events.get(0));
    assertTrue(events.contains("TRUNCATE false"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"journal", "table", "folder"})
  void aCommitToNowhereThrowsAndASnapshotSavesTheEntries(String deleted) throws IOException {
    Path inner = Files.createDirectory(folder.resolve("inner")).resolve("j.qtab");
    FileIndex index = fill(journaled().create(inner), 100);
    index.sync();
    for (String name : names(inner.getParent())) {
      if (deleted.equals("folder") || name.contains("journal") == deleted.equals("journal")) {
        Files.delete(inner.resolveSibling(name));
      }
    }
    if (deleted.equals("folder")) {
      Files.delete(inner.getParent());
    }
    assertFails(IOException.class, inner.toString(), fill(index, 200)::sync);
    index.snapshot(file);
    assertFails(UncheckedIOException.class, "deleted", index::close);
    assertEquals(filled(200), contents(file));
  }

  /** The page has had its check, so the checkpoint is the first to meet the damage. */
  @ParameterizedTest
  @ValueSource(ints = {0, 8})
  void aDamagedEntryNeverDisplacesItsRecordInTheJournal(int offset) throws IOException {
    FileIndex index = fill(journaled().chunkShift(12).expectedEntries(1000).create(file), 1000);
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    int slot =
        IntStream.iterate(4096, at -> at + 16)
            .filter(at -> bytes.getLong(at + 8) == 3 * 77)
            .findFirst()
            .orElseThrow();
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      channel.write(ByteBuffer.wrap(new byte[] {(byte) ~bytes.get(slot + offset)}), slot + offset);
    }
    assertFails(
        UncheckedIOException.class,
        "damaged",
        () -> LongStream.range(0, 10_000).forEach(call -> index.put(1, 3)));
    index.sync();
    assertEquals(filled(1000), opened(afterACut()));
    assertFails(UncheckedIOException.class, "damaged", index::close);
    assertTrue(Salvage.recover(file, folder.resolve("saved")).isWhole());
    assertEquals(filled(1000), contents(folder.resolve("saved")));
    assertEquals(filled(1000), opened(file));
  }

  @Test
  void afterAFailedForceNoSyncSucceeds() throws IOException {
    FileIndex index = fill(journaled().create(file), 10);
    DiskEvents.observe(
        (kind, identity, from, to) -> {
          if (kind == DiskEvents.Kind.FORCE) {
            throw new IOException("Input/output error");
          }
        });
    assertFails(IOException.class, "Input/output", index::sync);
    DiskEvents.observe(null);
    assertFails(IOException.class, "earlier sync", index::sync);
    assertThrows(UncheckedIOException.class, index::close);
    // Its pages may never reach the disk, so no later commit may rest on that journal.
    Path cut = afterACut();
    for (Path table : List.of(file, cut)) {
      assertEquals(filled(10), opened(table));
      assertArrayEquals(new byte[16 << 10], Files.readAllBytes(IndexPaths.journal(table)));
    }
  }

  @Test
  void aCopyOfTheTableAloneCanLoseTheSettingAtAnyInstant() throws IOException {
    fill(journaled().create(file), 100).close();
    Files.delete(journal);
    List<Path> kills = new ArrayList<>();
    DiskEvents.observe((kind, identity, from, to) -> kills.add(afterAKill()));
    Quintab.builder().journal(false).open(file).close();
    DiskEvents.observe(null);
    assertEquals(2, kills.size());
    for (Path killed : kills) {
      assertEquals(filled(100), opened(killed));
    }
  }

  @Test
  void aFailedClearLeavesRoomForLaterWrites() throws IOException {
    for (int size = 3820; size < 3870; size++) {
      try (FileIndex index =
          fill(journaled().expectedEntries(6000).create(folder.resolve("i" + size)), size)) {
        DiskEvents.observe(
            (kind, identity, from, to) -> {
              throw new IOException("Input/output error");
            });
        try {
          index.clear();
        } catch (UncheckedIOException e) {
          assertEquals(size, index.size());
        }
        DiskEvents.observe(null);
        LongStream.range(0, 100).forEach(key -> index.put(key, -key));
        assertEquals(-99, index.get(99));
      }
    }
  }

  @Tag("slow")
  @Test
  void aReaderOpensBesideAWriterThatKeepsReplacingItsFile() throws Exception {
    try (FileIndex index = fill(journaled().create(file), 2)) {
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () -> {
                for (int round = 0; round < 200; round++) {
                  index.ensureCapacity(200);
                  index.trim();
                  index.put(0, round);
                  assertDoesNotThrow(index::sync);
                }
              });
      while (!writer.isDone()) {
        try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
          assertEquals(3, reader.get(1));
        }
      }
      writer.get();
    }
  }

  @Test
  void recoverDoesNotTakeAStaleJournalForATableWithNoHeader() throws IOException {
    byte[] stale = journalAfterFilling(1000);
    fill(journaled().open(file), 1400).close();
    Files.write(journal, stale);
    byte[] bytes = Files.readAllBytes(file);
    Arrays.fill(bytes, 0, 512, (byte) 0);
    assertTrue(
        Salvage.recover(Files.write(file, bytes), folder.resolve("saved")).entries() >= 1399);
  }

  @Test
  void itIsAsPrivateAsItsTableAndGoesWithIt() throws IOException {
    fill(journaled().create(file), 10).close();
    setMode(file, "rw-------");
    try (FileIndex index = journaled().chunkShift(10).open(file)) {
      assertEquals("rw-------", mode(journal));
      LongStream.range(0, 1000).forEach(call -> index.put(1, call));
    }
    assertEquals("rw-------", mode(journal));
    try (LongIndex other = Quintab.builder().build()) {
      other.snapshot(file);
    }
    assertEquals(List.of("j.qtab"), names(folder));
  }

  @Test
  void anInterruptCostsNoCommit() throws IOException {
    Thread.currentThread().interrupt();
    try (FileIndex index = fill(journaled().chunkShift(12).create(file), 3000)) {
      index.sync();
      assertTrue(Thread.interrupted());
      assertEquals(filled(3000), opened(afterACut()));
    } finally {
      Thread.interrupted();
    }
  }

  @Tag("slow")
  @Test
  void aReaderOpensBesideWritersThatComeAndGo() throws Exception {
    fill(journaled().chunkShift(12).create(file), 2).close();
    CompletableFuture<Void> writers =
        CompletableFuture.runAsync(
            () ->
                IntStream.range(0, 400)
                    .forEach(
                        round ->
                            assertDoesNotThrow(
                                () -> fill(journaled().chunkShift(12).open(file), 2).close())));
    try {
      while (!writers.isDone()) {
        assertEquals(filled(2), contents(file));
      }
    } finally {
      writers.get();
    }
  }
}
