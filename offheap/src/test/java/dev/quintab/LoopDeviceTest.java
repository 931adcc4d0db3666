package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.java;
import static dev.quintab.Support.names;
import static dev.quintab.Support.output;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import dev.quintab.internal.memory.SystemFiles;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.agrona.IoUtil;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Real power cuts and a really full disk, on an ext4 image. It needs root, and runs only with
 * {@code -Dcuts=N}. A cut stops the writer, copies the image as the disk has it, and mounts the
 * copy.
 */
@org.junit.jupiter.api.condition.EnabledIfSystemProperty(named = "cuts", matches = "[0-9]+")
class LoopDeviceTest {
  private static final int KEYS = 40_000;
  private static final int PERIOD = 150_000;
  private static final int KILLED = 128 + 9;
  private static final int CUTS_IN_RUN = 20;
  private static final Script SCRIPT = new Script(KEYS, 3000);

  @TempDir Path folder;
  private final SplittableRandom random = new SplittableRandom(1);

  private final Map<Long, Long> syncedEntries = new HashMap<>();
  private long syncedPosition;

  private static Quintab.Builder builder() {
    return Quintab.builder();
  }

  /** Step n of an endless script, which starts each period from an empty, trimmed index. */
  private static void step(long n, Map<Long, Long> map, Runnable trim) {
    long key = Long.remainderUnsigned(Mix.mix(n), KEYS);
    if (n % PERIOD == 0) {
      map.clear();
      trim.run();
    } else if (Mix.mix(~n) % 5 == 0) {
      map.remove(key);
    } else {
      map.put(key, n);
    }
  }

  public static final class Writer {
    private Writer() {}

    public static void main(String[] args) throws IOException {
      MappedByteBuffer progress = KillTest.progress(Path.of(args[1]));
      SplittableRandom random = new SplittableRandom();
      FileIndex index =
          builder().compact(Boolean.parseBoolean(args[2])).openOrCreate(Path.of(args[0]));
      // What a recovery has found is on the disk once the file is open, and not before.
      progress.putLong(0, Long.parseLong(args[4]));
      while (Boolean.parseBoolean(args[3])) {
        if (index.committedPosition() % 400 == 399) {
          // So the table grows again, from a journal that starts afresh.
          index.trim();
        }
        SCRIPT.commit(index, index.committedPosition() + 1);
        if (random.nextInt(30) == 0) {
          index.sync();
          progress.putLong(0, index.committedPosition());
        }
      }
      for (long n = progress.getLong(0); ; n++) {
        step(n, index.asMap(), index::trim);
        if (random.nextInt(n % 40_000 < 2000 ? 20 : 5000) == 0) {
          index.sync();
          progress.putLong(0, n + 1);
        }
      }
    }
  }

  private static void run(Object... command) throws IOException, InterruptedException {
    output(new ProcessBuilder(Arrays.stream(command).map(String::valueOf).toList()));
  }

  private Path newImage(int mebibytes) throws IOException, InterruptedException {
    Path image = folder.resolve("disk.img");
    run("truncate", "-s", mebibytes + "M", image);
    run("mkfs.ext4", "-q", "-b", 4096, "-E", "lazy_itable_init=0,lazy_journal_init=0", image);
    return image;
  }

  private static void mount(Path image, Path at) throws IOException, InterruptedException {
    run("mount", "-o", "loop,commit=600", image, Files.createDirectories(at));
  }

  /** The last cut of each writer is the disk that the next starts from, so recovery is cut too. */
  @Test
  void everyCutOpensAtOrPastTheLastSync() throws Exception {
    Path image = newImage(48);
    Path live = folder.resolve("live");
    Path counter = folder.resolve("synced");
    Path errors = folder.resolve("errors");
    MappedByteBuffer progress = KillTest.progress(counter);
    int rebuilt = 0;
    int inGrowth = 0;
    int cuts = 0;
    long reached = 0;
    while (cuts < Integer.getInteger("cuts")) {
      mount(image, live);
      Process writer =
          java(
                  List.of(),
                  Writer.class,
                  live.resolve("i.qtab"),
                  counter,
                  Boolean.getBoolean("compact"),
                  Boolean.getBoolean("transactions"),
                  reached)
              .redirectErrorStream(true)
              .redirectOutput(errors.toFile())
              .start();
      Path copy = folder.resolve("copy.img");
      try {
        Thread.sleep(cuts == 0 ? 1500 : 100);
        for (int cut = 0; cut < CUTS_IN_RUN; cut++, cuts++) {
          Thread.sleep(random.nextInt(80));
          assertTrue(writer.isAlive());
          stop(writer);
          long synced = progress.getLong(0);
          writeSomePagesBack(live);
          run("cp", image, copy);
          Path checked = folder.resolve("checked.img");
          run("cp", copy, checked);
          Path after = folder.resolve("after");
          mount(checked, after);
          try {
            inGrowth += Support.isGrowing(Files.readAllBytes(after.resolve("i.qtab"))) ? 1 : 0;
            rebuilt += Verifier.verify(after.resolve("i.qtab")).messages().isEmpty() ? 0 : 1;
            reached =
                Boolean.getBoolean("transactions")
                    ? checkCommits(after.resolve("i.qtab"), synced)
                    : check(after.resolve("i.qtab"), synced);
          } finally {
            run("umount", after);
          }
          if (cut + 1 < CUTS_IN_RUN) {
            run("kill", "-CONT", writer.pid());
          }
        }
      } finally {
        writer.destroyForcibly().waitFor();
        run("umount", live);
        assertEquals(KILLED, writer.exitValue(), Files.readString(errors));
      }
      Files.move(copy, image, StandardCopyOption.REPLACE_EXISTING);
    }
    System.out.println(
        "cuts="
            + cuts
            + " rebuilt="
            + rebuilt
            + " inGrowth="
            + inGrowth
            + " calls="
            + progress.getLong(0));
    assertTrue(rebuilt > 0);
  }

