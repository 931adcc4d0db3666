package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.names;
import static dev.quintab.Support.namesBesideJournals;
import static dev.quintab.Support.output;
import static dev.quintab.Support.seeded;
import static dev.quintab.Support.table;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class FileTest {
  private static final Path PROC = Path.of("/proc/self");

  @TempDir Path folder;

  private Path file;

  @BeforeEach
  void name() {
    file = folder.resolve("f.qtab");
  }

  @ParameterizedTest
  @EnumSource(Probing.class)
  void aFileOutgrowsItsEstimateAndKeepsItsOwnSettings(Probing probing) throws IOException {
    fill(seeded(probing).expectedEntries(100).create(file), 1_000_000).close();
    assertTrue(Files.size(file) <= 33_000_000);
    assertThrows(FileAlreadyExistsException.class, () -> Quintab.builder().create(file));
    try (FileIndex index =
        Quintab.builder().hashing(Hashing.ADAPTIVE).preload(true).openOrCreate(file)) {
      assertEquals(probing, index.stats().probing().orElseThrow());
      assertEquals(Hashing.TABULATION_5, index.stats().hashing().orElseThrow());
      Region slots = table(index).region();
      assertEquals(
          0, new Span(slots.chunkSegment(0), slots.chunkAddress(0), 0).nativeAddress() % 64);
      assertEquals(2_999_997, index.put(999_999, 1));
      index.trim();
      assertTrue(Files.size(file) <= 21_500_000);
      assertEquals(3L * 999_998 * 999_999 / 2 + 1, index.values().sum());
    }
    assertEquals(List.of("f.qtab"), namesBesideJournals(folder));
  }

  @Test
  void openingAndClosingChangesNoByte() throws IOException {
    fill(Quintab.builder().create(file), 100).close();
    byte[] bytes = Files.readAllBytes(file);
    try (FileIndex index = Quintab.builder().open(file)) {
      assertEquals(3, index.putIfAbsent(1, 9));
      assertEquals(0, index.remove(-1));
    }
    assertArrayEquals(bytes, Files.readAllBytes(file));
  }

  public static final class Opener {
    private Opener() {}

    public static void main(String[] args) throws IOException {
      try (FileIndex index = Quintab.builder().openOrCreate(Path.of(args[0]))) {
        System.out.println("opened " + index.addAndGet(-1, 1));
      } catch (IndexLockedException e) {
        System.out.println("locked");
      }
    }
  }

  @Test
  void aSecondWriterIsRefusedWhateverTheFirstProcessDoes() throws Exception {
    try (FileIndex index = fill(Quintab.builder().create(file), 1000);
        LongIndex other = Quintab.builder().build()) {
      Path link = Files.createSymbolicLink(folder.resolve("link"), file);
      assertFails(IndexLockedException.class, "this process", () -> Quintab.builder().open(link));
      assertThrows(IndexLockedException.class, () -> other.snapshot(file));
      assertEquals(filled(1000), contents(file));
      if (Files.exists(PROC)) {
        assertTrue(
            Files.readString(Path.of("/proc/locks"))
                .contains(":" + Files.getAttribute(file, "unix:ino") + " "));
      }
      assertEquals("locked", output(java(List.of(), Opener.class, file)));
      // Copying the file drops this process's POSIX lock. The copy is free; the file is not.
      index.sync();
      Path copy = Support.afterAKill(file);
      assertEquals("locked", output(java(List.of(), Opener.class, file)));
      assertEquals("opened 1", output(java(List.of(), Opener.class, copy)));
    }
    assertEquals("opened 1", output(java(List.of(), Opener.class, file)));
  }

  @Test
  void ofTwoProcessesCreatingOneFileNoWriteIsLost() throws Exception {
    List<Process> racers = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      racers.add(java(List.of(), Opener.class, file).redirectErrorStream(true).start());
    }
    long opened = 0;
    for (Process racer : racers) {
      String said = new String(racer.getInputStream().readAllBytes(), UTF_8);
      assertEquals(0, racer.waitFor(), said);
      opened += said.startsWith("opened") ? 1 : 0;
    }
    assertEquals(Map.of(-1L, opened), contents(file));
    assertEquals(List.of("f.qtab"), namesBesideJournals(folder));
  }

  @Test
  void replacingKeepsPermissionsAndLinksAndClearsLitter() throws IOException {
    Quintab.builder().create(file).close();
    var mode = PosixFilePermissions.fromString("rw-r-----");
    Files.setPosixFilePermissions(file, mode);
    Path link = Files.createSymbolicLink(folder.resolve("link"), file);
    Files.writeString(IndexPaths.temporary(file), "left by a killed writer");
    Quintab.builder().open(link).close();
    assertEquals(List.of("f.qtab", "link"), namesBesideJournals(folder));
    fill(Quintab.builder().open(link), 1000).close();
    Files.writeString(IndexPaths.temporary(file), "left by a killed writer");
    try (LongIndex other = fill(Quintab.builder().build(), 5)) {
      other.snapshot(link);
    }
    assertEquals(mode, Files.getPosixFilePermissions(file));
    assertEquals(filled(5), contents(file));
    assertEquals(List.of("f.qtab", "link"), namesBesideJournals(folder));
  }

  @Test
  void aWriterLeavesAloneAFileThatTookItsName() throws IOException {
    FileIndex index = Quintab.builder().journal(false).create(file);
    Files.move(file, folder.resolve("moved"));
    Files.writeString(file, "another");
    fill(index, 100);
    assertFails(UncheckedIOException.class, "moved", index::trim);
    assertFails(UncheckedIOException.class, "moved", index::close);
    assertEquals("another", Files.readString(file));
    assertEquals(filled(100), contents(folder.resolve("moved")));
  }

  @Test
  void interruptsCostAWriterNeitherItsLockNorItsSync() throws Exception {
    Thread writer = Thread.currentThread();
    AtomicBoolean going = new AtomicBoolean(true);
    CompletableFuture<Void> interrupts =
        CompletableFuture.runAsync(
            () -> {
              while (going.get()) {
                writer.interrupt();
              }
            });
    try (FileIndex index = Quintab.builder().create(file)) {
      for (int size = 100; size < 3000; size += 100) {
        fill(index, size).trim();
        assertEquals(size, contents(file).size());
      }
    } finally {
      going.set(false);
      interrupts.join();
      assertTrue(Thread.interrupted());
    }
  }

  @Test
  void aLowerLoadAndASmallerEstimateLoseNothing() throws IOException {
    fill(Quintab.builder().create(file), 1500).close();
    Quintab.builder().maxLoad(0.5).expectedEntries(1200).open(file).close();
    assertEquals(filled(1500), contents(file));
  }

  @Test
  void closeLeavesNoMappingOrDescriptor() throws IOException {
    assumeTrue(Files.exists(PROC));
    try (FileIndex index = Quintab.builder().create(file);
        LongLookup follower = Quintab.builder().openReadOnly(file)) {
      assertEquals(10_000, fill(index, 10_000).reader().size());
      assertEquals(10_000, follower.size());
      assertTrue(isHeld(folder));
    }
    assertFalse(isHeld(folder));
  }

  static boolean isGivenBackAfterCollection(Path folder) throws Exception {
    for (int attempt = 0; attempt < 500 && isHeld(folder); attempt++) {
      System.gc();
      Thread.sleep(10);
    }
    return !isHeld(folder);
  }

  static boolean isHeld(Path folder) throws IOException {
    boolean held = Files.readString(PROC.resolve("maps")).contains(folder.toString());
    for (String descriptor : names(PROC.resolve("fd"))) {
      held |=
          PROC.resolve("fd")
              .resolve(descriptor)
              .toFile()
              .getCanonicalPath()
              .startsWith(folder.toString());
    }
    return held;
  }

  public static final class Filler {
    private Filler() {}

    public static void main(String[] args) throws IOException {
      try (FileIndex index = Quintab.builder().create(Path.of(args[0]))) {
        try {
          fill(index, 10_000_000);
        } catch (UncheckedIOException full) {
          System.out.println(index.size());
        }
      }
    }
  }

  /** A limit on the size of files makes writes fail as a full disk does. */
  @Test
  void aWriteThatTheDiskRefusesKeepsTheOldEntries() throws Exception {
    ProcessBuilder filler = java(List.of(), Filler.class, file);
    filler.command().addAll(0, List.of("sh", "-c", "ulimit -f 1000; exec \"$@\"", "sh"));
    assertEquals(filled(Long.parseLong(output(filler))), contents(file));
    assertEquals(List.of("f.qtab"), namesBesideJournals(folder));
  }

  @Test
  void aFileLargerThanTheDiskIsRefusedBeforeItIsWritten() throws IOException {
    assumeTrue(
        Files.getFileStore(folder).getUsableSpace() < 1_000_000_000_000L, "the disk could hold it");
    assertFails(
        IOException.class,
        "not enough space",
        () -> Quintab.builder().expectedEntries(50_000_000_000L).create(folder.resolve("big")));
  }

  /** The file is sparse, so that only the pages that are touched cost anything. */
  @ParameterizedTest
  @EnumSource(Probing.class)
  void slotsPastFourGibibytesWork(Probing probing) throws IOException {
    Support.sparseTable(seeded(probing), 5L << 26, file);
    long[] keys = LongStream.range(1, 40).toArray();
    try (FileIndex index = Quintab.builder().open(file)) {
      index.putAll(keys, 0, keys.length, keys);
      long far =
          Arrays.stream(keys)
              .filter(key -> Support.home(index, key) * 16 > 1L << 32)
              .findFirst()
              .orElseThrow();
      try (RandomAccessFile raw = new RandomAccessFile(file.toFile(), "r")) {
        raw.seek(4096 + 16 * Support.home(index, far));
        assertEquals(table(index).encode(far), Long.reverseBytes(raw.readLong()));
      }
    }
    try (LongLookup lookup = Quintab.builder().openReadOnly(file)) {
      assertArrayEquals(keys, Arrays.stream(keys).map(lookup::get).toArray());
      assertEquals(keys.length, lookup.getAll(keys, 0, keys.length, new long[keys.length]));
    }
  }

  /** An interrupt in mid-call closes the channel, and POSIX then drops the lock. */
  @Test
  void theLockIsTakenAgainAfterAnInterruptHasClosedTheFile() throws Exception {
    Quintab.builder().create(file).close();
    OpenFile locked = OpenFile.lock(file);
    try {
      FileChannel first = locked.disk().channel();
      Thread.currentThread().interrupt();
      assertThrows(ClosedByInterruptException.class, first::size);
      assertTrue(Thread.interrupted());
      assertEquals("free", output(java(List.of(), AccessTest.LockProbe.class, file)));
      assertEquals(Files.size(file), locked.disk().length());
      assertEquals("held", output(java(List.of(), AccessTest.LockProbe.class, file)));
    } finally {
      locked.free();
    }
  }
}
