package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The commands that combine, change and compare indexes. */
class OperatorTest {
  @TempDir Path folder;

  private Path text(String name, String rows) throws IOException {
    return Files.writeString(folder.resolve(name + ".csv"), rows);
  }

  private Path index(String name, String rows, String... options) throws IOException {
    Path index = folder.resolve(name);
    Run.of(Stream.concat(Stream.of("build", text(name, rows), index), Stream.of(options)).toArray())
        .expect(0);
    return index;
  }

  private static String entries(Path index) {
    return String.join(" ", Run.of("dump", index).expect(0).sortedLines());
  }

  private static void damage(Path index) throws IOException {
    byte[] bytes = Files.readAllBytes(index);
    bytes[4096 + 15 * 16] ^= 4;
    Files.write(index, bytes);
  }

  @Test
  void buildReadsEachInputInItsOwnLayoutAndNumbersTheRows() throws IOException {
    Path a = text("a", "id,off\n1,5\nx,6\n");
    Path b = text("b", "off\tid\n7\t2\n8\t1\n");
    Path index = folder.resolve("i");
    Run.of("build", a, b, index, "--key=id", "--value=off").expect(2, "a.csv: line 3");
    Run.of(
            "build",
            a,
            b,
            index,
            "--key=id",
            "--value=off",
            "--skip-bad-rows",
            "--on-duplicate=last")
        .expect(0, "2 entries from 3 rows");
    assertEquals("1,8 2,7", entries(index));
    Run.of(
            "build",
            a,
            b,
            index,
            "--key=id",
            "--row-number",
            "--skip-bad-rows",
            "--on-duplicate=first")
        .expect(0);
    assertEquals("1,1 2,3", entries(index));
    Run.of("build", b, index, "--key=id", "--row-number", "--first-row=0").expect(0);
    assertEquals("1,1 2,0", entries(index));
    Run.of("build", a, index, "--row-number", "--value=2").expect(2, "pass one");
    Run.of("build", a, b).expect(2, "not a Quintab index");
    Run.of("build", "-", "-", index).expect(2, "only once");
  }

