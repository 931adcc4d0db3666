package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.names;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.MappedByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code concurrent(true)} promises. The stress module races each pair of calls. */
@org.junit.jupiter.api.Timeout(
    value = 2,
    unit = TimeUnit.MINUTES,
    threadMode = org.junit.jupiter.api.Timeout.ThreadMode.SEPARATE_THREAD)
class ManyWritersTest {
  private static final int THREADS = 8;

  @TempDir Path folder;

  @AfterEach
  void stopObserving() {
    DiskEvents.observe(null);
  }

  private static Quintab.Builder concurrent() {
    return seeded(Probing.LINEAR).concurrent(true);
  }

  private interface Work {
    void run(int thread) throws Exception;
  }

  private static <T> Future<T> start(Callable<T> call) {
    FutureTask<T> task = new FutureTask<>(call);
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  private static void inThreads(int count, Work work) throws Exception {
    List<Future<Object>> all =
        IntStream.range(0, count)
            .mapToObj(
                thread ->
                    start(
                        () -> {
                          work.run(thread);
                          return null;
                        }))
            .toList();
    for (Future<?> each : all) {
      each.get();
    }
  }

  /** Adds 1 to a key, in each way that there is. */
  private static void count(LongIndex index, long key, int way) {
    switch (way % 6) {
      case 0 -> index.merge(key, 1, Long::sum);
      case 1 -> index.asMap().merge(key, 1L, Long::sum);
      case 2 -> {
        index.computeIfAbsent(key, absent -> 0);
        index.computeIfPresent(key, (present, value) -> value + 1);
      }
      case 3 -> {
        index.putIfAbsent(key, 0);
        for (long seen = index.get(key); !index.replace(key, seen, seen + 1); ) {
          seen = index.get(key);
        }
      }
      default -> index.addAndGet(key, 1);
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "FILE", "JOURNALED"})
  void countersAreExactThroughGrowthAndInterrupts(Backend backend) throws Exception {
    int keys = 70_000;
    try (LongIndex index = backend.make(concurrent(), 0, folder)) {
      inThreads(
          THREADS,
          thread -> {
            if (thread % 2 == 0) {
              Thread.currentThread().interrupt();
            }
            for (int key = 0; key < keys; key++) {
              count(index, key, thread + key);
              count(index, -1, thread + key);
              // A key of this thread's own comes and goes, which shifts the others.
              assertEquals(-1, index.put(-2L - thread, key));
              assertTrue(index.remove(-2L - thread, key));
              assertTrue(index.get(key) > 0);
              if (key == 8000 * thread) {
                index.trim();
              }
            }
            assertEquals(thread % 2 == 0, Thread.interrupted());
          });
      assertEquals((long) THREADS * keys, index.remove(-1));
      assertEquals(keys, contents(index).size());
      assertTrue(index.values().allMatch(value -> value == THREADS));
    }
  }

  @Test
  void eachValueOfAKeyIsHandedOnExactlyOnce() throws Exception {
    try (LongIndex index = concurrent().build()) {
      Map<Long, Long> map = index.asMap();
      AtomicLong balance = new AtomicLong();
      inThreads(
          THREADS,
          thread -> {
            for (long value = 1; value <= 50_000; value++) {
              Long earlier = value % 3 == 0 ? map.remove(0L) : map.put(0L, value);
              balance.addAndGet((value % 3 == 0 ? 0 : value) - (earlier == null ? 0 : earlier));
            }
          });
      assertEquals(map.getOrDefault(0L, 0L), balance.get());
    }
  }

  @Test
  void aValueIsComputedOnceHoweverManyThreadsAsk() throws Exception {
    try (LongIndex index = concurrent().build()) {
      AtomicLong calls = new AtomicLong();
      CyclicBarrier together = new CyclicBarrier(THREADS);
      inThreads(
          THREADS,
          thread -> {
            for (long key = 0; key < 200; key++) {
              together.await();
              assertEquals(
                  key + 1,
                  index.computeIfAbsent(
                      key,
                      absent -> {
                        LockSupport.parkNanos(1);
                        return calls.incrementAndGet();
                      }));
            }
          });
      assertEquals(200, calls.get());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "FILE"})
  void aCallbackMayThrowOrCallBackButNotWriteItsOwnKey(Backend backend) throws Exception {
    try (LongIndex index = fill(backend.make(concurrent(), 0, folder), 2)) {
      assertThrows(ArithmeticException.class, () -> index.merge(1, 0, Math::floorDiv));
      assertFails(
          IllegalStateException.class,
          "key=1",
          () -> index.merge(1, 1, (a, b) -> index.addAndGet(1, 1)));
      assertFails(
          IllegalStateException.class,
          "key=-5",
          () -> index.computeIfAbsent(-5, key -> index.computeIfAbsent(key, k -> 1)));
      assertEquals(filled(2), contents(index));
      assertEquals(5000, index.computeIfAbsent(-5, key -> fill(index, 5000).size()));
      assertEquals(3, start(() -> index.merge(1, 0, Long::sum)).get());
      assertEquals(
          -1,
          index.computeIfPresent(
              1,
              (key, value) -> {
                index.clear();
                return 9;
              }));
      assertTrue(index.isEmpty());
    }
  }

  @Test
  void callbacksThatWriteEachOthersKeysDoNotDeadlock() throws Exception {
    try (LongIndex index = fill(concurrent().build(), 2)) {
      CyclicBarrier inside = new CyclicBarrier(2);
      for (int round = 0; round < 200; round++) {
        inThreads(
            2,
            thread -> {
              boolean[] first = {true};
              index.merge(
                  thread,
                  1000,
                  (earlier, value) -> {
                    if (first[0]) {
                      first[0] = false;
                      assertDoesNotThrow(() -> inside.await());
                      index.addAndGet(1L - thread, 1);
                    }
                    return earlier + value;
                  });
            });
      }
      assertEquals(Map.of(0L, 200_200L, 1L, 200_203L), contents(index));
    }
  }

  @Test
  void callbacksThatKeepWritingEachOthersKeysAllEnd() throws Exception {
    try (LongIndex index = fill(concurrent().build(), 4)) {
      AtomicLong calls = new AtomicLong();
      inThreads(
          4,
          thread ->
              index.merge(
                  thread,
                  0,
                  (earlier, value) -> {
                    assertTrue(calls.incrementAndGet() < 60, "they keep undoing each other");
                    for (long other = 1; other < 4; other++) {
                      assertDoesNotThrow(() -> Thread.sleep(5));
                      index.addAndGet((thread + other) % 4, 1);
                    }
                    return earlier;
                  }));
      assertEquals(18 + 3 * calls.get(), index.values().sum());
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3, 4, 6})
  void aCallbackMayWaitForAnotherThreadsWriteToItsKey(int times) {
    try (LongIndex index = fill(concurrent().build(), 2)) {
      int[] calls = {0};
      long merged =
          index.merge(
              1,
              100,
              (earlier, value) -> {
                if (++calls[0] <= times) {
                  assertDoesNotThrow(
                      () -> start(() -> index.addAndGet(1, 1)).get(2, TimeUnit.MINUTES));
                }
                return earlier + value;
              });
      assertEquals(List.of(103L + times, times + 1), List.of(merged, calls[0]));
    }
  }

  @Test
  void aSlowCallbackEndsThoughWritesKeepComing() throws Exception {
    try (LongIndex index = fill(concurrent().build(), 1)) {
      Future<Long> merging =
          start(
              () ->
                  index.merge(
                      0,
                      1L << 40,
                      (earlier, value) -> {
                        assertDoesNotThrow(() -> Thread.sleep(50));
                        return earlier + value;
                      }));
      long added = 0;
      for (; !merging.isDone(); added++) {
        index.addAndGet(0, 1);
      }
      assertEquals((1L << 40) + added, index.get(0));
    }
  }

  private static long load(
      LongIndex index, boolean throughMap, long key, LongUnaryOperator loader) {
    return throughMap
        ? index.asMap().computeIfAbsent(key, loader::applyAsLong)
        : index.computeIfAbsent(key, loader);
  }

  /**
   * The loader ends only once all the others are parked, some of them inside loaders of their own.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKeyHasOneLoaderHoweverLongThatTakes(boolean throughMap) throws Exception {
    try (LongIndex index = concurrent().build()) {
      List<Thread> asking = new CopyOnWriteArrayList<>();
      AtomicInteger calls = new AtomicInteger();
      LongUnaryOperator loader =
          key -> {
            calls.incrementAndGet();
            while (calls.get() == 1
                && asking.stream()
                        .filter(thread -> thread.getState() == Thread.State.WAITING)
                        .count()
                    < 31) {
              LockSupport.parkNanos(100_000);
            }
            return 42;
          };
      inThreads(
          32,
          thread -> {
            asking.add(Thread.currentThread());
            assertEquals(
                42,
                thread % 2 == 0
                    ? load(index, throughMap, -1, loader)
                    : load(index, throughMap, thread, own -> load(index, throughMap, -1, loader)));
          });
      assertEquals(1, calls.get());
    }
  }

  @ParameterizedTest
  @CsvSource({"MEMORY,false", "MEMORY,true", "FILE,false"})
  void aWriteThatBeginsDuringALoadDoesNotWaitAndIsNotUndone(Backend backend, boolean throughMap)
      throws Exception {
    try (LongIndex index = backend.make(concurrent(), 0, folder)) {
      Map<Runnable, Map<Long, Long>> outcomes =
          Map.of(
              index::clear,
              Map.of(),
              () -> index.remove(1),
              Map.of(),
              () -> index.asMap().remove(1L),
              Map.of(),
              () -> index.removeAll(new long[] {1}, 0, 1),
              Map.of(),
              () -> index.removeIf((key, value) -> true),
              Map.of(1L, 42L),
              () -> assertTrue(index.put(1, 7) < 0 && index.remove(1, 7)),
              Map.of(),
              () -> index.asMap().keySet().removeAll(List.of(1L, 2L)),
              Map.of(),
              () -> index.remove(1, 7),
              Map.of(1L, 42L),
              () -> index.remove(2),
              Map.of(1L, 42L),
              () -> index.put(1, 7),
              Map.of(1L, 7L));
      outcomes.forEach(
          (write, outcome) -> {
            long loaded =
                load(
                    index,
                    throughMap,
                    1,
                    key -> {
                      CompletableFuture.runAsync(write).join();
                      return 42;
                    });
            assertEquals(outcome, contents(index));
            assertEquals(outcome.getOrDefault(1L, 42L), loaded);
            index.clear();
          });
    }
  }

  @Test
  void aFunctionEndsThoughClearsKeepComing() throws Exception {
    try (LongIndex index = concurrent().build()) {
      AtomicInteger calls = new AtomicInteger();
      Future<Long> computing =
          start(
              () ->
                  index
                      .asMap()
                      .compute(
                          1L,
                          (key, value) -> {
                            assertTrue(calls.incrementAndGet() < 9);
                            assertDoesNotThrow(() -> Thread.sleep(50));
                            return 5L;
                          }));
      while (!computing.isDone()) {
        index.clear();
      }
      assertEquals(5, computing.get());
    }
  }

  @Test
  void aFunctionsResultIsStoredHoweverOftenRemovalsOvertakeIt() throws IOException {
    try (FileIndex index = concurrent().journal(true).create(folder.resolve("t"))) {
      int[] calls = {0};
      index
          .asMap()
          .compute(
              1L,
              (key, value) -> {
                if (++calls[0] < 6) {
                  CompletableFuture.runAsync(() -> removeInTransaction(index, 1)).join();
                }
                return (long) calls[0];
              });
      assertEquals(Map.of(1L, 6L), contents(index));
    }
  }

  private static void removeInTransaction(FileIndex index, long key) {
    try (Transaction transaction = index.begin()) {
      transaction.remove(key);
      transaction.commit();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLoadDoesNotUndoWhatATransactionRemovesOrPutsForARemoval(boolean throughMap)
      throws IOException {
    try (FileIndex index = concurrent().journal(true).create(folder.resolve("t"))) {
      List<Runnable> removals =
          List.of(
              () -> removeInTransaction(index, 1),
              () -> {
                index.put(1, 7);
                removeInTransaction(index, 1);
              },
              () -> {
                Future<Boolean> removal;
                try (Transaction transaction = index.begin()) {
                  transaction.put(1, 7);
                  removal = TransactionTest.waitingIn(() -> index.remove(1, 7));
                  transaction.commit();
                }
                assertTrue(assertDoesNotThrow(() -> removal.get()));
              });
      for (Runnable removal : removals) {
        LongUnaryOperator loader =
            key -> {
              CompletableFuture.runAsync(removal).join();
              return 42;
            };
        assertEquals(42, load(index, throughMap, 1, loader));
        assertEquals(Map.of(), contents(index));
      }
    }
  }

  /** A service changes its database, and then the cache if that has the key. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aReplacementThatFindsNothingDuringALoadHasTheKeyLoadedAgain(boolean throughMap) {
    try (LongIndex index = concurrent().build()) {
      AtomicLong database = new AtomicLong(100);
      Runnable replacement =
          throughMap ? () -> index.asMap().replace(1L, 200L) : () -> index.replace(1, 200);
      LongUnaryOperator loader =
          key -> {
            long read = database.getAndSet(200);
            if (read == 100) {
              CompletableFuture.runAsync(replacement).join();
            }
            return read;
          };
      assertEquals(200, load(index, throughMap, 1, loader));
      assertEquals(Map.of(1L, 200L), contents(index));
    }
  }

  @Test
  void aLoaderMayEmptyTheCacheAndThroughTheMapMayStoreItsOwnKey() {
    try (LongIndex index = fill(concurrent().build(), 5)) {
      index.computeIfAbsent(
          9,
          key -> {
            index.clear();
            return 27;
          });
      assertEquals(Map.of(9L, 27L), contents(index));
      Map<Long, Long> map = index.asMap();
      Long loaded =
          map.computeIfAbsent(
              3L,
              key -> {
                map.putAll(filled(9));
                return 9L;
              });
      assertEquals(9, loaded);
      assertEquals(filled(10), contents(index));
      assertFails(
          IllegalStateException.class,
          "key=1",
          () -> map.compute(1L, (key, value) -> index.addAndGet(1, 1)));
    }
  }

  @Test
  void aFunctionThatWentAheadInACycleMayNotWriteItsOwnKeyEither() throws Exception {
    try (LongIndex index = fill(concurrent().build(), 2)) {
      CyclicBarrier inside = new CyclicBarrier(2);
      inThreads(
          2,
          thread ->
              assertFails(
                  IllegalStateException.class,
                  "key=" + (1 - thread),
                  () ->
                      index.merge(
                          thread,
                          1,
                          (earlier, value) -> {
                            assertDoesNotThrow(() -> inside.await());
                            return index.merge(
                                1L - thread, 1, (a, b) -> index.addAndGet(1L - thread, 1));
                          })));
    }
  }

  @Test
  void functionsOfTheMapRunOnceEachAndMayRemove() throws Exception {
    try (LongIndex index = concurrent().build()) {
      Map<Long, Long> map = index.asMap();
      AtomicLong calls = new AtomicLong();
      inThreads(
          THREADS,
          thread ->
              LongStream.range(0, 5000)
                  .forEach(i -> map.compute(1L, (key, value) -> calls.incrementAndGet())));
      assertEquals(List.of(5000L * THREADS, 5000L * THREADS), List.of(calls.get(), index.get(1)));
      assertNull(map.merge(1L, 1L, (earlier, value) -> null));
      assertNull(map.computeIfAbsent(1L, key -> null));
      assertTrue(index.isEmpty());
    }
  }

  @Test
  void loadersThatMergeIntoEachOthersKeysEndAlsoAcrossIndexes() throws Exception {
    try (LongIndex first = concurrent().build();
        LongIndex second = concurrent().build()) {
      CyclicBarrier inside = new CyclicBarrier(2);
      for (long round = 0; round < 100; round++) {
        long key = round;
        inThreads(
            2,
            thread ->
                (thread == 0 ? first : second)
                    .computeIfAbsent(
                        key,
                        absent -> {
                          assertDoesNotThrow(() -> inside.await());
                          return (thread == 0 ? second : first).merge(key, 1, Long::sum);
                        }));
      }
      assertEquals(200, first.size() + second.size());
    }
  }

  @Test
  void aTransactionsThreadDoesNotWaitForALoaderThatWaitsForIt() throws Exception {
    try (FileIndex index = concurrent().journal(true).create(folder.resolve("t"))) {
      Semaphore loading = new Semaphore(0);
      Future<Long> loaded;
      try (Transaction open = index.begin()) {
        loaded =
            start(
                () ->
                    index.computeIfAbsent(
                        1,
                        key -> {
                          loading.release();
                          return 5;
                        }));
        loading.acquire();
        assertFails(
            IllegalStateException.class, "transaction is open", () -> index.merge(1, 1, Long::sum));
        open.put(1, 9);
        open.commit();
      }
      assertEquals(9, loaded.get());
    }
  }

  /** If each thread's get missed the other's put, no order of the four calls would explain it. */
  @Test
  void aWriteIsSeenBeforeItsThreadReadsAgain() throws Exception {
    int rounds = 2_000_000;
    int[][] seen = new int[2][rounds + 1];
    try (LongIndex index = concurrent().build()) {
      index.put(1, 0);
      index.put(2, 0);
      inThreads(
          2,
          thread -> {
            for (int round = 1; round <= rounds; round++) {
              index.put(1L + thread, round);
              seen[thread][round] = (int) index.get(2L - thread);
            }
          });
    }
    assertEquals(
        0,
        IntStream.rangeClosed(1, rounds)
            .filter(round -> seen[0][round] < rounds && seen[1][seen[0][round] + 1] < round)
            .count());
  }

  @Test
  void aViewDoesNotRemoveAnEntryThatChangedAfterItsFilterSawIt() {
    try (LongIndex index = fill(concurrent().build(), 1)) {
      assertFalse(index.asMap().values().removeIf(value -> index.addAndGet(0, 1) > 0));
      assertFalse(index.asMap().entrySet().removeIf(entry -> index.addAndGet(0, 1) > 0));
      assertEquals(Map.of(0L, 2L), contents(index));
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "FILE"})
  void aBlockedCallbackStopsNoOtherCall(Backend backend) throws Exception {
    LongIndex index = fill(backend.make(concurrent(), 0, folder), 2);
    Semaphore entered = new Semaphore(0);
    Semaphore released = new Semaphore(0);
    Callable<Long> blocked =
        () ->
            index.merge(
                1,
                100,
                (earlier, value) -> {
                  entered.release();
                  released.acquireUninterruptibly();
                  return earlier + value;
                });
    Future<Long> merging = start(blocked);
    entered.acquire();
    fill(index, 5000);
    IntStream.range(0, 500).forEach(i -> index.addAndGet(1, 1));
    released.release(2);
    assertEquals(603, merging.get());

    entered.drainPermits();
    merging = start(blocked);
    entered.acquire();
    index.close();
    released.release();
    assertInstanceOf(
        IllegalStateException.class,
        assertThrows(ExecutionException.class, merging::get).getCause());
  }

  @Test
  void thousandsOfVirtualThreadsCountExactly() throws Exception {
    assumeTrue(Runtime.version().feature() >= 21, "no virtual threads");
    try (FileIndex index = concurrent().journal(true).chunkShift(14).create(folder.resolve("v"))) {
      try (AutoCloseable threads =
          (AutoCloseable)
              Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null)) {
        for (int thread = 0; thread < 5000; thread++) {
          long own = thread;
          ((ExecutorService) threads)
              .execute(
                  () -> {
                    LongStream.range(0, 10).forEach(i -> index.put(10 * own + i, 1));
                    index.merge(
                        -1 - own % 8,
                        1,
                        (earlier, value) -> {
                          LockSupport.parkNanos(100_000);
                          return earlier + value;
                        });
                    assertDoesNotThrow(index::sync);
                  });
        }
      }
      assertEquals(55_000, index.values().sum());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "JOURNALED"})
  void iterationAndSnapshotsSeeEachLastingKeyOnceBesideWriters(Backend backend) throws Exception {
    try (LongIndex index = fill(backend.make(concurrent(), 0, folder), 3000)) {
      inThreads(
          4,
          thread -> {
            for (int round = 0; round < 10; round++) {
              if (thread > 0) {
                long base = -1_000_000L * (10 * thread + round);
                LongStream.range(base, base + 3000).forEach(key -> index.put(key, 0));
                index.removeIf((key, value) -> key >= base && key < base + 1000);
              } else {
                assertEquals(3000, index.keys().filter(key -> key >= 0).count());
                index.snapshot(folder.resolve("snapshot"));
                assertTrue(
                    contents(folder.resolve("snapshot"))
                        .entrySet()
                        .containsAll(filled(3000).entrySet()));
              }
            }
          });
      assertEquals(3000 + 30 * 2000, contents(index).size());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"MEMORY", "JOURNALED"})
  void aCloseBesideWritersKeepsEveryCallThatReturned(Backend backend) throws Exception {
    LongIndex index = backend.make(concurrent(), 0, folder);
    AtomicLong returned = new AtomicLong();
    inThreads(
        THREADS,
        thread ->
            assertFails(
                IllegalStateException.class,
                "closed",
                () -> {
                  for (long key = thread; ; key += THREADS) {
                    index.put(key, index.get(key));
                    if (returned.incrementAndGet() == 100_000) {
                      index.close();
                    }
                  }
                }));
    if (index instanceof FileIndex) {
      assertEquals(returned.get(), contents(folder.resolve(names(folder).get(0))).size());
    }
  }

