package dev.quintab;

import static dev.quintab.Support.checkInvariant;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.java;
import static dev.quintab.Support.names;
import static dev.quintab.Support.seeded;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Kills a writing process, with a reader in this one. {@code -Dkills=1000} makes it a long run. */
@Tag("slow")
class KillTest {
  private static final int KEYS = 3000;
  private static final int PERIOD = 12_000;

  @TempDir Path folder;

  /**
   * Applies step n of an endless script: puts and removes, with a clear, a trim and regrowth. A
   * trim leaves a compact table's slots at 2 bytes, and they then widen to any length up to 16.
   */
  static void step(long n, Map<Long, Long> map, Runnable trim) {
    long low = Long.remainderUnsigned(Mix.mix(n), KEYS);
    int bits = (int) (n % PERIOD * (n / PERIOD % 13) / 2500);
    long key = low < KEYS - 50 ? low : low + ((long) KEYS << Math.min(51, bits));
    if (n % PERIOD == PERIOD - 1) {
      map.clear();
    } else if (n % (2 * PERIOD) == 0) {
      trim.run();
    } else if (Mix.mix(~n) % 3 == 0) {
      map.remove(key);
    } else {
      map.put(key, (Mix.mix(n) >>> 13 >>> Math.max(0, 51 - bits)) * KEYS + low);
    }
  }

  /** The count of calls that have returned, in a file that outlives its writer. */
  static MappedByteBuffer progress(Path file) throws IOException {
    try (RandomAccessFile counter = new RandomAccessFile(file + ".count", "rw")) {
      return counter.getChannel().map(FileChannel.MapMode.READ_WRITE, 0, 8);
    }
  }

  public static final class Writer {
    private Writer() {}

    public static void main(String[] args) throws IOException {
      MappedByteBuffer progress = progress(Path.of(args[0]));
      progress.order(ByteOrder.nativeOrder());
      System.out.println();
      FileIndex index = Quintab.builder().chunkShift(12).open(Path.of(args[0]));
      for (long n = progress.getLong(0); ; n++) {
        step(n, index.asMap(), index::trim);
        VarHandle.fullFence();
        progress.putLong(0, n + 1);
        VarHandle.fullFence();
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "BLOCKED,false",
    "LINEAR,false",
    "COMPACT,false",
    "BLOCKED,true",
    "LINEAR,true",
    "COMPACT,true"
  })
  void everyCallThatReturnedIsThere(TableKind kind, boolean journal) throws Exception {
    Path file = folder.resolve("k.qtab");
    seeded(kind).maxLoad(0.9).journal(journal).create(file).close();
    ByteBuffer progress = progress(file).order(ByteOrder.nativeOrder());
    SplittableRandom random = new SplittableRandom(1);
    try (LongLookup follower = seeded(kind).openReadOnly(file)) {
      for (int kill = 0; kill < Integer.getInteger("kills", 72) / 6; kill++) {
        long start = progress.getLong(0);
        Process writer =
            java(List.of("-XX:TieredStopAtLevel=1"), Writer.class, file)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        try {
          assertNotEquals(-1, writer.getInputStream().read());
          // One kill in four comes at any time from the start of the open, so also in recovery.
          long target = kill % 4 == 3 ? 0 : start + random.nextInt(4 * PERIOD);
          long deadline = System.nanoTime() + random.nextLong(target == 0 ? 400_000_000 : 1);
          while (progress.getLong(0) < target || System.nanoTime() < deadline) {
            long key = random.nextInt(KEYS);
            assertEquals(key, follower.getOrDefault(key, key) % KEYS, "another key's value");
            assertTrue(writer.isAlive());
          }
          for (long end = System.nanoTime() + random.nextInt(1_000_000);
              System.nanoTime() < end; ) {
            Thread.onSpinWait();
          }
        } finally {
          writer.destroyForcibly().waitFor();
        }
        check(file, progress.getLong(0), follower, kill % 2 == 0);
      }
    }
    Quintab.builder().journal(false).open(file).close();
    assertEquals(List.of("k.qtab", "k.qtab.count"), names(folder));
  }

  private static void check(Path file, long returned, LongLookup follower, boolean recoverHere)
      throws IOException {
    Map<Long, Long> expected = new HashMap<>();
    LongStream.range(returned - returned % PERIOD, returned)
        .forEach(n -> step(n, expected, () -> {}));
    Map<Long, Long> found = contents(file);
    if (!found.equals(expected)) {
      step(returned, expected, () -> {});
    }
    assertEquals(expected, found);
    assertEquals(
        expected,
        new HashMap<>(
            follower.asMap().entrySet().stream()
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue))));
    if (recoverHere) {
      try (FileIndex index = Quintab.builder().open(file)) {
        checkInvariant(index);
        assertEquals(expected, contents(index));
        assertEquals(expected, contents(follower));
      }
    }
  }
}