  @Test
  void anIndexGoesNeitherToStandardOutputNorAmongOtherFiles() throws IOException {
    Path rows = text("a", "1,2\n");
    Run.of("build", rows, "-").expect(2, "standard output");
    Run.of("build", rows, folder, "--shards=2").expect(2, "other files", "a.csv");
    Path shards = Files.createDirectory(folder.resolve("shards"));
    Run.of("build", rows, shards, "--shards=2").expect(0);
    Files.writeString(shards.resolve("README"), "");
    Run.of("build", rows, shards, "--shards=3").expect(0);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"last|1,7 2,6 3,1", "first|1,5 2,6 3,1", "sum|1,12 2,6 3,1"})
  void loadAndMergeSettleRepeats(String policy, String expected) throws IOException {
    Path a = index("a", "1,5\n2,6\n", "--journal");
    Path b = index("b", "1,7\n3,1\n", "--shards=3");
    Path merged = folder.resolve("merged");
    Run.of("merge", a, b, merged, "--frozen", "--on-duplicate", policy)
        .expect(0, "3 entries from 2 indexes, 1 repeats");
    assertEquals(expected, entries(merged));
    Run.of("load", a, folder.resolve("b.csv"), "--on-duplicate", policy).expect(0, "1 new keys");
    assertEquals(expected, entries(a));
    Run.of("verify", a).expect(0, "is whole");
  }

  @Test
  void aRefusedLoadOrRemovalChangesNothing() throws IOException {
    Path index = index("a", "1,5\n2,9223372036854775807\n");
    String before = entries(index);
    String many = IntStream.range(10, 5000).mapToObj(i -> i + ",1\n").collect(Collectors.joining());
    Run.of("load", index, text("b", many + "x,1\n")).expect(2, "line 4991");
    Run.of("load", index, text("b", many + "1,1\n"), "--on-duplicate=fail")
        .expect(2, "key 1 is repeated");
    Run.of("load", index, text("b", many + "2,1\n"), "--on-duplicate=sum").expect(2, "overflows");
    Run.withInput("1\nx\n".getBytes(UTF_8), "remove", index).expect(2, "line 2");
    Run.of("remove", index, 1, "x").expect(2, "'x' is not a number");
    Run.of("get", index, 1, "x").expect(2, "'x' is not a number");
    assertEquals(before, entries(index));
    Run.of("load", folder.resolve("none"), text("b", many)).expect(2, "no such file");
  }

  @Test
  void removeReadsKeysFromStandardInput() throws IOException {
    Path index = index("a", "1,0\n2,6\n3,7\n");
    Run.withInput("1\n1\n".getBytes(UTF_8), "remove", index).expect(0, "removed 1 keys");
    Run.withInput(Run.gzip("2\n9\n"), "remove", index).expect(1, "absent keys: 1");
    assertEquals("3,7", entries(index));
  }

  @Test
  void anOutputMayBeAnInputButIsNotLostToAMissingArgument() throws IOException {
    Path a = index("a", "1,5\n");
    Path b = index("b", "2,6\n");
    Run.of("merge", a, b).expect(2, "name an output");
    Run.of("merge", a, b, a).expect(0);
    Run.of("freeze", a, a).expect(0);
    assertTrue(Run.of("stats", a).out().contains("frozen"));
    Run.of("freeze", a, folder.resolve("shards"), "--shards=2").expect(0);
    Run.of("merge", folder.resolve("shards"), folder.resolve("thawed"), "--wide").expect(0);
    Run.of("put", folder.resolve("thawed"), 3, 7).expect(0);
    assertEquals("1,5 2,6 3,7", entries(folder.resolve("thawed")));
    Run.of("freeze", a, folder.resolve("a.csv")).expect(2, "not a Quintab index");
  }

  @Test
  void diffExitsAsDiffDoes() throws IOException {
    Path a = index("a", "0,0\n1,5\n2,6\n3,-1\n");
    assertEquals(
        "", Run.of("diff", a, index("same", "3,-1\n2,6\n1,5\n0,0\n", "--frozen")).expect(0).out());
    Path b = index("b", "1,5\n2,7\n3,0\n4,0\n", "--shards=2");
    assertEquals(
        List.of("< 0,0", "< 2,6", "< 3,-1", "> 2,7", "> 3,0", "> 4,0"),
        Run.of("diff", a, b).expect(1, "2 with different values").sortedLines());
    assertEquals("", Run.of("diff", "-q", a, b).expect(1).out());
    Run.of("diff", a, folder.resolve("none")).expect(2, "no such file");
  }

  @Test
  void damageReachesNoOtherIndex() throws IOException {
    Path whole = index("whole", "1,5\n");
    Path damaged = index("damaged", "1,5\n2,6\n");
    damage(damaged);
    Path out = folder.resolve("out");
    Run.of("merge", whole, damaged, out).expect(2, "checksum");
    Run.of("freeze", damaged, out).expect(2, "checksum");
    Run.of("diff", whole, damaged).expect(2, "checksum");
    byte[] dumped = Run.of("dump", damaged).expect(2).out().getBytes(UTF_8);
    Run.withInput(dumped, "build", "-", out, "--skip-bad-rows")
        .expect(2, "command that wrote this input failed");
    assertFalse(Files.exists(out));
  }

  @Test
  void aDumpThatIsKilledAfterAnyWriteIsRefused() throws IOException {
    Path index =
        index(
            "a",
            IntStream.range(0, 3000).mapToObj(i -> i + ",12345\n").collect(Collectors.joining()));
    List<byte[]> prefixes = new ArrayList<>();
    ByteArrayOutputStream out =
        new ByteArrayOutputStream() {
          @Override
          public void flush() {
            prefixes.add(toByteArray());
          }
        };
    assertEquals(
        0,
        new Main(InputStream.nullInputStream(), out, System.err, false)
            .run("dump", index.toString()));
    assertTrue(prefixes.size() > 5);
    for (byte[] prefix : prefixes) {
      Run.withInput(prefix, "build", "-", folder.resolve("b"))
          .expect(prefix.length == out.size() ? 0 : 2);
    }
  }

  @Test
  void helpAndCompletionKnowEveryCommand() {
    assertTrue(Run.of("help").expect(0).out().contains("merge"));
    assertTrue(Run.of("help", "load").expect(0).out().contains("--row-number"));
    String script = Run.of("completion").expect(0).out();
    assertTrue(script.contains("complete -F") && script.contains("--brief"), script);
  }

  @Test
  void anErrorExitsWith2() {
    InputStream failing =
        new InputStream() {
          @Override
          public int read() {
            throw new OutOfMemoryError("planned");
          }

          @Override
          public int read(byte[] bytes, int offset, int length) {
            return read();
          }
        };
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    assertEquals(
        2,
        new Main(failing, err, new PrintStream(err, true, UTF_8), false)
            .run("build", "-", folder.resolve("i").toString()));
    assertTrue(err.toString(UTF_8).contains("planned"));
  }

  @Tag("slow")
  @Test
  void aSmallHeapIsEnough() throws Exception {
    Path index = folder.resolve("i");
    Path frozen = folder.resolve("frozen");
    Path keys =
        text(
            "keys",
            IntStream.range(0, 2_000_000).mapToObj(i -> i + "\n").collect(Collectors.joining()));
    inSmallHeap(
        null,
        "build",
        text("a", ("1,".repeat(5999) + "1\n").repeat(300)),
        text("b", ("1,".repeat(399_999) + "1\n").repeat(5)),
        text("c", "\n".repeat(3_000_000) + "2,2\n"),
        text("d", "#\n".repeat(3_000_000) + "3,3\n"),
        text("e", "4\t4\t\"\n" + "\n".repeat(3_000_000)),
        index);
    assertEquals("1,1 2,2 3,3 4,4", entries(index));
    inSmallHeap(null, "load", index, keys, "--row-number");
    inSmallHeap(null, "merge", index, index, frozen, "--frozen");
    inSmallHeap(null, "diff", index, frozen);
    inSmallHeap(null, "ids", keys, folder.resolve("ids"));
    inSmallHeap(keys, "join", frozen, "-");
    inSmallHeap(null, "join", frozen, folder.resolve("b.csv"));
    inSmallHeap(null, "join", frozen, folder.resolve("e.csv"));
    inSmallHeap(null, "dump", "--sorted", frozen);
    inSmallHeap(keys, "remove", index);
    assertEquals("", entries(index));
  }

  private void inSmallHeap(Path input, Object... arguments) throws Exception {
    String classes =
        System.getProperty("java.class.path")
            + java.io.File.pathSeparator
            + System.getProperty("jdk.module.path", "");
    Stream<Object> jvm =
        Stream.of(
            Path.of(System.getProperty("java.home"), "bin", "java"),
            "-Xmx64m",
            "-cp",
            classes,
            Main.class.getName());
    ProcessBuilder builder =
        new ProcessBuilder(Stream.concat(jvm, Stream.of(arguments)).map(String::valueOf).toList())
            .redirectErrorStream(true);
    Process process = (input == null ? builder : builder.redirectInput(input.toFile())).start();
    String said = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertEquals(0, process.waitFor(), said);
  }
}
