package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.zip.GZIPOutputStream;

/** One run of the command, in this JVM. */
record Run(int code, String out, String err) {
  static Run of(Object... arguments) {
    return withInput(new byte[0], arguments);
  }

  static Run withInput(byte[] input, Object... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int code =
        new Main(new ByteArrayInputStream(input), out, new PrintStream(err, true, UTF_8), false)
            .run(Arrays.stream(arguments).map(String::valueOf).toArray(String[]::new));
    return new Run(code, out.toString(UTF_8), err.toString(UTF_8));
  }

  /** The bytes that a run prints, whatever its exit code. */
  static byte[] printed(Object... arguments) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new Main(
            InputStream.nullInputStream(),
            out,
            new PrintStream(OutputStream.nullOutputStream()),
            false)
        .run(Arrays.stream(arguments).map(String::valueOf).toArray(String[]::new));
    return out.toByteArray();
  }

  /** A run that prints little, in a JVM of its own. It fails if that does not end. */
  static Run inProcess(List<String> flags, Object... arguments)
      throws IOException, InterruptedException {
    List<String> words = new ArrayList<>();
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(flags);
    // The jar's manifest says this.
    words.add("--enable-native-access=ALL-UNNAMED");
    words.addAll(List.of("-cp", System.getProperty("java.class.path"), Main.class.getName()));
    Arrays.stream(arguments).map(String::valueOf).forEach(words::add);
    Process process = new ProcessBuilder(words).start();
    try {
      assertTrue(process.waitFor(1, TimeUnit.MINUTES), "it has not ended");
      return new Run(
          process.exitValue(),
          new String(process.getInputStream().readAllBytes(), UTF_8),
          new String(process.getErrorStream().readAllBytes(), UTF_8));
    } finally {
      process.destroyForcibly();
    }
  }

  /** Checks the exit code, and that standard error has each of these texts. */
  Run expect(int expected, String... said) {
    assertEquals(expected, code, err);
    for (String text : said) {
      assertTrue(err.contains(text), err);
    }
    return this;
  }

  List<String> sortedLines() {
    return out.lines().sorted().toList();
  }

  static byte[] gzip(String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream zip = new GZIPOutputStream(bytes)) {
      zip.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }
}
