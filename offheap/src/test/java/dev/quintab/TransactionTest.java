package dev.quintab;

import static dev.quintab.Support.afterAKill;
import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.names;
import static dev.quintab.Support.output;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.ThreadMXBean;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.index.JournalPoint;
import dev.quintab.internal.index.TableReader;
import dev.quintab.internal.index.TableSource;
import dev.quintab.internal.open.Indexes;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class TransactionTest {
  @TempDir Path folder;
  private Path file;

  @BeforeEach
  void name() {
    file = folder.resolve("t.qtab");
  }

  @AfterEach
  void stopObserving() {
    DiskEvents.observe(null);
    Stores.observe(null);
  }

  private static Quintab.Builder journaled() {
    return seeded(Probing.LINEAR).journal(true);
  }

  @ParameterizedTest
  @CsvSource({"BLOCKED,false,40", "LINEAR,true,3000", "COMPACT,false,3000", "COMPACT,true,300"})
  void itBehavesAsAModelDoes(TableKind kind, boolean concurrent, int keys) throws IOException {
    SplittableRandom random = new SplittableRandom(keys);
    Map<Long, Long> committed = new HashMap<>();
    long position = 0;
    try (FileIndex index =
            seeded(kind).journal(true).concurrent(concurrent).chunkShift(12).create(file);
        LongLookup other = seeded(kind).openReadOnly(file)) {
      for (int round = 0; round < 300; round++) {
        Map<Long, Long> own = new HashMap<>(committed);
        try (Transaction transaction = index.begin()) {
          for (int call = random.nextInt(round % 10 == 0 ? keys : 12); call > 0; call--) {
            long key =
                random.nextInt(20) == 0 && round > 99
                    ? Support.EDGES[random.nextInt(6)]
                    : random.nextInt(keys);
            long value = random.nextLong() >> Math.max(0, 63 - round / 3);
            long earlier = own.getOrDefault(key, -1L);
            assertEquals(earlier, transaction.get(key));
            assertEquals(own.getOrDefault(key, 5L), transaction.getOrDefault(key, 5));
            assertEquals(own.containsKey(key), transaction.containsKey(key));
            switch (random.nextInt(3)) {
              case 0 -> {
                assertEquals(earlier, transaction.put(key, value));
                own.put(key, value);
              }
              case 1 ->
                  assertEquals(own.merge(key, value, Long::sum), transaction.addAndGet(key, value));
              default -> {
                assertEquals(earlier, transaction.remove(key));
                own.remove(key);
              }
            }
            assertEquals(committed.get(key), index.asMap().get(key));
            assertEquals(committed.get(key), other.asMap().get(key));
          }
          int end = random.nextInt(4);
          if (end == 1) {
            transaction.commit();
          } else if (end > 1) {
            position = random.nextLong();
            transaction.commit(position);
          }
          committed = end == 0 ? committed : own;
        }
        if (round % 3 == 0) {
          committed.merge(1L, 1L, Long::sum);
          index.addAndGet(1, 1);
        }
        assertEquals(committed, contents(index));
        assertEquals(
            List.of(position, position),
            List.of(index.committedPosition(), other.committedPosition()));
      }
      index.sync();
      assertEquals(committed, SpecReader.inJournal(IndexPaths.journal(file)));
    }
    assertEquals(List.of(), Verifier.verify(file).messages());
  }

  /** The sizes lie on both sides of the ends of the chunks that hold the writes. */
  @Test
  void eachSizeReadsItsOwnWritesAndNoneOfTheOneBefore() throws IOException {
    Map<Long, Long> expected = filled(100);
    try (FileIndex index = fill(journaled().create(file), 100)) {
      for (int size : new int[] {255, 3, 256, 254, 33_023, 300, 33_024, 2, 70_000, 1}) {
        try (Transaction dropped = index.begin()) {
          LongStream.range(0, size).forEach(key -> dropped.put(key, -1));
        }
        try (Transaction transaction = index.begin()) {
          for (long key = 0; key < size; key++) {
            assertEquals(expected.merge(key, 5L, Long::sum), transaction.addAndGet(key, 5));
          }
          for (long key = 0; key < size; key++) {
            assertEquals(expected.get(key), transaction.get(key));
            if (key % 3 == size % 3) {
              assertEquals(expected.remove(key), transaction.remove(key));
            }
          }
          transaction.commit(size);
        }
        assertEquals(expected, contents(index));
      }
      assertEquals(expected, SpecReader.inJournal(IndexPaths.journal(file)));
    }
  }

  @Test
  void itNeedsAJournal() throws IOException {
    try (FileIndex plain = Quintab.builder().journal(false).create(file);
        FileIndex buffer = AgronaIndexes.create(Quintab.builder(), Backend.buffer(8192));
        LongIndex memory = Quintab.builder().concurrent(true).build()) {
      assertFails(IllegalStateException.class, "journal(true)", plain::begin);
      assertFails(IllegalStateException.class, "journal(true)", buffer::begin);
      assertEquals(0, plain.committedPosition() | memory.committedPosition());
    }
  }

  @Test
  void oneThatHasEndedThrowsAndCannotDisturbTheNext() throws IOException {
    try (FileIndex index = journaled().create(file)) {
      Transaction committed = index.begin();
      committed.commit();
      Transaction closed = index.begin();
      closed.close();
      for (int round = 0; round < 600; round++) {
        try (Transaction next = index.begin()) {
          next.put(round, 3L * round);
          assertFails(IllegalStateException.class, "ended", () -> committed.put(1, 1));
          if (round < 250) {
            assertFails(IllegalStateException.class, "ended", () -> closed.put(1, 1));
            closed.close();
          }
          next.commit();
        }
      }
      committed.close();
      assertAllThrow(committed);
      assertEquals(filled(600), contents(index));
    }
  }

  private static void assertAllThrow(Transaction ended) {
    for (Executable use :
        List.<Executable>of(
            () -> ended.get(1),
            () -> ended.getOrDefault(1, 1),
            () -> ended.containsKey(1),
            () -> ended.put(1, 1),
            () -> ended.remove(1),
            () -> ended.addAndGet(1, 1),
            ended::commit,
            () -> ended.commit(1))) {
      assertThrows(IllegalStateException.class, use);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itsOwnThreadCannotWriteBesideItButCanSyncAndSave(boolean concurrent) throws IOException {
    try (FileIndex index =
        fill(journaled().concurrent(concurrent).expectedEntries(100).create(file), 5)) {
      try (Transaction open = index.begin()) {
        open.put(5, 15);
        for (Executable write :
            List.<Executable>of(
                index::begin,
                () -> index.put(77, 1),
                () -> index.remove(1),
                () -> index.replace(1, 3, 4),
                () -> index.merge(1, 1, Long::sum),
                () -> index.putAll(new long[1], 0, 1, new long[1]),
                () -> index.removeIf((key, value) -> true),
                index::clear,
                index::trim)) {
          assertFails(IllegalStateException.class, "transaction is open", write);
        }
        index.sync();
        index.snapshot(folder.resolve("copy"));
        assertEquals(filled(5), contents(folder.resolve("copy")));
        open.commit();
      }
      assertEquals(filled(6), contents(index));
    }
  }

  static <T> Future<T> waitingIn(Callable<T> call) {
    FutureTask<T> task = new FutureTask<>(call);
    Thread thread = new Thread(task);
    thread.start();
    while (thread.getState() != Thread.State.WAITING) {
      assertFalse(task.isDone());
      Thread.onSpinWait();
    }
    return task;
  }

  @Test
  void otherWritersWaitAndACloseDropsIt() throws Exception {
    FileIndex index = fill(journaled().concurrent(true).create(file), 5);
    try (Transaction first = index.begin()) {
      first.put(1, 100);
      Future<Long> sum = waitingIn(() -> index.addAndGet(1, 1));
      assertEquals(3, CompletableFuture.supplyAsync(() -> index.get(1)).get());
      first.commit(8);
      assertEquals(101, sum.get());
    }
    index.put(1, 3);
    Transaction dropped = index.begin();
    dropped.put(9, 9);
    List<Future<?>> waiting = List.of(waitingIn(index::begin), waitingIn(() -> index.put(7, 7)));
    CompletableFuture.runAsync(index::close).get();
    for (Future<?> call : waiting) {
      assertFails(ExecutionException.class, "closed", call::get);
    }
    assertAllThrow(dropped);
    dropped.close();
    assertEquals(filled(5), contents(file));
  }

  @Test
  void aReadChangeAndWriteIsSafeBesideOtherWriters() throws IOException {
    try (FileIndex index = journaled().missingValue(0).concurrent(true).create(file)) {
      Stream.of(true, true, false, false)
          .map(
              inTransactions ->
                  CompletableFuture.runAsync(
                      () -> {
                        for (int i = 0; i < 4000; i++) {
                          if (inTransactions) {
                            try (Transaction transaction = index.begin()) {
                              transaction.put(1, transaction.get(1) + 1);
                              transaction.commit(index.committedPosition() + 1);
                            }
                          } else {
                            index.addAndGet(1, 1);
                          }
                        }
                      },
                      task -> new Thread(task).start()))
          .toList()
          .forEach(CompletableFuture::join);
      assertEquals(List.of(16_000L, 8000L), List.of(index.get(1), index.committedPosition()));
    }
  }

  @Test
  void aCursorShowsTheValuesOfACommit() throws IOException {
    try (FileIndex index = fill(journaled().create(file), 10)) {
      LongCursor cursor = index.cursor();
      cursor.next();
      try (Transaction transaction = index.begin()) {
        LongStream.range(0, 10).forEach(key -> transaction.put(key, 7));
        transaction.commit();
      }
      while (cursor.next()) {
        assertEquals(7, cursor.value());
      }
    }
  }

  @Test
  void thePositionSurvivesWhatRewritesTheFile() throws IOException {
    Support.emptyOfVersion(2, Quintab.builder(), file);
    Script script = new Script(500, 200);
    try (FileIndex index = journaled().open(file)) {
      LongStream.rangeClosed(1, 30).forEach(n -> script.commit(index, n));
      index.ensureCapacity(9000);
      index.trim();
      assertEquals(30, script.check(index.reader()));
    }
    Indexes.upgrade(file);
    assertTrue(Quintab.recover(file, folder.resolve("saved")).isWhole());
    try (FileIndex index = Quintab.builder().journal(false).open(file)) {
      index.ensureCapacity(9000);
      index.trim();
      index.snapshot(folder.resolve("copy"));
    }
    journaled().open(file).close();
    for (String name : List.of("t.qtab", "saved", "copy")) {
      assertEquals(30, script.check(folder.resolve(name)));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "true,241,true,true",
    "true,250,false,true",
    "true,124,true,true",
    "true,124,false,true",
    "false,241,true,true",
    "false,241,false,false"
  })
  void aDamagedPositionIsMendedOrReported(boolean closed, int at, boolean journal, boolean mended)
      throws IOException {
    Script script = new Script(50, 20);
    try (FileIndex index = journaled().create(file)) {
      LongStream.rangeClosed(1, 30).forEach(n -> script.commit(index, n));
    }
    Path damaged;
    try (FileIndex index = Quintab.builder().journal(journal).open(file)) {
      index.put(-7, 0);
      index.remove(-7);
      damaged = closed ? file : afterAKill(file);
    }
    byte[] bytes = Files.readAllBytes(damaged);
    bytes[at] ^= 0x14;
    Files.write(damaged, bytes);
    assertFalse(Quintab.verify(damaged).isWhole());
    assertEquals(mended, Quintab.recover(damaged, folder.resolve("saved")).isWhole());
    if (mended) {
      assertEquals(30, script.check(folder.resolve("saved")));
    }
    if (closed || !journal) {
      assertThrows(DamagedIndexException.class, () -> contents(damaged));
    } else {
      assertEquals(30, script.check(damaged));
    }
  }

  /**
   * The last commits of a killed writer are in the table's header, and not in the journal's file.
   */
  @ParameterizedTest
  @CsvSource({
    "1000,false,0,512,true",
    "20000,false,0,512,true",
    "1000,false,0,4096,false",
    "1000,true,4096,8192,true",
    "20000,true,8192,12288,true"
  })
  void recoverHasTheLastSmallCommitsOrSaysThatThePositionIsLost(
      int size, boolean trimmed, int from, int to, boolean mended) throws IOException {
    Map<Long, Long> expected = filled(size);
    Path damaged;
    try (FileIndex index = fill(journaled().expectedEntries(4L * size).create(file), size)) {
      for (long n = 1; n <= 5; n++) {
        try (Transaction transaction = index.begin()) {
          expected.put(n, transaction.addAndGet(n, 1));
          transaction.commit(n);
        }
        if (n == 3) {
          index.sync();
        }
      }
      if (trimmed) {
        index.trim();
      }
      damaged = afterAKill(file);
    }
    byte[] bytes = Files.readAllBytes(damaged);
    Arrays.fill(bytes, from, to, (byte) 0);
    Files.write(damaged, bytes);
    IndexReport report = Quintab.recover(damaged, folder.resolve("saved"));
    assertEquals(mended, report.isWhole());
    assertEquals(!mended, report.messages().toString().contains("position of its last commit"));
    try (LongLookup saved = Quintab.builder().openReadOnly(folder.resolve("saved"))) {
      assertEquals(expected, contents(saved));
      assertEquals(mended ? 5 : 0, saved.committedPosition());
    }
  }

  /** The frame that ends a checkpoint has no change, and its failure is passed over. */
  @Test
  void aCommitIsMarkedAsSuchAfterAnyFrameHasFailed() throws IOException {
    try (FileIndex index = fill(journaled().chunkShift(12).create(file), 20)) {
      int[] failures = {0};
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            boolean endsCheckpoint =
                StackWalker.getInstance()
                    .walk(
                        calls -> calls.anyMatch(call -> call.getMethodName().equals("dropBefore")));
            if (endsCheckpoint && ++failures[0] % 2 == 1) {
              throw new IOException("Input/output error");
            }
          });
      Stores.observe(
          () -> {
            if (index.get(0) + index.get(1) != 3) {
              assertTrue(Script.isInMidCommit(assertDoesNotThrow(() -> Files.readAllBytes(file))));
            }
          });
      for (long n = 1; n < 400; n++) {

        try (Transaction transfer = index.begin()) {
          transfer.put(0, -n);
          transfer.put(1, 3 + n);
          transfer.commit(n);
        }
      }
      Stores.observe(null);
      DiskEvents.observe(null);
      assertTrue(failures[0] > 0);
    }
  }

  /** Adds the keys from one to another, changes key 1 and removes key 0. */
  private static Transaction adding(FileIndex index, long from, long to) {
    Transaction transaction = index.begin();
    LongStream.range(from, to).forEach(key -> transaction.put(key, 3 * key));
    transaction.put(1, 4);
    transaction.remove(0);
    return transaction;
  }

  private static Map<Long, Long> added(long to) {
    Map<Long, Long> entries = filled(to);
    entries.put(1L, 4L);
    entries.remove(0L);
    return entries;
  }

  @ParameterizedTest
  @EnumSource(TableKind.class)
  void aCommitPastTheLimitChangesNothingAndOneThatFitsOnceItHasRemovedWorks(TableKind kind)
      throws IOException {
    try (FileIndex index = fill(seeded(kind).journal(true).maxBytes(60_000).create(file), 100)) {
      try (Transaction tooLarge = adding(index, 100, 40_000)) {
        assertFails(IndexFullException.class, "maxBytes", () -> tooLarge.commit(1));
      }
      assertEquals(filled(100), contents(afterAKill(file)));
      assertEquals(0, index.committedPosition());
      assertThrows(
          IndexFullException.class,
          () -> LongStream.range(0, 40_000).forEach(key -> index.put(key, 0)));
      long size = index.size();
      try (Transaction swap = index.begin()) {
        for (long key = 0; key < 1000; key++) {
          swap.put(size + key, swap.remove(key));
        }
        swap.commit(2);
      }
      assertEquals(
          LongStream.range(1000, size + 1000).boxed().collect(Collectors.toSet()),
          contents(index).keySet());
    }
  }

  @Test
  void aCommitThatNeedsWiderSlotsAndMoreOfThemIsRefusedBeforeItTakesEither() throws IOException {
    try (FileIndex index = fill(journaled().compact(true).maxBytes(1 << 20).create(file), 2)) {
      long bytes = index.bytes();
      try (Transaction tooLarge = index.begin()) {
        LongStream.range(0, 300_000).forEach(key -> tooLarge.put(key * 977_771, key));
        assertFails(IndexFullException.class, "maxBytes", tooLarge::commit);
        assertEquals(bytes, index.bytes());
        LongStream.range(50_000, 300_000).forEach(key -> tooLarge.remove(key * 977_771));
        long rebuilds = index.metrics().rebuilds();
        tooLarge.commit();
        assertEquals(rebuilds + 1, index.metrics().rebuilds());
      }
      assertEquals(50_001, contents(index).size());
    }
  }

  /** A snapshot in another process copies the table if the same point is before and after. */
  @Test
  void aCommitThatIsTakenBackNeverLooksAsIfItHadNotBegun() throws IOException {
    Coding mixer = Coding.seeded(7, true);
    try (FileIndex index =
        fill(journaled().hashing(Hashing.ADAPTIVE).expectedEntries(30_000).create(file), 90)) {
      index.sync();
      TableSource reader = ((TableReader) Quintab.builder().openReadOnly(file)).source();
      JournalPoint before = reader.journalPoint();
      List<Boolean> same = new ArrayList<>();
      try (Transaction transaction = index.begin()) {
        LongStream.rangeClosed(1, 20_000).forEach(code -> transaction.put(mixer.decode(code), 1));
        DiskEvents.observe(
            (kind, identity, from, to) -> {
              if (kind == DiskEvents.Kind.FORCE && index.metrics().rebuilds() == 0) {
                same.add(reader.journalPoint().isSameAs(before));
              }
            });
        transaction.commit();
      } finally {
        DiskEvents.observe(null);
        reader.close();
      }
      assertEquals(Set.of(false), Set.copyOf(same));
    }
  }

  @Test
  void aClosedTableKeepsItsPositionThoughAnEarlierJournalHasItsEntries() throws IOException {
    Path journal = IndexPaths.journal(file);
    byte[] earlier = {};
    for (long position : new long[] {10, 20}) {
      try (FileIndex index = journaled().openOrCreate(file);
          Transaction transaction = index.begin()) {
        LongStream.range(0, 90).forEach(key -> transaction.put(key, 3 * key));
        transaction.commit(position);
        index.sync();
        earlier = position == 10 ? Files.readAllBytes(journal) : earlier;
      }
    }
    Files.write(journal, earlier);
    byte[] bytes = Files.readAllBytes(file);
    Arrays.fill(bytes, 4096, 5000, (byte) 7);
    Files.write(file, bytes);
    assertTrue(Quintab.recover(file, folder.resolve("saved")).isWhole());
    try (LongLookup saved = Quintab.builder().openReadOnly(folder.resolve("saved"))) {
      assertEquals(20, saved.committedPosition());
      assertEquals(filled(90), contents(saved));
    }
  }

  @ParameterizedTest
  @CsvSource({"LINEAR,30", "LINEAR,2000", "BLOCKED,300", "COMPACT,2000"})
  void aCommitOnAFullDiskChangesNothingAndCanBeTriedAgain(TableKind kind, int count)
      throws IOException {
    FullDisk disk = new FullDisk();
    int failures = 0;
    try (FileIndex index = fill(seeded(kind).journal(true).chunkShift(10).create(file), 90);
        Transaction transaction = adding(index, 90, 90 + count)) {
      for (long free = 0; index.committedPosition() == 0; free += 1 + free / 4) {
        disk.freeBlocks = free;
        try {
          transaction.commit(1);
        } catch (UncheckedIOException full) {
          failures++;
          disk.freeBlocks = 1 << 20;
          assertEquals(filled(90), contents(index));
          assertEquals(filled(90), contents(afterAKill(file)));
        }
      }
      disk.freeBlocks = 1 << 20;
    }
    assertTrue(failures > 0);
    assertEquals(added(90 + count), contents(file));
  }

  /** The room was there, but a write of the journal fails with some of the frames written. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void aCommitWhoseLogFailsChangesNothing(int failingFrame) throws IOException {
    try (FileIndex index = fill(journaled().expectedEntries(3000).create(file), 90)) {
      index.sync();
      int[] frames = {0};
      try (Transaction transaction = adding(index, 90, 2500)) {
        DiskEvents.observe(
            (kind, identity, from, to) -> {
              if (kind == DiskEvents.Kind.WRITE
                  && to - from != 8192
                  && ++frames[0] == failingFrame) {
                throw new IOException("Input/output error");
              }
            });
        assertFails(UncheckedIOException.class, "Input/output", transaction::commit);
      }
      fill(index, 95).sync();
      assertEquals(filled(95), SpecReader.inJournal(IndexPaths.journal(file)));
      assertEquals(filled(95), contents(afterAKill(file)));
    }
  }

  /**
   * Each key fits by itself, but together they make one run, too long for a slot to reach across.
   */
  @Tag("slow")
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void keysThatNeedWiderSlotsOnlyTogetherAreAllThereOrNone(boolean room) throws IOException {
    Quintab.Builder builder =
        journaled()
            .compact(true)
            .keyRange(0, (1L << 42) - 1)
            .valueRange(0, (1 << 16) - 1)
            .expectedEntries(15_000);
    long bytes;
    try (FileIndex index = fill(builder.create(file), 90)) {
      bytes = index.bytes();
    }
    try (FileIndex index = builder.maxBytes(room ? Long.MAX_VALUE : bytes).open(file)) {
      Table table = Support.table(index);
      long[] crowd =
          LongStream.iterate(100, key -> key + 1)
              .filter(key -> table.home(table.encode(key)) < 200)
              .limit(9000)
              .toArray();
      int slotBytes = index.stats().slotBytes();
      Map<Long, Long> expected = room ? added(90) : filled(90);
      try (Transaction transaction = adding(index, 0, 0)) {
        Arrays.stream(crowd).forEach(key -> transaction.put(key, 1));
        if (room) {
          transaction.commit(1);
          Arrays.stream(crowd).forEach(key -> expected.put(key, 1L));
        } else {
          assertFails(IndexFullException.class, "crowd", () -> transaction.commit(1));
        }
      }
      assertEquals(room, index.stats().slotBytes() > slotBytes);
      assertEquals(expected, contents(index));
      assertEquals(expected, contents(afterAKill(file)));
      index.put(2, 6);
      index.sync();
      assertEquals(expected, SpecReader.inJournal(IndexPaths.journal(file)));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 20_000})
  void keysThatCrowdTheMixerMoveTheIndexToTabulation(int inEach) throws IOException {
    Coding mixer = Coding.seeded(7, true);
    try (FileIndex index = journaled().hashing(Hashing.ADAPTIVE).create(file)) {
      for (long code = 1; code <= 20_000; ) {
        try (Transaction transaction = index.begin()) {
          for (int i = 0; i < inEach; i++, code++) {
            transaction.put(mixer.decode(code), code);
          }
          transaction.commit();
        }
      }
      assertEquals(Hashing.TABULATION_5, index.stats().hashing().orElseThrow());
      assertEquals(20_000, contents(afterAKill(file)).size());
    }
  }

  @Test
  void smallCommitsSpreadAGrowthAndKeepTheJournalInItsBound() throws IOException {
    int inGrowth = 0;
    try (FileIndex index = journaled().chunkShift(14).create(file)) {
      for (long key = 0; key < 40_000; key++) {
        try (Transaction transaction = index.begin()) {
          transaction.put(key % 20_000, 3 * (key % 20_000));
          transaction.commit();
        }
        inGrowth += Support.isGrowing(index) ? 1 : 0;
        assertTrue(Files.size(IndexPaths.journal(file)) <= 48 * index.size() + (4 << 14));
      }
      assertTrue(inGrowth > 200, "inGrowth=" + inGrowth);
      try (Transaction all = index.begin()) {
        LongStream.range(10, 20_000).forEach(all::remove);
        all.commit();
      }
      assertTrue(Files.size(IndexPaths.journal(file)) <= 480 + (4 << 14));
      assertEquals(filled(10), SpecReader.inJournal(IndexPaths.journal(file)));
    }
  }

  /** Each commit ends the put's frame. A sparse table's checkpoint must be paced by those bytes. */
  @ParameterizedTest
  @ValueSource(ints = {2000, 10_000})
  void putsBetweenSmallCommitsKeepTheJournalInItsBoundAtEachWrite(int size) throws IOException {
    try (FileIndex index =
        fill(journaled().chunkShift(12).expectedEntries(100L * size).create(file), size)) {
      String journal = IndexPaths.identity(IndexPaths.journal(file));
      long[] longest = {0};
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            if (kind == DiskEvents.Kind.WRITE && journal.equals(identity)) {
              longest[0] = Math.max(longest[0], to);
            }
          });
      for (long n = 1; n <= size; n++) {
        index.put(n - 1, n);
        try (Transaction transaction = index.begin()) {
          transaction.commit(n);
        }
      }
      assertTrue(longest[0] > 25L * size && longest[0] <= 48L * size + (4 << 12), "" + longest[0]);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anErrorInMidCommitShowsNoHalfToAnyReaderOrAtTheNextOpen(boolean concurrent)
      throws IOException {
    FileIndex index =
        fill(journaled().concurrent(concurrent).expectedEntries(200).create(file), 90);
    LongLookup reader = index.reader();
    LongLookup other = Quintab.builder().openReadOnly(file);
    Image image = OpenFile.mapReadOnly(file);
    TableState state = Header.state(image);
    AtomicBoolean thrown = new AtomicBoolean();
    try (Transaction transaction = adding(index, 90, 120)) {
      Stores.observe(
          () -> {
            if (state.totals().sizeAcquire() == 100 && !thrown.getAndSet(true)) {
              throw new StackOverflowError();
            }
          });
      assertThrows(StackOverflowError.class, transaction::commit);
      Stores.observe(null);
    }
    assertFails(IllegalStateException.class, "short", index::begin);
    image.free();
    for (LongLookup own : List.of(index, reader)) {
      assertThrows(IllegalStateException.class, () -> own.get(1));
      assertFails(
          IllegalStateException.class, "commit short", () -> own.snapshot(folder.resolve("copy")));
      assertFails(IllegalStateException.class, "commit short", () -> own.keys().count());
    }
    assertEquals(added(120), contents(other));
    other.close();
    assertThrows(UncheckedIOException.class, index::close);
    assertEquals(added(120), contents(file));
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({
    "index,LINEAR,20000,20",
    "plain,LINEAR,20000,20",
    "reader,COMPACT,3000,14",
    "file,BLOCKED,20000,20",
    "file,COMPACT,200,20",
    "no journal,LINEAR,20000,20"
  })
  void aSnapshotBesideTheWriterIsOfOneMoment(
      String through, TableKind kind, int keys, int chunkShift) throws Exception {
    Script script = new Script(keys, 300);
    AtomicBoolean writing = new AtomicBoolean(true);
    try (FileIndex index =
            seeded(kind)
                .journal(true)
                .concurrent(!through.equals("reader") && !through.equals("plain"))
                .chunkShift(chunkShift)
                .create(file);
        LongLookup source =
            through.equals("file")
                ? Quintab.builder().openReadOnly(file)
                : through.equals("reader") ? index.reader() : index) {
      LongStream.rangeClosed(1, 600).forEach(n -> script.commit(index, n));
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () -> {
                for (long n = 601; writing.get(); n++) {
                  script.commit(index, n);
                }
              });
      Path journal = IndexPaths.journal(file);
      if (through.equals("no journal")) {
        Files.move(journal, folder.resolve("away"));
      }
      long[] least = new long[6];
      try {
        for (int i = 0; i < least.length; i++) {
          least[i] = source.committedPosition();
          source.snapshot(folder.resolve("copy" + i));
        }
      } finally {
        writing.set(false);
        writer.get();
      }
      Map<Long, Long> expected = new HashMap<>();
      long last = 0;
      for (int i = 0; i < least.length; i++) {
        try (LongLookup copy = Quintab.builder().openReadOnly(folder.resolve("copy" + i))) {
          assertTrue(copy.committedPosition() >= least[i]);
          assertEquals(script.advance(expected, last, copy.committedPosition()), contents(copy));
          last = copy.committedPosition();
        }
      }
      assertTrue(last > least[0], "the writer went on");
      if (through.equals("no journal")) {
        Files.move(folder.resolve("away"), journal);
      }
    }
    assertTrue(names(folder).stream().noneMatch(name -> name.startsWith(".")));
  }

  /** The writer stands still after each of its stores, as one that has lost its processor may. */
  @ParameterizedTest
  @ValueSource(ints = {2, 120})
  void aSnapshotInAnotherProcessHasThePositionThatWasSeenBeforeIt(int keys) throws IOException {
    Path copy = folder.resolve("copy");
    try (FileIndex index = fill(journaled().expectedEntries(200).create(file), 120);
        LongLookup other = Quintab.builder().openReadOnly(file)) {
      Set<Long> seenPositions = new HashSet<>();
      int[] stores = {0};
      Stores.observe(
          () ->
              assertDoesNotThrow(
                  () -> {
                    // A reader waits while a commit is applied, so this thread must not read then.
                    byte[] bytes = Files.readAllBytes(file);
                    if ((bytes[1352] & 1) == 1) {
                      return;
                    }
                    long seen = other.committedPosition();
                    if (seenPositions.add(seen)
                        || Script.isInMidCommit(bytes)
                        || ++stores[0] % 29 == 0) {
                      other.snapshot(copy);
                      try (LongLookup saved = Quintab.builder().openReadOnly(copy)) {
                        assertEquals(seen, saved.committedPosition());
                        assertEquals(
                            List.of(seen, 3L * (keys - 1) + seen),
                            List.of(saved.get(0), saved.get(keys - 1)));
                      }
                    }
                  }));
      for (long n = 1; n <= 3; n++) {
        seenPositions.clear();
        try (Transaction transaction = index.begin()) {
          LongStream.range(0, keys).forEach(key -> transaction.addAndGet(key, 1));
          transaction.commit(n);
        }
        assertEquals(Set.of(n - 1, n), seenPositions);
      }
      Stores.observe(null);
    }
  }

  @ParameterizedTest
  @CsvSource({"0,15", "2,8", "20,2"})
  void smallCommitsShareOneWriteOfTheJournalAndEachOutlastsAKill(int keys, int leastInAWrite)
      throws IOException {
    try (FileIndex index = fill(journaled().create(file), 100)) {
      index.sync();
      String journal = IndexPaths.identity(IndexPaths.journal(file));
      Map<Long, Long> expected = filled(100);
      int[] writes = {0};
      DiskEvents.observe(
          (kind, identity, from, to) -> writes[0] += journal.equals(identity) ? 1 : 0);
      for (long n = 1; n <= 60; n++) {
        try (Transaction transaction = index.begin()) {
          for (long key = n; key < n + keys; key++) {
            expected.put(key, transaction.addAndGet(key, n));
          }
          transaction.commit(n);
        }
        assertEquals(expected, SpecReader.inJournal(IndexPaths.journal(file)));
      }
      assertTrue(writes[0] > 0 && writes[0] <= 60 / leastInAWrite, "writes=" + writes[0]);
      assertEquals(expected, contents(afterAKill(file)));
    }
  }

  /** A power loss has kept the marks of a commit, and lost the journal's frame before it. */
  @Test
  void aReaderSavesATableWhoseMarksAreAheadOfItsJournal() throws IOException {
    Path cut;
    try (FileIndex index = fill(journaled().create(file), 10)) {
      index.sync();
      cut = afterAKill(file);
      index.put(1, 3);
      try (Transaction transaction = adding(index, 10, 12)) {
        List<byte[]> tables = new ArrayList<>();
        Stores.observe(() -> tables.add(assertDoesNotThrow(() -> Files.readAllBytes(file))));
        transaction.commit(1);
        Stores.observe(null);
        Files.write(cut, tables.stream().filter(Script::isInMidCommit).findFirst().orElseThrow());
      }
    }
    try (LongLookup reader = Quintab.builder().openReadOnly(cut)) {
      reader.snapshot(folder.resolve("saved"));
    }
    assertEquals(filled(10), contents(folder.resolve("saved")));
  }

  /** A journal that is turned on again numbers its frames from the start. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3})
  void theCommitsThatAnEarlierJournalLeftInTheHeaderAreNotApplied(int syncs) throws IOException {
    try (FileIndex index = fill(journaled().create(file), 10)) {
      index.sync();
      try (Transaction transaction = index.begin()) {
        transaction.put(1, -1);
        transaction.commit();
      }
    }
    Quintab.builder().journal(false).open(file).close();
    try (FileIndex index = journaled().open(file)) {
      index.put(1, 3);
      for (int i = 0; i < syncs; i++) {
        index.sync();
        index.put(1, 3);
      }
      assertEquals(filled(10), contents(afterAKill(file)));
    }
  }

  /**
   * Each write of the snapshot's file lets the writer go on, so a plain copy would be a mixture.
   */
  @Test
  void aSnapshotBesidePlainWritesIsOfOneMomentToo() throws IOException {
    try (FileIndex index = fill(journaled().create(file), 1000)) {
      index.sync();
      long[] next = {0};
      Stores.observe(
          () -> {
            // The snapshot pauses the writer to hand its changes to the system.
            boolean paused =
                StackWalker.getInstance()
                    .walk(
                        frames -> frames.anyMatch(at -> at.getMethodName().equals("journalPoint")));
            if (next[0] < 500 && !paused) {
              index.remove(next[0]++);
            }
          });
      index.reader().snapshot(folder.resolve("copy"));
      Stores.observe(null);
      Map<Long, Long> expected = filled(1000);
      expected.keySet().removeIf(key -> key < 500);
      assertEquals(expected, contents(folder.resolve("copy")));
    }
  }

  public static final class Small {
    private Small() {}

    public static void main(String[] args) throws IOException {
      ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
      try (FileIndex index =
          fill(
              journaled().concurrent(Boolean.parseBoolean(args[1])).create(Path.of(args[0])),
              20_000)) {
        transfer(index);
        long before = threads.getCurrentThreadAllocatedBytes();
        transfer(index);
        long allocated = threads.getCurrentThreadAllocatedBytes() - before;
        System.out.println(allocated);
      }
    }

    private static void transfer(FileIndex index) {
      for (long n = 0; n < 100_000; n++) {
        try (Transaction transaction = index.begin()) {
          for (long i = n % 50 == 0 ? 100 : 2; i > 0; i--) {
            transaction.addAndGet((n * 7919 + i) % 20_000, 1);
          }
          transaction.put(-2 - n % 2, transaction.remove(-3 + n % 2));
          transaction.commit(n);
        }
      }
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void smallTransactionsAllocateOnlyTheirHandles(boolean concurrent) throws Exception {
    String bytes = output(java(List.of("-XX:TieredStopAtLevel=1"), Small.class, file, concurrent));
    assertTrue(Long.parseLong(bytes) <= 32 * 100_000, bytes);
  }

  public static final class Dropped {
    private Dropped() {}

    public static void main(String[] args) throws IOException {
      try (FileIndex index = journaled().concurrent(true).create(Path.of(args[0]))) {
        CompletableFuture.runAsync(() -> adding(index, 0, 5).close()).join();
        long before = HostTest.Resident.mebibytes();
        Transaction large = adding(index, 0, 3_000_000);
        long held = HostTest.Resident.mebibytes() - before;
        large.close();
        System.out.print(HostTest.Resident.mebibytes() - before < held / 2);
        // This one is left open, for the index's close to free.
        adding(index, 0, 3_000_000);
        index.close();
        System.out.println(HostTest.Resident.mebibytes() - before < held / 2);
      }
    }
  }

  @Tag("slow")
  @Test
  void aLargeOneGivesItsMemoryBackWhicheverThreadsHaveHadTransactions() throws Exception {
    assumeTrue(Files.exists(Path.of("/proc/self/statm")));
    ProcessBuilder service = java(List.of("-Xmx16m"), Dropped.class, file);
    // Else glibc may keep what is freed.
    service.environment().put("MALLOC_MMAP_THRESHOLD_", "65536");
    assertEquals("truetrue", output(service));
  }

  public static final class Large {
    private Large() {}

    public static void main(String[] args) throws IOException {
      long keys = Long.parseLong(args[2]);
      try (FileIndex index =
              journaled().compact(Boolean.parseBoolean(args[1])).create(Path.of(args[0]));
          Transaction transaction = index.begin()) {
        for (long key = 0; key < keys; key++) {
          transaction.put(key, 3 * key);
        }
        transaction.commit(keys);
        assertEquals(keys, index.size());
        index.forEach((key, value) -> assertEquals(3 * key, value));
      }
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"false,10000000", "true,2000000"})
  void millionsOfKeysNeedNoHeap(boolean compact, long keys) throws Exception {
    output(java(List.of("-Xmx16m"), Large.class, file, compact, keys));
    try (LongLookup index = Quintab.builder().openReadOnly(file)) {
      assertEquals(keys, index.committedPosition());
    }
  }

  /** Otherwise each attempt would write frames, and then force the whole table to drop them. */
  @Test
  void aLargeCommitThatTheJournalHasNoSpaceForWritesNoFrame() throws IOException {
    FullDisk disk = new FullDisk();
    try (FileIndex index = fill(journaled().expectedEntries(60_000).create(file), 90);
        Transaction large = adding(index, 90, 50_000)) {
      index.sync();
      byte[] journal = Files.readAllBytes(IndexPaths.journal(file));
      disk.freeBlocks = 600;
      assertFails(UncheckedIOException.class, "No space", large::commit);
      assertTrue(Arrays.equals(journal, Files.readAllBytes(IndexPaths.journal(file))));
      disk.freeBlocks = Long.MAX_VALUE / 2;
      large.commit();
      assertEquals(3 * 49_999, index.get(49_999));
    } finally {
      DiskEvents.observe(null);
    }
  }
}