  /** The first flush is held until every thread has made its change and called sync. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void threadsThatSyncTogetherShareAFlush(boolean journal) throws Exception {
    try (FileIndex index =
        fill(concurrent().journal(journal).expectedEntries(100).create(folder.resolve("s")), 1)) {
      List<Thread> syncing = new CopyOnWriteArrayList<>();
      AtomicInteger flushes = new AtomicInteger();
      CyclicBarrier written = new CyclicBarrier(THREADS);
      DiskEvents.observe(
          (kind, identity, from, to) -> {
            if (kind == DiskEvents.Kind.FORCE && flushes.incrementAndGet() == 1) {
              while (syncing.stream()
                      .filter(thread -> thread.getState() == Thread.State.WAITING)
                      .count()
                  < THREADS - 1) {
                LockSupport.parkNanos(1);
              }
            }
          });
      inThreads(
          THREADS,
          thread -> {
            if (!journal || thread == 0) {
              index.put(thread, 1);
            }
            written.await();
            while (journal && thread > 0 && flushes.get() == 0) {
              LockSupport.parkNanos(1);
            }
            if (journal) {
              index.putIfAbsent(thread, 1);
            }
            syncing.add(Thread.currentThread());
            index.sync();
          });
      // One seal forces the table, and then its header.
      assertTrue(flushes.get() <= (journal ? 3 : 2), "flushes=" + flushes);
    }
  }

  @Test
  void sizesAndLimitsAreThoseOfTheWholeIndex() {
    try (LongIndex index = concurrent().expectedEntries(1_000_000).build()) {
      long bytes = index.bytes();
      assertEquals(bytes, fill(index, 1_000_000).bytes());
      assertTrue(bytes < 23_000_000, "bytes=" + bytes);
      index.ensureCapacity(1_500_000);
      assertEquals(index.bytes(), fill(index, 1_500_000).bytes());
    }
    try (LongIndex index = fill(concurrent().build(), 1_000_000)) {
      assertTrue(index.bytes() < 34_000_000, "bytes=" + index.bytes());
    }
    for (long limit : new long[] {500_000, 3 << 20, 20 << 20}) {
      try (LongIndex index = concurrent().maxBytes(limit).build()) {
        assertFails(IndexFullException.class, "maxBytes=" + limit, () -> fill(index, limit));
        assertTrue(index.bytes() <= limit && index.size() > limit / 44, index.toString());
      }
    }
  }

  @Test
  void aCacheThatEvictsItsFirstEntriesDoesNotGrow() {
    try (LongIndex index = concurrent().expectedEntries(40_000).build()) {
      long capacity = index.capacity();
      SplittableRandom random = new SplittableRandom(1);
      for (int round = 0; round < 40; round++) {
        while (index.size() < 32_000) {
          index.put(random.nextLong(), 1);
        }
        assertTrue(index.stats().meanProbeLength() < 10);
        IterationTest.Eviction.CURSOR.removeFirst(index, 3200);
      }
      assertEquals(capacity, index.capacity());
    }
  }

  /** Each thread puts its own keys in order, and notes how many calls have returned. */
  public static final class Writers {
    private Writers() {}

