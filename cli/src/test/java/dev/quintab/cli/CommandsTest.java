package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CommandsTest {
  private static final byte[] ROWS =
      "0,1\n-1,0\n9223372036854775807,-9223372036854775808\n".getBytes(UTF_8);

  @TempDir Path folder;

  private Path index;

  @BeforeEach
  void build() {
    index = folder.resolve("i.qtab");
    Run.withInput(ROWS, "build", "-", index).expect(0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"--probing=linear", "--hashing=adaptive", "--frozen", "--shards=5"})
  void everyReadingCommandTakesEveryKindOfIndex(String option) {
    Path other = folder.resolve("other");
    Run.withInput(
            Run.of("dump", "--unsigned", index).out().getBytes(UTF_8), "build", "-", other, option)
        .expect(0);
    assertEquals(Run.of("dump", index).sortedLines(), Run.of("dump", other).sortedLines());
    assertEquals(
        "-1,0\n5,\n0,1\n", Run.of("get", other, -1, 5, "0x0").expect(1, "absent keys: 1").out());
    assertEquals(
        "18446744073709551615,0\n",
        Run.withInput("\uFEFF\n# keys\n\"-1\"\r\n".getBytes(UTF_8), "get", "--unsigned", other)
            .expect(0)
            .out());
    assertTrue(Run.of("stats", other).expect(0).out().contains("expected"));
    assertTrue(Run.of("stats", "--json", other).expect(0).out().contains("\"size\": 3,"));
    Run.of("verify", other).expect(0, "3 entries");
    Run.of("recover", other, folder.resolve("saved")).expect(0, "saved 3");
  }

  @Test
  void putAndRemoveChangeTheFile() {
    Run.of("put", index, -7, -8).expect(0);
    Run.of("remove", index, -1, 12, 0).expect(1, "absent: 12");
    assertEquals(
        List.of("-7,-8", "9223372036854775807,-9223372036854775808"),
        Run.of("dump", index).sortedLines());
    Run.of("put", folder.resolve("none"), 1, 2).expect(2, "no such file");
    Run.of("put", index, "1.5", 2).expect(2, "not a whole number");
    Run.withInput(ROWS, "build", "--frozen", "-", index).expect(0);
    Run.of("put", index, 1, 2).expect(2, "changeable copy");
  }

  @Test
  void aBadKeyStopsGetAfterTheAnswersBeforeIt() {
    assertEquals(
        "0,1\n",
        Run.withInput("0\nx\n-1\n".getBytes(UTF_8), "get", index).expect(2, "line 2").out());
  }

  @Test
  void damageFailsTheCheckAndIsRecovered() throws IOException {
    byte[] bytes = Files.readAllBytes(index);
    bytes[4096 + 15 * 16] ^= 4;
    Files.write(index, bytes);
    Run.of("verify", index).expect(1, "slot 15", "page 1,");
    Run.of("get", index, 1).expect(2, index.toString(), "page 1,");
    Run.withInput(ROWS, "join", index, "-").expect(2, "page 1,");
    Run.withInput(ROWS, "load", index, "-", "--on-duplicate=sum").expect(2, "page 1,");
    Run.of("dump", index).expect(2, "checksum");
    Run.of("recover", index, index).expect(2, "never overwritten");
    Run.of("recover", index, folder.resolve("saved")).expect(0, "mended");
    Files.write(index, Arrays.copyOf(bytes, 4096));
    Run.of("get", index, 1).expect(2, "truncated");
    Run.of("recover", index, folder.resolve("less")).expect(1, "cannot vouch");
  }

  @Test
  void buildReplacesOnlyAnIndexThatHasNoWriter() throws IOException {
    Path text = Files.write(folder.resolve("rows.csv"), ROWS);
    Run.of("build", index, text).expect(2, "not a Quintab index");
    Run.of("build", index, folder.resolve("new")).expect(2, "not text");
    Run.of("build", text, folder.resolve("no/such")).expect(2, "folder does not exist");
    Run.of("build", text, text, "--shards=2").expect(2, "need a folder");
    assertArrayEquals(ROWS, Files.readAllBytes(text));
    try (FileIndex open = Quintab.builder().open(index)) {
      Run.of("build", text, index).expect(2, "open for writing");
      assertEquals(3, open.size());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"killed.qtab", "frozen.qtab"})
  void upgradeRewritesAFileOfVersion1Once(String name) throws IOException {
    Path fixtures =
        Path.of(System.getProperty("quintab.root"), "offheap/src/test/resources/fixtures/v1");
    Path old = Files.copy(fixtures.resolve(name), folder.resolve("old.qtab"));
    List<String> entries = Run.of("dump", old).expect(0).sortedLines();
    Run.of("upgrade", old).expect(0, "upgraded", "version 4");
    assertEquals(4, Files.readAllBytes(old)[8]);
    assertEquals(entries, Run.of("dump", old).expect(0).sortedLines());
    Run.of("upgrade", old).expect(0, "already");
    Run.of("upgrade", Files.writeString(folder.resolve("text"), "1,2\n"))
        .expect(2, "not a Quintab index");
  }

  @Test
  void theCommandsKnowOfTheJournal() throws IOException {
    Path journal = folder.resolve("i.qtab.quintab-journal");
    assertTrue(Run.of("stats", "--json", index).out().contains("\"journal\": true"));
    assertFalse(Files.exists(journal), "a file that is only built and read has none");
    Run.withInput(ROWS, "build", "--journal", "--frozen", "-", index).expect(2, "can be changed");
    Run.withInput(ROWS, "build", "--journal", "-", index).expect(0);
    Run.withInput(ROWS, "build", "-", index).expect(0);
    Run.of("put", index, 5, 6).expect(0);
    Run.of("remove", index, 0).expect(0);
    assertTrue(
        Run.of("stats", "--json", index)
            .out()
            .contains("\"journalBytes\": " + Files.size(journal)));
    Run.of("journal", index, "off").expect(0, "no journal");
    assertFalse(Files.exists(journal));
    Run.of("journal", index, "on").expect(0, "3 entries");
    assertTrue(Files.exists(journal));
    Run.withInput(ROWS, "build", "--no-journal", "-", index).expect(0);
    Run.withInput(ROWS, "build", "-", index).expect(0, "no journal");
    Run.withInput(ROWS, "load", index, "-").expect(0);
    Run.of("put", index, 5, 6).expect(0);
    assertFalse(Files.exists(journal));
  }

  @Test
  void usageGoesWhereItShould() {
    assertTrue(Run.of("--help").expect(0).out().contains("recover"));
    assertTrue(Run.of("build", "--help").expect(0).out().contains("--on-duplicate"));
    assertTrue(Run.of("--version").expect(0).out().contains("file format 4"));
    assertEquals("", Run.of().expect(2, "Usage").out());
    Run.of("frobnicate").expect(2);
  }

  @ParameterizedTest
  @CsvSource({"Broken pipe,0", "No space left on device,2"})
  void aClosedPipeEndsQuietlyAndAFullDiskDoesNot(String failure, int code) {
    OutputStream failing =
        new OutputStream() {
          @Override
          public void write(int b) throws IOException {
            throw new IOException(failure);
          }
        };
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    assertEquals(
        code,
        new Main(InputStream.nullInputStream(), failing, new PrintStream(err, true, UTF_8), false)
            .run("dump", index.toString()));
    assertEquals(code == 0, err.size() == 0);
  }

  @Test
  void aTerminalGetsAProgressBar() throws IOException {
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    new Main(
            InputStream.nullInputStream(),
            OutputStream.nullOutputStream(),
            new PrintStream(err, true, UTF_8),
            true)
        .run("build", Files.write(folder.resolve("rows.csv"), ROWS).toString(), index.toString());
    assertTrue(err.toString(UTF_8).contains("#] 100%"), err.toString(UTF_8));
  }
}
