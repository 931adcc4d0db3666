package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.core.memory.Memory;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Calls from a thread that is not the writer's: those that are allowed, and those made by mistake.
 */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class OtherThreadsTest {
  @TempDir Path folder;

  /** Step n adds key n, and removes key n - 5000 if n is odd. */
  private static void step(LongIndex index, long n) {
    index.put(n, index.get(n - 1) + 1);
    index.remove(n % 2 == 1 ? n - 5000 : Long.MIN_VALUE);
  }

  private static void assertHoldsSteps(Path file, long returned) throws IOException {
    Verifier.Report report = Verifier.verify(file);
    assertEquals(List.of(), report.messages());
    assertTrue(report.isClean());
    Map<Long, Long> entries = contents(file);
    for (long n = 1; n <= returned; n++) {
      if (n % 2 == 0 || n + 5000 > returned + 1) {
        assertEquals(n, entries.get(n));
      }
    }
  }

  @Test
  void aTimerMaySyncAndAnotherThreadMayCloseBesideTheWriter() throws Exception {
    for (int round = 0; round < 12; round++) {
      Path file = folder.resolve("f" + round);
      FileIndex index = Quintab.builder().create(file);
      AtomicLong returned = new AtomicLong();
      FutureTask<Throwable> writer =
          new FutureTask<>(
              () ->
                  assertThrows(
                      IllegalStateException.class,
                      () -> {
                        for (long n = 1; ; n++) {
                          step(index, n);
                          returned.set(n);
                        }
                      }));
      new Thread(writer).start();
      while (returned.get() < 2000 * round + 1 && !writer.isDone()) {
        index.sync();
        Thread.sleep(1);
      }
      index.close();
      assertNotNull(writer.get());
      assertHoldsSteps(file, returned.get());
      assertFails(IllegalStateException.class, "closed", index::sync);
    }
  }

  public static final class Hooked {
    private Hooked() {}

    public static void main(String[] args) throws IOException {
      FileIndex index = Quintab.builder().create(Path.of(args[0]));
      AtomicLong returned = new AtomicLong();
      Runtime.getRuntime()
          .addShutdownHook(
              new Thread(
                  () -> {
                    index.close();
                    System.out.println(returned.get());
                  }));
      try {
        for (long n = 1; ; n++) {
          step(index, n);
          returned.set(n);
          if (n == 50_000) {
            new Thread(() -> System.exit(0)).start();
          }
        }
      } catch (IllegalStateException closed) {
        // The hook has run.
      }
    }
  }

  @Tag("slow")
  @Test
  void aShutdownHookLeavesACleanFileWithEveryWriteThatReturned() throws Exception {
    for (int round = 0; round < 3; round++) {
      Path file = folder.resolve("f" + round);
      assertHoldsSteps(file, Long.parseLong(output(java(List.of(), Hooked.class, file))));
    }
  }

  public static final class DirectReader {
    private DirectReader() {}

    public static void main(String[] args) throws Exception {
      Quintab.Builder large = Quintab.builder().expectedEntries(2_000_000);
      for (int round = 0; round < 6; round++) {
        LongIndex index =
            fill(
                round % 2 == 0 ? large.build() : large.create(Path.of(args[0], "f" + round)),
                100_000);
        AtomicLong reads = new AtomicLong();
        FutureTask<Throwable> reader =
            new FutureTask<>(
                () ->
                    assertThrows(
                        IllegalStateException.class,
                        () -> {
                          long[] keys = LongStream.range(0, 100_000).toArray();
                          for (long[] values = new long[keys.length]; ; reads.incrementAndGet()) {
                            assertEquals(keys.length, index.getAll(keys, 0, keys.length, values));
                            for (long key : keys) {
                              assertEquals(3 * key, index.get(key));
                            }
                          }
                        }));
        new Thread(reader).start();
        while (reads.get() < 5 && !reader.isDone()) {
          Thread.sleep(1);
        }
        index.close();
        assertNotNull(reader.get());
      }
      System.out.println("survived");
    }
  }

  @Tag("slow")
  @Test
  void closingBesideDirectReadsGivesThemAnException() throws Exception {
    assertEquals(
        "survived",
        output(
            java(List.of("-XX:ErrorFile=" + folder.resolve("crash")), DirectReader.class, folder)));
  }

  @Test
  void aCloseBesideARunningCallerUnlocksAtOnceAndTheCleanerUnmaps() throws Exception {
    assumeTrue(Files.exists(Path.of("/proc/self/maps")));
    closeBesideARunningCaller(folder.resolve("f"));
    assertTrue(FileTest.isGivenBackAfterCollection(folder));
  }

  private void closeBesideARunningCaller(Path file) throws Exception {
    FileIndex index = fill(Quintab.builder().create(file), 10);
    AtomicBoolean running = new AtomicBoolean(true);
    CountDownLatch called = new CountDownLatch(1);
    Thread caller =
        new Thread(
            () -> {
              index.put(10, 10 * index.get(1));
              called.countDown();
              while (running.get()) {
                Thread.onSpinWait();
              }
            });
    caller.start();
    called.await();
    try {
      index.close();
      assertEquals(!Memory.SEGMENTS, FileTest.isHeld(folder));
      try (FileIndex again = Quintab.builder().open(file)) {
        assertEquals(filled(11), contents(again));
      }
    } finally {
      running.set(false);
    }
    caller.join();
  }

  @Test
  void callersOfAReaderOrOfAConcurrentIndexHoldNothingBack() throws Exception {
    try (FileIndex plain = Quintab.builder().create(folder.resolve("plain"));
        FileIndex shared = Quintab.builder().concurrent(true).create(folder.resolve("shared"))) {
      LongLookup reader = plain.reader();
      FutureTask<Long> caller = new FutureTask<>(() -> shared.addAndGet(1, 1) + reader.size());
      new Thread(caller).start();
      assertEquals(1, caller.get());
    }
    assertFalse(FileTest.isHeld(folder));
  }

  private static long dive(LongLookup reader) {
    return reader.get(1) + reader.size() + (reader.isEmpty() ? 0 : dive(reader));
  }

  @Test
  @Timeout(value = 50, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aStackOverflowInAReadDoesNotHoldUpClose() {
    for (int round = 0; round < 40; round++) {
      try (LongIndex index = fill(Quintab.builder().build(), 5)) {
        LongLookup reader = index.reader();
        assertEquals(3, reader.get(1));
        assertThrows(StackOverflowError.class, () -> dive(reader));
      }
    }
  }

  public static final class TwoWriters {
    private TwoWriters() {}

    public static void main(String[] args) throws Exception {
      ExecutorService threads = Executors.newFixedThreadPool(2);
      try {
        for (int round = 0; round < 24; round++) {
          race(threads, Path.of(args[0], "f" + round), round);
        }
      } finally {
        threads.shutdown();
      }
      System.out.println("caught");
    }

    private static void race(ExecutorService threads, Path file, int round) throws Exception {
      boolean stored = round % 3 == 0;
      Quintab.Builder builder = Quintab.builder().expectedEntries(round % 2 == 0 ? 0 : 100_000);
      Map<Long, Long> returned = new java.util.concurrent.ConcurrentHashMap<>();
      List<String> errors = Collections.synchronizedList(new ArrayList<>());
      try (LongIndex index = stored ? builder.create(file) : builder.build()) {
        List<Callable<Void>> writers = new ArrayList<>();
        for (long sign : new long[] {1, -1}) {
          writers.add(
              () -> {
                try {
                  for (long n = 1; errors.isEmpty(); n = n % 200_000 + 1) {
                    index.put(sign * n, n);
                    if (stored) {
                      returned.put(sign * n, n);
                    }
                  }
                } catch (RuntimeException e) {
                  errors.add(String.valueOf(e.getMessage()));
                }
                return null;
              });
        }
        threads.invokeAll(writers);
        if (stored) {
          assertEquals(returned, contents(index));
        } else {
          assertFails(
              ConcurrentModificationException.class, "concurrent(true)", () -> index.put(0, 0));
          assertThrows(ConcurrentModificationException.class, () -> index.snapshot(file));
          try (LongIndex copy = builder.build()) {
            assertThrows(ConcurrentModificationException.class, () -> copy.putAll(index));
          }
        }
      }
      assertTrue(errors.toString().contains("concurrent(true)"), errors.toString());
      assertTrue(!stored || Verifier.verify(file).messages().isEmpty());
    }
  }

  @Test
  void twoWritersAreCaughtAndLeaveNoCorruptFile() throws Exception {
    assertEquals(
        "caught",
        output(
            java(List.of("-XX:ErrorFile=" + folder.resolve("crash")), TwoWriters.class, folder)));
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  void writersThatLoseCountAndFillTheTableAreCaughtForGood(Probing probing) {
    try (LongIndex index = seeded(probing).expectedEntries(1000).build()) {
      // A writer that was held up puts an old count back, and so moves the deadline.
      Runnable lateWriter = () -> Support.table(index).state().gate().allowInsertions(1_000_000);
      lateWriter.run();
      assertFails(ConcurrentModificationException.class, "build it again", () -> fill(index, 9000));
      lateWriter.run();
      assertFails(ConcurrentModificationException.class, "concurrent(true)", () -> index.put(1, 1));
      assertThrows(ConcurrentModificationException.class, () -> index.remove(1));
    }
  }

  @Test
  void aRebuildDoesNotHideASecondWriter() {
    AtomicReference<Runnable> atAllocation = new AtomicReference<>(() -> {});
    Allocator allocator =
        bytes -> {
          atAllocation.get().run();
          return NativeAllocator.INSTANCE.allocate(bytes);
        };
    try (LongIndex index = fill(Support.inMemory(Quintab.builder(), allocator, 20), 5)) {
      atAllocation.set(
          () -> assertThrows(ConcurrentModificationException.class, () -> index.replace(1, 1)));
      assertThrows(ConcurrentModificationException.class, () -> index.ensureCapacity(10_000));
      assertThrows(ConcurrentModificationException.class, () -> index.put(1, 1));
    }
  }

  @Tag("slow")
  @EveryBackend
  void threadsThatTakeTurnsUnderALockAreNotTakenForTwoWriters(Backend backend, TableKind kind)
      throws Exception {
    try (LongIndex index = backend.make(seeded(kind), 20_000, folder)) {
      Object turn = new Object();
      LongStream.range(0, 20_000)
          .parallel()
          .forEach(
              key -> {
                synchronized (turn) {
                  index.put(key, 3 * key);
                }
              });
      assertEquals(filled(20_000), contents(index));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"has ended", "is waiting", "is in a native call"})
  void aCloseFreesTheMemoryWithNoCollectionThoughAnotherThreadHasFilledIt(String worker)
      throws Exception {
    Phaser blocks = new Phaser(1);
    Allocator counting =
        bytes -> {
          Block block = NativeAllocator.INSTANCE.allocate(bytes);
          blocks.register();
          return new Block(
              block.span(),
              () -> {
                block.free();
                blocks.arriveAndDeregister();
              });
        };
    LongIndex index = Support.inMemory(Quintab.builder(), counting, 20);
    CountDownLatch filled = new CountDownLatch(1);
    CountDownLatch released = new CountDownLatch(1);
    Pipe pipe = Pipe.open();
    FutureTask<Void> work =
        new FutureTask<>(
            () -> {
              fill(index, 100_000);
              filled.countDown();
              if (worker.equals("is waiting")) {
                released.await();
              } else if (worker.equals("is in a native call")) {
                pipe.source().read(ByteBuffer.allocate(1));
              }
              return null;
            });
    new Thread(work).start();
    try {
      filled.await();
      index.close();
      assertEquals(1, blocks.awaitAdvanceInterruptibly(blocks.arrive(), 1, TimeUnit.MINUTES));
      Reference.reachabilityFence(index);
    } finally {
      released.countDown();
      pipe.sink().close();
      work.get();
      pipe.source().close();
    }
  }

  @Test
  void aWideningFreesTheOldTableThoughAnIdleThreadHasReadIt() throws Exception {
    AtomicLong held = new AtomicLong();
    Allocator counting =
        bytes -> {
          Block block = NativeAllocator.INSTANCE.allocate(bytes);
          held.addAndGet(bytes);
          return new Block(
              block.span(),
              () -> {
                block.free();
                held.addAndGet(-bytes);
              });
        };
    ExecutorService idle = Executors.newSingleThreadExecutor();
    Quintab.Builder narrow = Quintab.builder().compact(true).expectedEntries(50_000);
    try (LongIndex index = fill(Support.inMemory(narrow, counting, 20), 1000)) {
      assertEquals(3, idle.submit(() -> index.reader().get(1)).get());
      index.put(1, 1L << 40);
      assertEquals(index.bytes(), held.get());
    } finally {
      idle.shutdown();
    }
  }
}