    public static void main(String[] args) throws Exception {
      FileIndex index = concurrent().chunkShift(14).open(Path.of(args[0]));
      inThreads(
          4,
          thread -> {
            MappedByteBuffer progress = KillTest.progress(Path.of(args[0] + thread));
            progress.order(ByteOrder.nativeOrder());
            for (long n = progress.getLong(0); ; n++) {
              index.put(4 * n + thread, n);
              if (n % 3 == 2) {
                index.remove(4 * (n - 1) + thread);
              }
              if (n % 2000 == 0) {
                index.sync();
              }
              VarHandle.fullFence();
              progress.putLong(0, n + 1);
            }
          });
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKillUnderSeveralWritersKeepsEveryCallThatReturned(boolean journal) throws Exception {
    Path file = folder.resolve("k");
    concurrent().journal(journal).create(file).close();
    List<ByteBuffer> progress = new ArrayList<>();
    for (int thread = 0; thread < 4; thread++) {
      progress.add(KillTest.progress(folder.resolve("k" + thread)).order(ByteOrder.nativeOrder()));
    }
    try (LongLookup follower = concurrent().openReadOnly(file)) {
      for (int kill = 1; kill <= 6; kill++) {
        Process writers =
            java(List.of("-XX:TieredStopAtLevel=1"), Writers.class, file)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        try {
          for (long goal = follower.size() + 9000; follower.size() < goal; Thread.sleep(1)) {
            assertTrue(writers.isAlive());
          }
        } finally {
          writers.destroyForcibly().waitFor();
        }
        try (FileIndex index = seeded(Probing.LINEAR).open(file)) {
          checkInvariant(index);
          for (int thread = 0; thread < 4; thread++) {
            long returned = progress.get(thread).getLong(0);
            for (long n = 0; n < returned; n++) {
              if (n != returned - 1 || n % 3 != 1) {
                assertEquals(n % 3 == 1 ? -1 : n, follower.get(4 * n + thread));
              }
            }
            assertFalse(index.containsKey(4 * (returned + 1) + thread));
          }
        }
      }
    }
  }
}
