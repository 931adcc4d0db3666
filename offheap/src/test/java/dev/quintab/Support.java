package dev.quintab;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.PageSums;
import dev.quintab.internal.index.Index;
import dev.quintab.internal.index.MemoryIndex;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.open.Snapshots;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.function.Executable;

/** What the tests share. */
final class Support {
  static final long[] EDGES = {0, 1, -1, Long.MIN_VALUE, Long.MAX_VALUE, 0x8F1B_BCDC_CA62_C1D6L};

  /** No index file can be opened while a thread holds this. */
  static final Object OPENING = "dev.quintab file locks";

  private Support() {}

  static Quintab.Builder seeded(Probing probing) {
    return Quintab.builder().probing(probing).seed(7).missingValue(-1);
  }

  static Quintab.Builder seeded(TableKind kind) {
    return seeded(kind == TableKind.BLOCKED ? Probing.BLOCKED : Probing.LINEAR)
        .compact(kind == TableKind.COMPACT);
  }

  /** The entries, each of which iteration must give once and a lookup must find. */
  static Map<Long, Long> contents(LongLookup lookup) {
    Map<Long, Long> entries = new HashMap<>();
    lookup.forEach(
        (key, value) -> {
          assertNull(entries.put(key, value), "seen twice");
          assertEquals(value, lookup.getOrThrow(key));
        });
    assertEquals(entries.size(), lookup.size());
    return entries;
  }

  static Map<Long, Long> contents(Path path) throws IOException {
    try (LongLookup lookup = Quintab.builder().openReadOnly(path)) {
      return contents(lookup);
    }
  }

  /** Puts the keys from 0, each with three times itself. */
  static <T extends LongIndex> T fill(T index, long count) {
    for (long key = 0; key < count; key++) {
      index.put(key, 3 * key);
    }
    return index;
  }

  static Map<Long, Long> filled(long count) {
    return LongStream.range(0, count).boxed().collect(Collectors.toMap(key -> key, key -> 3 * key));
  }

  static Table table(LongIndex index) {
    return ((Index) index).reads().table();
  }

  static boolean isGrowing(LongIndex index) {
    return table(index).successor() != null;
  }

  /** Whether the header of a file's bytes says that it is in mid-growth. */
  static boolean isGrowing(byte[] file) {
    return (file[192 + 6] & 31) != 0;
  }

  /** Copies an open index to a new folder, as a kill would leave it. */
  static Path afterAKill(Path file) throws IOException {
    Path copy = Files.createTempDirectory(file.getParent(), "copy").resolve(file.getFileName());
    Files.copy(file, copy);
    if (Files.exists(IndexPaths.journal(file))) {
      Files.copy(IndexPaths.journal(file), IndexPaths.journal(copy));
    }
    return copy;
  }

  static long home(LongIndex index, long key) {
    return table(index).home(table(index).encode(key));
  }

  /** The key whose entry lives in the table state. */
  static long keyWithCodeZero(long seed, boolean mixer) {
    return Coding.seeded(seed, mixer).decode(0);
  }

  /** An index in memory whose chunks have 2^chunkShift bytes. */
  static LongIndex inMemory(Quintab.Builder builder, Allocator allocator, int chunkShift) {
    Settings settings = builder.chunkShift(chunkShift).settings();
    builder.chunkShift(Settings.CHUNK_SHIFT);
    return new MemoryIndex(settings, allocator, Snapshots.WRITER);
  }

  /** Writes an empty wide table of format version 1, 2 or 3. */
  static void emptyOfVersion(int version, Quintab.Builder builder, Path file) throws IOException {
    long capacity;
    try (FileIndex index = builder.create(file)) {
      capacity = index.capacity();
    }
    Files.deleteIfExists(IndexPaths.journal(file));
    byte[] bytes = Arrays.copyOf(Files.readAllBytes(file), (int) (4096 + 16 * capacity));
    ByteBuffer header = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    header.putInt(8, version).putLong(24, bytes.length).putLong(104, 0).putLong(152, 0);
    if (version == 1) {
      Arrays.fill(bytes, 4096, bytes.length, (byte) 0);
      header.putLong(64, 0);
    }
    Header.finish(header);
    Files.write(file, bytes);
  }

  static int version(Path file) throws IOException {
    return Files.readAllBytes(file)[8];
  }

  /** Where the slots of a wide file end, and their sums begin. */
  static int endOfSlots(byte[] file) {
    ByteBuffer bytes = ByteBuffer.wrap(file).order(ByteOrder.LITTLE_ENDIAN);
    return IntStream.iterate(4096, at -> at + 64)
        .filter(at -> bytes.getLong(at) == PageSums.MARKER)
        .findFirst()
        .orElseThrow();
  }

