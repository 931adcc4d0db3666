package dev.quintab;

import static dev.quintab.Support.asNobody;
import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.assumeWorks;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static dev.quintab.Support.through;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.memory.SystemFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** With few descriptors or threads to spare, a call works or throws, and harms nothing else. */
class ScarcityTest {
  private static final int KEYS = Integer.getInteger("scarceKeys", 20_000);

  @TempDir Path folder;

  private interface Call {
    void run() throws IOException;
  }

  /** Uses every kind of call that takes a descriptor. Returns how many of them failed. */
  private static int tour(Path in, String name, int keys) {
    Path file = in.resolve(name);
    Quintab.Builder builder = Quintab.builder().journal(true).chunkShift(16);
    int failures = 0;
    for (Call call :
        List.<Call>of(
            () -> builder.openOrCreate(file).close(),
            () -> {
              try (FileIndex index = builder.openOrCreate(file);
                  LongLookup reader = builder.openReadOnly(file)) {
                fill(fill(index, keys), keys).sync();
                assertEquals(3, reader.get(1));
                index.snapshot(in.resolve(name + ".copy"));
                builder.freeze(index, in.resolve(name + ".frozen"));
                index.trim();
                index.put(1, 3);
              }
            })) {
      try {
        call.run();
      } catch (IOException | UncheckedIOException e) {
        assertTrue(String.valueOf(e.getMessage()).contains(in.toString()), e.toString());
        assertTrue(!(e instanceof IndexLockedException), e.toString());
        failures++;
      }
    }
    return failures;
  }

  private static void assertRecovers(Path in, String name, int keys) throws IOException {
    assertEquals(0, tour(in, name, keys));
    assertEquals(filled(keys), contents(in.resolve(name)));
    assertEquals(filled(keys), contents(in.resolve(name + ".frozen")));
  }

  public static final class FewDescriptors {
    private FewDescriptors() {}

    public static void main(String[] args) throws IOException {
      Path in = Path.of(args[0]);
      int keys = Integer.parseInt(args[1]);
      // Loading a class takes a descriptor too.
      assertRecovers(in, "warm", keys);
      assertThrows(IOException.class, () -> Quintab.builder().open(in.resolve("warm.frozen")));
      LongIndex closed = Quintab.builder().build();
      closed.close();
      assertThrows(IllegalStateException.class, closed::size);
      Path own = Files.createFile(in.resolve("own"));
      StringBuilder failed = new StringBuilder();
      for (int spare = 0; spare <= 12; spare++) {
        List<FileChannel> held = new ArrayList<>();
        try {
          while (true) {
            held.add(FileChannel.open(own, StandardOpenOption.WRITE));
          }
        } catch (IOException allTaken) {
          for (int i = 0; i < spare; i++) {
            held.remove(0).close();
          }
        }
        failed.append(tour(in, "index" + spare, keys));
        for (FileChannel channel : held) {
          assertEquals(0, channel.size());
          channel.close();
        }
        assertRecovers(in, "index" + spare, keys);
        assertTrue(!FileTest.isHeld(in));
      }
      System.out.println(failed);
    }
  }

  @Tag("slow")
  @Test
  void withFewDescriptors() throws Exception {
    assumeWorks("prlimit", "--nofile=128", "true");
    ProcessBuilder process =
        java(List.of("-XX:-UseContainerSupport"), FewDescriptors.class, folder, KEYS);
    String failures = output(through(process, "prlimit", "--nofile=128"));
    assertTrue(failures.matches("2+1+0+"), failures);
  }

  public static final class FewThreads {
    private FewThreads() {}

    public static void main(String[] args) throws Exception {
      Path in = Path.of(args[0]);
      int keys = Integer.parseInt(args[1]);
      // This starts the cleaner's thread, without which no index can be made.
      Quintab.builder().build().close();
      CountDownLatch done = new CountDownLatch(1);
      assertThrows(
          OutOfMemoryError.class,
          () -> {
            while (true) {
              new Thread(
                      () ->
                          com.google.common.util.concurrent.Uninterruptibles.awaitUninterruptibly(
                              done))
                  .start();
            }
          });
      try {
        assertRecovers(in, "index", keys);
      } finally {
        done.countDown();
      }
      System.out.println("done");
    }
  }

  @Test
  void withNoThreadToSpare() throws Exception {
    assumeWorks("prlimit", "--nproc=100", "true");
    Support.setMode(folder, "rwxrwxrwx");
    ProcessBuilder process =
        java(List.of("-Xlog:disable", "-XX:+UseSerialGC"), FewThreads.class, folder, KEYS);
    assertEquals("done", output(asNobody(through(process, "prlimit", "--nproc=100"))));
  }

  /** Whatever step an error strikes in, the file is not left locked or mapped. */
  @ParameterizedTest
  @ValueSource(strings = {"create", "open", "snapshot", "freeze"})
  void anErrorGivesBackWhatTheCallHadTaken(String way) throws IOException {
    Quintab.Builder builder = Quintab.builder().journal(true).expectedEntries(1000);
    try (LongIndex source = fill(Quintab.builder().build(), 10)) {
      boolean failed = true;
      for (int step = 0; failed; step++) {
        Path file = folder.resolve("f" + step);
        if (!way.equals("create")) {
          source.snapshot(file);
        }
        int[] left = {step};
        Call call =
            switch (way) {
              case "snapshot" -> () -> source.snapshot(file);
              case "freeze" -> () -> builder.freeze(source, file);
              default -> () -> builder.openOrCreate(file).close();
            };
        DiskEvents.observe(
            (kind, identity, from, to) -> {
              if (left[0]-- == 0) {
                throw new OutOfMemoryError("planned");
              }
            });
        try {
          call.run();
        } catch (OutOfMemoryError planned) {
          assertEquals("planned", planned.getMessage());
        } finally {
          DiskEvents.observe(null);
        }
        failed = left[0] < 0;
        assertTrue(!FileTest.isHeld(folder), "step=" + step);
        call.run();
        assertEquals(filled(way.equals("create") ? 0 : 10), contents(file));
      }
    }
  }

  public static final class AddressSpace {
    private AddressSpace() {}

    public static void main(String[] args) throws Exception {
      long limit = used() + (500L << 20);
      new ProcessBuilder(
              "prlimit", "--pid", String.valueOf(ProcessHandle.current().pid()), "--as=" + limit)
          .start()
          .waitFor();
      try (LongIndex index = Quintab.builder().concurrent(true).maxLoad(0.05).build()) {
        assertFails(
            IndexFullException.class, "/proc/self/limits", () -> fill(index, Long.MAX_VALUE));
        assertTrue(
            index.bytes() > 50 << 20 && limit - used() > 100 << 20, "left=" + (limit - used()));
      }
    }

    private static long used() {
      return 1024 * SystemFiles.number(SystemFiles.read("/proc/self/status"), "VmSize:");
    }
  }

  @Test
  void theLastOfTheAddressSpaceIsLeftToTheJvm() throws Exception {
    Support.assumeWorks("prlimit", "--version");
    ProcessBuilder process = java(List.of("-Xmx64m"), AddressSpace.class);
    process.environment().put("MALLOC_ARENA_MAX", "2");
    assertEquals("", output(process));
  }
}
