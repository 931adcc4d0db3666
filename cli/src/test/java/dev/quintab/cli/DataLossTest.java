package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.FileIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.Transaction;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.internal.file.Header;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** No command loses entries, a position or another writer's change, and none writes a part. */
class DataLossTest {
  @TempDir Path folder;

  private Path index(String name, String rows, Object... options) {
    Path path = folder.resolve(name);
    Object[] arguments = Stream.concat(Stream.of("build", "-", path), Stream.of(options)).toArray();
    Run.withInput(rows.getBytes(UTF_8), arguments).expect(0);
    return path;
  }

  private static String entries(Path index) {
    return String.join(" ", Run.of("dump", index).expect(0).sortedLines());
  }

  private static String rows(int count) {
    return IntStream.range(0, count).mapToObj(key -> key + ",1\n").collect(Collectors.joining());
  }

  private List<String> names() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.map(file -> folder.relativize(file).toString()).sorted().toList();
    }
  }

  /** The command in a process of its own, after a launcher if one is given. */
  private static ProcessBuilder command(List<String> launcher, Object... arguments) {
    List<String> words = new ArrayList<>(launcher);
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(List.of("-cp", System.getProperty("java.class.path"), Main.class.getName()));
    Stream.of(arguments).map(String::valueOf).forEach(words::add);
    return new ProcessBuilder(words).redirectError(ProcessBuilder.Redirect.DISCARD);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "merge --compact a a",
        "merge a b a",
        "merge b a a",
        "ids --append --compact - a",
        "freeze a a",
        "merge --frozen a b a",
        "ids --append --frozen - a"
      })
  void anIndexThatIsWrittenAgainKeepsItsPositionAndItsMissingValue(String words)
      throws IOException {
    Path a = folder.resolve("a");
    index("b", "2,6\n");
    try (FileIndex index = Quintab.builder().missingValue(-1).create(a);
        Transaction transaction = index.begin()) {
      transaction.put(1, 0);
      transaction.commit(77);
    }
    Run.withInput("5\n".getBytes(UTF_8), arguments(words)).expect(0);
    try (LongLookup written = Quintab.builder().openReadOnly(a)) {
      assertEquals(List.of(77L, -1L), List.of(written.committedPosition(), written.missingValue()));
    }
  }

  private Object[] arguments(String words) {
    return Stream.of(words.split(" ", -1))
        .map(word -> word.matches("[ab]") ? folder.resolve(word) : word)
        .toArray();
  }

  @ParameterizedTest
  @ValueSource(strings = {"ids --append --compact - a", "ids --append --frozen - a", "build - a"})
  void noWriterGetsInBetweenTheFirstReadAndTheRename(String words) {
    Path a = index("a", "1,0\n");
    List<Run> puts = new ArrayList<>();
    InputStream in =
        new ByteArrayInputStream("5,6\n".getBytes(UTF_8)) {
          @Override
          public synchronized int read(byte[] bytes, int offset, int length) {
            puts.add(Run.of("put", a, 9, 9));
            return super.read(bytes, offset, length);
          }
        };
    Main main =
        new Main(
            in,
            OutputStream.nullOutputStream(),
            new PrintStream(OutputStream.nullOutputStream()),
            false);
    assertEquals(
        0, main.run(Stream.of(arguments(words)).map(String::valueOf).toArray(String[]::new)));
    assertFalse(puts.isEmpty());
    puts.forEach(put -> put.expect(2, "open for writing"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"merge a b a", "freeze a a"})
  void anOutputIsLockedBeforeAnyInputIsRead(String words) throws IOException {
    Path a = index("a", "1,0\n");
    try (FileIndex writer = Quintab.builder().open(a)) {
      // The second input is missing, which only a read would find.
      Run.of(arguments(words)).expect(2, "open for writing");
      writer.put(2, 2);
    }
    assertEquals("1,0 2,2", entries(a));
  }

  @ParameterizedTest
  @ValueSource(strings = {"--journal", "--frozen", "--shards=2"})
  void mergeReplacesAnOutputThatIsNoInputOnlyIfAsked(String kind) {
    Path a = index("day1", "1,5\n");
    Path b = index("day2", "2,6\n");
    Path c = index("day3", "3,7\n", kind);
    Run.of("merge", a, b, c, kind).expect(2, "--overwrite");
    assertEquals("3,7", entries(c));
    Run.of("merge", a, b, c, kind, "--overwrite").expect(0);
    assertEquals("1,5 2,6", entries(c));
  }

  @Test
  void differentValuesOfOneKeyAreRefusedButByLoad() {
    Path a = index("a", "1,10\n2,3\n1,10\n");
    Run.withInput("1,10\n1,99\n".getBytes(UTF_8), "build", "-", a)
        .expect(2, "line 2", "key 1 ", "--on-duplicate");
    Run.of("merge", a, index("b", "1,99\n"), a).expect(2, "key 1 ", "--on-duplicate");
    assertEquals("1,10 2,3", entries(a));
    Run.withInput("1,98\n1,99\n".getBytes(UTF_8), "load", a, "-").expect(0);
    assertEquals("1,99 2,3", entries(a));
  }

  @Test
  void theRowsOfAJoinThatFailedOrOfAJobThatHasNotFinishedReplaceNoIndex() throws IOException {
    Path a = index("a", "1,5\n2,6\n");
    Run join = Run.withInput((rows(5000) + "x,1\n3,1\n").getBytes(UTF_8), "join", a, "-").expect(2);
    Run.withInput(join.out().getBytes(UTF_8), "build", "-", a, "--skip-bad-rows")
        .expect(2, "failed");
    Path parts = Files.createDirectories(folder.resolve("parts/_temporary")).getParent();
    Files.writeString(parts.resolve("part-0.csv"), "7,7\n");
    Run.of("build", parts, a).expect(2, "_temporary");
    assertEquals("1,5 2,6", entries(a));
  }

  @ParameterizedTest
  @ValueSource(strings = {"merge a b", "merge --frozen a b", "freeze a b"})
  void aNewIndexIsNoMoreOpenThanItsSources(String words) throws IOException {
    Set<PosixFilePermission> own = PosixFilePermissions.fromString("rw-------");
    Files.setPosixFilePermissions(index("a", "1,5\n"), own);
    Run.of(arguments(words)).expect(0);
    assertEquals(own, Files.getPosixFilePermissions(folder.resolve("b")));
  }

  @Test
  void aFullPipeThatDoesNotBlockGetsEveryLine() throws Exception {
    assumeTrue(Files.isExecutable(Path.of("/usr/bin/perl")));
    List<String> launcher =
        List.of("/usr/bin/perl", "-MFcntl", "-e", "fcntl(STDOUT, F_SETFL, O_NONBLOCK); exec @ARGV");
    Process dump = command(launcher, "dump", index("a", rows(200_000))).start();
    while (dump.isAlive() && dump.getInputStream().available() < 60_000) {
      Thread.onSpinWait();
    }
    assertFalse(dump.waitFor(500, TimeUnit.MILLISECONDS), "it has not waited for its reader");
    assertEquals(200_000, new String(dump.getInputStream().readAllBytes(), UTF_8).lines().count());
    assertEquals(0, dump.waitFor());
  }

  @Test
  void aCommandThatIsStoppedLeavesNoFileBehind() throws Exception {
    Path a = index("a", "1,5\n");
    List<String> before = names();
    Process build = command(List.of(), "build", "-", a).start();
    // It reads only once it has made its temporary file.
    build.getOutputStream().write(rows(50_000).getBytes(UTF_8));
    build.getOutputStream().flush();
    assertNotEquals(before, names());
    build.toHandle().destroy();
    build.waitFor();
    assertEquals(before, names());
    assertEquals("1,5", entries(a));
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(strings = {"--journal", "--no-journal"})
  void aLoadThatIsStoppedMakesAllItsChangesOrNone(String kind) throws Exception {
    int count = 400_000;
    Path a = index("a", rows(count), kind);
    Path input = Files.writeString(folder.resolve("rows"), rows(count));
    try (FileChannel file = FileChannel.open(a)) {
      ByteBuffer header =
          file.map(FileChannel.MapMode.READ_ONLY, 0, 4096).order(ByteOrder.LITTLE_ENDIAN);
      long digest = StateLayout.digestIn(Header.stateOf(header));
      Process load = command(List.of(), "load", a, input, "--on-duplicate=sum").start();
      while (load.isAlive() && StateLayout.digestIn(Header.stateOf(header)) == digest) {
        Thread.onSpinWait();
      }
      load.destroyForcibly().waitFor();
    }
    try (FileIndex index = Quintab.builder().open(a)) {
      assertEquals(2L * count, index.values().sum());
    }
    assertEquals(kind.equals("--journal"), names().contains("a.quintab-journal"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"frozen.qtab", "linear.qtab"})
  void anEmptyInputLeavesAnIndexThatCannotBeOpened(String name) throws IOException {
    byte[] bytes =
        Files.readAllBytes(
            Path.of(
                System.getProperty("quintab.root"),
                "offheap/src/test/resources/fixtures/v1",
                name));
    bytes[5000] ^= 1;
    Path damaged = Files.write(folder.resolve("a"), bytes);
    Run.withInput(new byte[0], "build", "-", damaged).expect(2, "--allow-empty");
    assertArrayEquals(bytes, Files.readAllBytes(damaged));
  }
}