  /** Waits until every thread has left its system call, so that the image is copied at rest. */
  private static void stop(Process writer) throws IOException, InterruptedException {
    run("kill", "-STOP", writer.pid());
    Path threads = Path.of("/proc", String.valueOf(writer.pid()), "task");
    for (String thread : names(threads)) {
      while (!SystemFiles.read(threads.resolve(thread).resolve("stat").toString())
          .matches("(?s)|.*\\) [TZ] .*")) {
        Thread.sleep(1);
      }
    }
  }

  /** As the kernel may at any time. */
  private void writeSomePagesBack(Path live) throws IOException {
    for (String name : names(live)) {
      if (name.contains("qtab")
          && Files.isRegularFile(live.resolve(name))
          && random.nextInt(4) > 0) {
        try (FileChannel channel =
            FileChannel.open(
                live.resolve(name), StandardOpenOption.READ, StandardOpenOption.WRITE)) {
          int pages = (int) (channel.size() / 4096);
          MappedByteBuffer mapping = channel.map(FileChannel.MapMode.READ_WRITE, 0, 4096L * pages);
          for (int i = 0; i < Math.min(pages, 6); i++) {
            int first = random.nextInt(3) == 0 ? 0 : random.nextInt(pages);
            mapping.force(4096 * first, 4096 * (1 + random.nextInt(Math.min(8, pages - first))));
          }
          IoUtil.unmap(mapping);
        }
      }
    }
  }

  /** Returns the position, which a reader and then a writer must find with its entries. */
  private long checkCommits(Path file, long synced) throws IOException {
    SCRIPT.advance(syncedEntries, syncedPosition, synced);
    syncedPosition = synced;
    try (LongLookup reader = Quintab.builder().openReadOnly(file)) {
      long position = reader.committedPosition();
      assertTrue(position >= synced, "position=" + position + " synced=" + synced);
      Map<Long, Long> expected = SCRIPT.advance(new HashMap<>(syncedEntries), synced, position);
      assertEquals(expected, contents(reader));
      try (FileIndex index = Quintab.builder().open(file)) {
        assertEquals(position, index.committedPosition());
        assertEquals(expected, contents(index));
      }
      return position;
    }
  }

  /** Returns how many steps lead to the state that the index has. */
  private static long check(Path file, long synced) throws IOException {
    Map<Long, Long> found;
    try (FileIndex index = Quintab.builder().open(file)) {
      checkInvariant(index);
      found = contents(index);
    }
    Map<Long, Long> expected = new HashMap<>();
    long latest = found.values().stream().mapToLong(n -> n + 1).max().orElse(0);
    long n = Math.max(0, synced - 1) / PERIOD * PERIOD;
    for (; n < Math.max(synced, latest) || !expected.equals(found); n++) {
      assertTrue(n < synced + PERIOD, "no state at or past step " + synced);
      step(n, expected, () -> {});
    }
    return n;
  }

  @ParameterizedTest
  @CsvSource({"true,1000000000", "false,1000000000", "true,150000"})
  void aFullDiskThrowsAndLosesNothing(boolean journal, long keys) throws Exception {
    Path live = folder.resolve("live");
    mount(newImage(28), live);
    try {
      Path file = live.resolve("i.qtab");
      Path ballast = Files.write(live.resolve("ballast"), new byte[10 << 20]);
      Map<Long, Long> model = new HashMap<>();
      try (FileIndex index = Quintab.builder().journal(journal).create(file)) {
        assertFails(
            UncheckedIOException.class,
            file.toString(),
            () -> {
              for (long n = 0; n < 5_000_000; n++) {
                index.put(n % keys, n);
                model.put(n % keys, n);
              }
            });
        for (long key = 0; key < 50_000; key++) {
          assertEquals(model.remove(key), index.remove(key));
        }
        index.sync();
        assertEquals(model, contents(index));
        Files.delete(ballast);
        model.put(-1L, index.addAndGet(-1, 1));
      }
      assertEquals(model, contents(file));
      assertThrows(IOException.class, () -> Files.write(ballast, new byte[28 << 20]));
      try (FileIndex index = Quintab.builder().open(file)) {
        index.clear();
      }
      Quintab.builder().journal(false).open(file).close();
      assertEquals(Map.of(), contents(file));
    } finally {
      run("umount", live);
    }
  }
}
