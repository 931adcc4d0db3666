package dev.quintab;

import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Readers beside a writer that shifts their keys' neighbours, grows and trims. */
@Tag("slow")
class ReaderStressTest {
  private static final int STABLE = 300;

  @TempDir Path folder;

  /** Keys from 0 below {@link #STABLE} stay; negative keys never come. A value names its key. */
  static void write(LongIndex index, long seed, int rounds) {
    SplittableRandom random = new SplittableRandom(seed);
    for (int round = 0; round < rounds; round++) {
      int range = round % 2 == 0 ? 40 : 3000;
      for (long step = 0; step < 20_000; step++) {
        long key = STABLE + random.nextLong(range);
        if (random.nextInt(3) == 0) {
          index.remove(key);
        } else {
          index.put(key, step << 16 | key);
        }
        key = random.nextInt(STABLE);
        index.put(key, step << 16 | key);
      }
      index.removeIf((key, value) -> key >= STABLE);
      index.trim();
    }
  }

  private static long read(LongLookup reader, long seed, BooleanSupplier going) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] values = new long[STABLE];
    long rounds = 0;
    for (; going.getAsBoolean() || rounds == 0; rounds++) {
      long[] keys = random.longs(STABLE, -20, STABLE + 40).toArray();
      reader.getAll(keys, 0, keys.length, values);
      for (int i = 0; i < keys.length; i++) {
        checkAnswer(keys[i], values[i]);
        checkAnswer(keys[i], reader.get(keys[i]));
      }
      BitSet seen = new BitSet();
      reader.forEach(
          (key, value) -> {
            assertEquals(key, value & 0xFFFF);
            assertFalse(seen.get((int) key), "seen twice");
            seen.set((int) key);
          });
      assertTrue(seen.nextClearBit(0) >= STABLE, "not seen");
      assertTrue(reader.size() >= STABLE);
    }
    return rounds;
  }

  private static void checkAnswer(long key, long value) {
    if (key < 0 || (key >= STABLE && value == -1)) {
      assertEquals(-1, value);
    } else {
      assertEquals(key, value & 0xFFFF);
    }
  }

  private static <T extends LongIndex> T withStableKeys(T index) {
    LongStream.range(0, STABLE).forEach(key -> index.put(key, key));
    return index;
  }

  @EveryBackend
  void keysThatStayAreAlwaysFound(Backend backend, TableKind kind) throws Exception {
    try (LongIndex index = withStableKeys(backend.make(seeded(kind).maxLoad(0.95), 3300, folder))) {
      AtomicBoolean going = new AtomicBoolean(true);
      LongLookup reader = index.reader();
      Future<Long> reads = CompletableFuture.supplyAsync(() -> read(reader, 1, going::get));
      try {
        write(index, 2, backend == Backend.SHORT_CHUNKS ? 120 : 16);
      } finally {
        going.set(false);
      }
      assertTrue(reads.get() > 0);
    }
  }

  public static final class Writer {
    private Writer() {}

    public static void main(String[] args) throws IOException {
      try (FileIndex index = Quintab.builder().open(Path.of(args[0]))) {
        write(index, 3, 40);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(TableKind.class)
  void aReaderFollowsAWriterInAnotherProcess(TableKind kind) throws Exception {
    Path file = folder.resolve("r.qtab");
    withStableKeys(seeded(kind).maxLoad(0.95).create(file)).close();
    try (LongLookup reader = seeded(kind).openReadOnly(file)) {
      Process writer =
          java(List.of(), Writer.class, file)
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      try {
        while (writer.isAlive()) {
          read(reader, 4, () -> false);
          try (LongLookup fresh = seeded(kind).openReadOnly(file)) {
            read(fresh, 5, () -> false);
          }
        }
        assertEquals(0, writer.waitFor());
      } finally {
        writer.destroyForcibly();
      }
      assertEquals(contents(file), contents(reader));
    }
  }

  /** The tables are large enough to be unmapped when freed, so a late read would crash the JVM. */
  @ParameterizedTest
  @ValueSource(strings = {"memory", "file", "frozen"})
  void closingUnderReadersGivesThemAnException(String kind) throws Exception {
    Path file = folder.resolve("c.qtab");
    try (LongIndex source = withStableKeys(Quintab.builder().build())) {
      if (kind.equals("frozen")) {
        Quintab.builder().freeze(source, file);
      } else {
        source.snapshot(file);
      }
    }
    ExecutorService threads = Executors.newFixedThreadPool(3);
    for (int round = 0; round < 25; round++) {
      LongLookup owner =
          kind.equals("memory")
              ? withStableKeys(seeded(Probing.BLOCKED).expectedEntries(2_000_000).build())
              : seeded(Probing.BLOCKED).openReadOnly(file);
      LongLookup reader = owner instanceof LongIndex index ? index.reader() : owner;
      CountDownLatch started = new CountDownLatch(3);
      Callable<Throwable> task =
          () ->
              assertThrows(
                  IllegalStateException.class,
                  () -> {
                    long[] keys = LongStream.range(0, STABLE).toArray();
                    for (int i = 0; ; i++) {
                      assertEquals(STABLE, reader.getAll(keys, 0, STABLE, keys));
                      assertEquals(7, reader.get(7));
                      if (i == 20) {
                        started.countDown();
                      }
                    }
                  });
      List<Future<Throwable>> ends = Stream.generate(() -> threads.submit(task)).limit(3).toList();
      assertTrue(started.await(1, TimeUnit.MINUTES));
      owner.close();
      for (Future<Throwable> end : ends) {
        assertNotNull(end.get());
      }
    }
    threads.shutdown();
  }

  /** The first group of the cursor's walk then spans the whole of a busy table. */
  @Test
  @Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aCursorAndASnapshotFinishBesideAWriterThatGrowsTheTable() throws Exception {
    try (LongIndex index = Quintab.builder().maxLoad(0.95).build()) {
      LongLookup reader = index.reader();
      LongCursor cursor = reader.cursor();
      fill(index, 300_000);
      Future<Long> reads =
          CompletableFuture.supplyAsync(
              () -> {
                try {
                  reader.snapshot(folder.resolve("snapshot"));
                } catch (IOException e) {
                  throw new UncheckedIOException(e);
                }
                return Stream.generate(cursor::next).takeWhile(more -> more).count();
              });
      for (long key = 300_000; !reads.isDone(); key++) {
        index.put(key, 3 * key);
        index.remove(key > 900_000 ? key : -1);
      }
      assertTrue(reads.get() >= 300_000);
      assertTrue(
          contents(folder.resolve("snapshot")).entrySet().containsAll(filled(300_000).entrySet()));
    }
  }

  @Test
  void threadsThatShareAFollowerNeverSeeTheFileBeforeItsGrowth() throws Exception {
    Path file = folder.resolve("g.qtab");
    try (FileIndex index = Quintab.builder().create(file);
        LongLookup follower = Quintab.builder().preload(true).openReadOnly(file)) {
      ExecutorService threads = Executors.newFixedThreadPool(4);
      for (long round = 1; round <= 60; round++) {
        index.ensureCapacity(round * 5000);
        index.put(1, round);
        for (Future<Long> answer :
            threads.invokeAll(Collections.<Callable<Long>>nCopies(4, () -> follower.get(1)))) {
          assertEquals(round, answer.get());
        }
      }
      threads.shutdown();
    }
  }

  /** The writer is stopped at each store of a removal that was begun with no reader. */
  @ParameterizedTest
  @EnumSource(Probing.class)
  void aFirstReaderFromAnotherThreadWaitsForTheWriteInFlight(Probing probing) throws Exception {
    long[] keys = Support.crowded(7, false, 0.5, 0.55, 8);
    for (int stop = 1; stop <= 4; stop++) {
      try (LongIndex index = seeded(probing).build()) {
        index.putAll(keys, 0, keys.length, keys);
        long first = table(index).decode(table(index).codeAt(8));
        FutureTask<Map<Long, Long>> read = new FutureTask<>(() -> contents(index.reader()));
        Thread other = new Thread(read);
        int[] storesLeft = {stop};
        Stores.observe(
            () -> {
              if (--storesLeft[0] == 0) {
                other.start();
                while (other.isAlive() && other.getState() != Thread.State.TIMED_WAITING) {
                  Thread.onSpinWait();
                }
              }
            });
        index.remove(first);
        Stores.observe(null);
        assertEquals(contents(index), read.get(1, TimeUnit.MINUTES));
      }
    }
  }

  @Test
  void closingAReaderClosesOnlyIt() {
    try (LongIndex index = fill(Quintab.builder().build(), 5)) {
      LongLookup reader = index.reader();
      assertThrows(UnsupportedOperationException.class, () -> reader.asMap().clear());
      assertThrows(UnsupportedOperationException.class, () -> reader.cursor().remove());
      reader.close();
      ContractTest.assertAllThrow(reader, LongLookup.class, folder);
      assertEquals(3, index.reader().get(1));
    }
  }
}