  /** Writes an empty wide table whose slots are a hole in the file. Returns its length. */
  static long sparseTable(Quintab.Builder builder, long capacity, Path file) throws IOException {
    builder.create(file).close();
    ByteBuffer page = ByteBuffer.wrap(Arrays.copyOf(Files.readAllBytes(file), 4096));
    ByteBuffer sums = ByteBuffer.allocate((int) PageSums.length(16 * capacity));
    long length = 4096 + 16 * capacity + sums.capacity();
    Header.finish(page.order(ByteOrder.LITTLE_ENDIAN).putLong(24, length).putLong(40, capacity));
    CRC32C zeros = new CRC32C();
    zeros.update(new byte[4096]);
    sums.order(ByteOrder.LITTLE_ENDIAN).putLong(PageSums.MARKER);
    for (long i = 0; i < capacity / 256; i++) {
      sums.putInt((int) (zeros.getValue() ^ Mix.draw(page.getLong(64), i)));
    }
    try (RandomAccessFile sparse =
        new RandomAccessFile(Files.write(file, page.array()).toFile(), "rw")) {
      sparse.seek(4096 + 16 * capacity);
      sparse.write(sums.array());
    }
    return length;
  }

  /** The names in a folder, but for those of journals. */
  static List<String> namesBesideJournals(Path folder) throws IOException {
    return names(folder).stream().filter(name -> !name.endsWith(".quintab-journal")).toList();
  }

  /** Checks each entry that a table, or its successor, answers for. */
  static void checkInvariant(LongIndex index) {
    for (Table part = table(index); part != null; part = part.successor()) {
      for (long slot = 0; slot < part.capacity(); slot++) {
        long code = part.codeAt(slot);
        if (code != 0 && part.home(code) < part.boundary()) {
          assertTrue(part.isReachable(slot, Seqlock.NO_SLOT), "slot " + slot);
        }
      }
    }
  }

  /** Keys whose hashes lie in a share of the range, so that they crowd in any capacity. */
  static long[] crowded(long seed, boolean mixer, double from, double to, int count) {
    Coding coding = Coding.seeded(seed, mixer).forCapacity(1 << 20);
    return new SplittableRandom(count)
        .longs()
        .filter(
            key -> {
              double share = (coding.encode(key) >>> 11) / (double) (1L << 53);
              return share >= from && share < to;
            })
        .limit(count)
        .toArray();
  }

  static <T extends Throwable> void assertFails(Class<T> type, String text, Executable action) {
    String message = assertThrows(type, action).getMessage();
    assertTrue(message.contains(text), message);
  }

  static List<String> names(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> file.getFileName().toString()).sorted().toList();
    }
  }

  /** Starts a class in a JVM like this one, with no flags but those given. */
  static ProcessBuilder java(List<String> flags, Class<?> main, Object... arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(flags);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    Arrays.stream(arguments).map(String::valueOf).forEach(command::add);
    return new ProcessBuilder(command);
  }

  /** Runs a process to a good end, and returns all that it printed. */
  static String output(ProcessBuilder builder) throws IOException, InterruptedException {
    Process process = builder.redirectErrorStream(true).start();
    String text = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertEquals(0, process.waitFor(), text);
    return text.strip();
  }

  /** Runs a command to a good end. The test is skipped on a machine where it fails. */
  static void assumeWorks(String... command) throws InterruptedException {
    boolean works;
    try {
      works =
          new ProcessBuilder(command)
                  .redirectErrorStream(true)
                  .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                  .start()
                  .waitFor()
              == 0;
    } catch (IOException absent) {
      works = false;
    }
    Assumptions.assumeTrue(works, "cannot run " + String.join(" ", command));
  }

  /** The same process, started by another command. */
  static ProcessBuilder through(ProcessBuilder process, String... launcher) {
    process.command().addAll(0, List.of(launcher));
    return process;
  }

  /** The same process, run by the user nobody, who may read every file, such as the classes. */
  static ProcessBuilder asNobody(ProcessBuilder process) throws InterruptedException {
    String[] launcher = {
      "setpriv",
      "--reuid=65534",
      "--regid=65534",
      "--clear-groups",
      "--inh-caps=+dac_read_search",
      "--ambient-caps=+dac_read_search"
    };
    assumeWorks(through(new ProcessBuilder("true"), launcher).command().toArray(new String[0]));
    return through(process, launcher);
  }

  /** The same process, with a path bound to another in a mount namespace of its own. */
  static ProcessBuilder withBindMount(ProcessBuilder process, Path from, Path to)
      throws InterruptedException {
    String[] launcher = {
      "unshare",
      "--mount",
      "sh",
      "-c",
      "mount --bind \"$0\" \"$1\" && shift && exec \"$@\"",
      from.toString(),
      to.toString()
    };
    assumeWorks(through(new ProcessBuilder("true"), launcher).command().toArray(new String[0]));
    return through(process, launcher);
  }

  static String mode(Path path) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
  }

  static Path setMode(Path path, String mode) throws IOException {
    return Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(mode));
  }

  /** A class loader with a copy of its own of the library and the tests. */
  static URLClassLoader newLoader() throws IOException {
    List<URL> urls = new ArrayList<>();
    for (String entry :
        System.getProperty("java.class.path").split(java.io.File.pathSeparator, -1)) {
      urls.add(Path.of(entry).toUri().toURL());
    }
    return new URLClassLoader(urls.toArray(new URL[0]), ClassLoader.getPlatformClassLoader());
  }

  /** Starts a task, and returns once its thread waits to enter a monitor, or has ended. */
  static <T> FutureTask<T> startUntilBlocked(Callable<T> task) {
    FutureTask<T> result = new FutureTask<>(task);
    Thread thread = new Thread(result);
    thread.start();
    while (thread.isAlive() && thread.getState() != Thread.State.BLOCKED) {
      Thread.onSpinWait();
    }
    return result;
  }
}
