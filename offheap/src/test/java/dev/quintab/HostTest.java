package dev.quintab;

import static dev.quintab.Support.fill;
import static dev.quintab.Support.java;
import static dev.quintab.Support.newLoader;
import static dev.quintab.Support.output;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The library neither stalls its host nor leaves anything behind in it. */
class HostTest {
  @TempDir Path folder;

  /** Uses every kind of index from this thread and from the common pool, and closes them all. */
  public static final class Guest {
    private Guest() {}

    public static void main(String[] args) throws IOException {
      Path file = Path.of(args[0], "table");
      Path frozen = Path.of(args[0], "frozen");
      try (LongIndex memory = Quintab.builder().build();
          FileIndex stored = Quintab.builder().create(file);
          LongLookup follower = Quintab.builder().openReadOnly(file)) {
        LongLookup reader = memory.reader();
        for (int size = 100; size < 200_000; size *= 4) {
          fill(memory, size).trim();
          stored.putAll(memory);
          Quintab.builder().freeze(memory, frozen);
          try (LongLookup fixed = Quintab.builder().openReadOnly(frozen)) {
            for (LongLookup lookup : List.of(reader, follower, fixed)) {
              read(lookup);
              ForkJoinPool.commonPool().submit(() -> read(lookup)).join();
            }
          }
        }
      }
    }

    private static void read(LongLookup lookup) {
      long[] keys = {1, 2};
      lookup.forEach((key, value) -> {});
      if (lookup.getAll(keys, 0, 2, keys) != 2 || !lookup.containsKey(1) || lookup.get(2) != 6) {
        throw new IllegalStateException("wrong answer");
      }
    }
  }

  public static final class Crowded {
    private Crowded() {}

    public static void main(String[] args) throws Exception {
      try (LongIndex index = fill(Quintab.builder().build(), 5)) {
        LongLookup reader = index.reader();
        CountDownLatch started = new CountDownLatch(1);
        Thread idle =
            new Thread(
                () -> {
                  reader.get(1);
                  started.countDown();
                  while (true) {
                    LockSupport.park();
                  }
                });
        idle.setDaemon(true);
        idle.start();
        started.await();
        Guest.main(args);
      }
    }
  }

  @Test
  void freeingMemoryTakesNoThreadDump() throws Exception {
    String log = output(java(List.of("-Xlog:safepoint=info"), Crowded.class, folder));
    assertFalse(log.contains("ThreadDump"), log);
  }

  public static final class Unloader {
    private Unloader() {}

    public static void main(String[] args) throws Exception {
      // The pool's thread would keep the access context of whoever first needed it.
      CompletableFuture.runAsync(() -> {}, ForkJoinPool.commonPool()).get();
      WeakReference<ClassLoader> loader = host(args);
      for (int tries = 0; loader.get() != null && tries < 100; tries++) {
        System.gc();
        Thread.sleep(20);
      }
      System.out.println(loader.get() == null ? "collected" : "kept");
    }

    private static WeakReference<ClassLoader> host(String[] args) throws Exception {
      try (URLClassLoader loader = newLoader()) {
        Thread.currentThread().setContextClassLoader(loader);
        loader
            .loadClass(Guest.class.getName())
            .getMethod("main", String[].class)
            .invoke(null, (Object) args);
        Thread.currentThread().setContextClassLoader(null);
        return new WeakReference<>(loader);
      }
    }
  }

  @Test
  void theClassLoaderCanBeCollectedAfterClose() throws Exception {
    assertEquals("collected", output(java(List.of(), Unloader.class, folder)));
  }

  public static final class Resident {
    private Resident() {}

    public static void main(String[] args) throws Exception {
      List<ByteBuffer> survivors = new ArrayList<>();
      // Freeing a large block makes glibc serve later ones from its heap, as in any running
      // service.
      Quintab.builder().expectedEntries(1_000_000).build().close();
      long before = mebibytes();
      for (int expected : new int[] {0, 1_300_000, 4_000_000}) {
        try (LongIndex index =
            fill(Quintab.builder().expectedEntries(expected).build(), 4_000_000)) {
          assertTrue(mebibytes() - before > 50 && !index.isEmpty());
          survivors.add(ByteBuffer.allocateDirect(2 << 20));
        }
        for (int attempt = 0; attempt < 200 && mebibytes() - before >= 45; attempt++) {
          Thread.sleep(50);
        }
        assertTrue(mebibytes() - before < 45, "kept=" + (mebibytes() - before));
      }
      System.out.println(survivors.size());
    }

    static long mebibytes() throws IOException {
      return Long.parseLong(Files.readString(Path.of("/proc/self/statm")).split(" ", -1)[1]) / 256;
    }
  }

  @Tag("slow")
  @Test
  void withTheJvmsFlagCloseGivesMemoryBackToTheSystem() throws Exception {
    assumeTrue(Files.exists(Path.of("/proc/self/statm")));
    assertEquals(
        "3",
        output(
            java(
                List.of(
                    "-Xms32m",
                    "-Xmx32m",
                    "-XX:+AlwaysPreTouch",
                    "-XX:+UnlockExperimentalVMOptions",
                    "-XX:TrimNativeHeapInterval=100"),
                Resident.class)));
  }

  public static final class ShortTasks {
    private ShortTasks() {}

    public static void main(String[] args) throws Exception {
      try (LongIndex index = fill(Quintab.builder().build(), 5)) {
        LongLookup reader = index.reader();
        long sum = 0;
        for (int task = 0; task < 50_000; task++) {
          sum +=
              CompletableFuture.supplyAsync(() -> reader.get(1), ForkJoinPool.commonPool()).get();
        }
        System.out.println(sum);
      }
    }
  }

  /** On JDK 17 the common pool erases its thread-locals after each task. */
  @Test
  void tasksOfTheCommonPoolLeaveNothingBehind() throws Exception {
    assertEquals(
        "150000",
        output(
            java(
                List.of("-Xmx8m", "-XX:+ExitOnOutOfMemoryError", "-XX:ActiveProcessorCount=4"),
                ShortTasks.class)));
  }
}
