package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Encodings and compression. */
class BytesTest {
  @TempDir Path folder;
  private Path index;

  @BeforeEach
  void build() {
    index = folder.resolve("i");
    Run.withInput("1,10\n2,20\n".getBytes(UTF_8), "build", "-", index).expect(0);
  }

  private List<String> entries() {
    return Run.of("dump", index).expect(0).sortedLines();
  }

  @Test
  void aCharacterThatEndsInTheByteOfADelimiterSplitsNoCell() {
    byte[] big5 = "1|北區分會|5|900\n".getBytes(Charset.forName("Big5"));
    Run.withInput(big5, "build", "-", index, "--value=4").expect(2, "line 1", "--encoding");
    Run.withInput(big5, "build", "-", index, "--value=4", "--encoding=Big5").expect(0);
    assertEquals(List.of("1,900"), entries());
  }

  @ParameterizedTest
  @CsvSource({"1,LF", "2,CR", "250,CRLF", "30000,LF", "30000,CR"})
  void aBadByteIsRefusedWithItsLineByEveryCommand(int line, String ending) {
    String end = ending.replace("CR", "\r").replace("LF", "\n");
    for (String bad : List.of("\u00e9", "2\u00e2\u0082")) {
      byte[] keys = (("1" + end).repeat(line - 1) + bad).getBytes(StandardCharsets.ISO_8859_1);
      for (String words :
          List.of(
              "build - I --set --skip-bad-rows",
              "load I - --set",
              "ids - I",
              "join I -",
              "get I",
              "remove I",
              "remove I -")) {
        Object[] arguments =
            Stream.of(words.split(" ", -1)).map(word -> word.equals("I") ? index : word).toArray();
        Run.withInput(keys, arguments)
            .expect(2, "standard input: line " + line + ":", "0xE", "--encoding");
      }
    }
    assertEquals(List.of("1,10", "2,20"), entries());
  }

  @Test
  void halfAnEmojiCostsNoRow() {
    String text = "\uFEFF3,4,a\n5,6,\uD83D\n7,8,b\n";
    ByteBuffer bytes = ByteBuffer.allocate(2 * text.length());
    bytes.asCharBuffer().put(text);
    Run.withInput(bytes.array(), "build", "-", index).expect(2, "line 2", "UTF-16BE");
  }

  @ParameterizedTest
  @CsvSource({"Shift_JIS,東京表", "windows-1251,Москва"})
  void textThatIsJoinedIsRightOrRefused(Charset charset, String word) throws IOException {
    Path first = Files.writeString(folder.resolve("a"), "1,plain\n");
    Path second = Files.writeString(folder.resolve("b"), "2," + word + "\n", charset);
    Run.of("join", index, first, second).expect(2, "b: line 1", "--encoding");
    assertEquals(
        "1,plain,10\n2," + word + ",20\n",
        new String(Run.printed("join", index, first, second, "--encoding", charset), charset));

    Files.writeString(second, "2," + word + "\n", StandardCharsets.UTF_16);
    assertEquals("1,plain,10\n2," + word + ",20\n", Run.of("join", index, first, second).out());
    Run.of("join", index, first, second, "--encoding=ISO-8859-1").expect(2, "lacks a character");
  }

  @Test
  void aJoinThatFailsSaysSoInItsOwnEncoding() throws IOException {
    Path rows =
        Files.writeString(
            folder.resolve("a"), "1,a\n".repeat(300) + "x,b\n", StandardCharsets.UTF_16);
    Run.withInput(Run.printed("join", index, rows), "ids", "-", index, "--skip-bad-rows")
        .expect(2, "wrote this input failed");
  }

  private static byte[] pack(String kind, String text, int times) throws IOException {
    ByteArrayOutputStream part = new ByteArrayOutputStream();
    try (OutputStream out =
        new CompressorStreamFactory().createCompressorOutputStream(kind, part)) {
      out.write(text.getBytes(UTF_8));
    }
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    for (int i = 0; i < times; i++) {
      part.writeTo(all);
    }
    return all.toByteArray();
  }

  @ParameterizedTest
  @ValueSource(strings = {"gz", "zstd", "bzip2", "xz", "lz4-framed"})
  void everyPartIsReadAndACutOneIsRefused(String kind) throws IOException {
    byte[] parts = pack(kind, "5,6\n", 3);
    Run.withInput(parts, "build", "-", index, "--on-duplicate=sum").expect(0);
    Run.withInput(Arrays.copyOf(parts, parts.length - 5), "build", "-", index)
        .expect(2, "cut short");
    assertEquals(List.of("5,18"), entries());
  }

  /** Each of these holds 10 GiB. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"gz,build", "zstd,ids"})
  void anInputThatExpandsTooFarIsRefusedInASmallHeap(String kind, String command) throws Exception {
    Path bomb = Files.write(folder.resolve("bomb"), pack(kind, "\n".repeat(16 << 20), 640));
    Run.inProcess(List.of("-Xmx64m"), command, bomb, index).expect(2, "limit of 500 times", "-dc");
    assertEquals(List.of("1,10", "2,20"), entries());
  }
}
