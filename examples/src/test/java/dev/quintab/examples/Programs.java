package dev.quintab.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/** Runs programs as a user would. */
final class Programs {
  static final Path ROOT = Path.of(System.getProperty("quintab.root"));
  static final Path THIS_JDK = Path.of(System.getProperty("java.home"));

  private Programs() {}

  /** Runs a command in a folder. It must succeed and print nothing on standard error. */
  static String run(Path folder, Object... command) throws IOException, InterruptedException {
    Path errors = Files.createTempFile(folder, "stderr", ".txt");
    Process process =
        new ProcessBuilder(Arrays.stream(command).map(String::valueOf).toList())
            .directory(folder.toFile())
            .redirectError(errors.toFile())
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertEquals(0, process.waitFor(), output + Files.readString(errors));
    assertEquals("", Files.readString(errors));
    return output.strip();
  }

  /** The blocks of Java in a page of the docs. */
  static List<String> examples(String page) throws IOException {
    return Pattern.compile("(?s)```java\n(.*?)```")
        .matcher(Files.readString(ROOT.resolve(page)))
        .results()
        .map(block -> block.group(1))
        .toList();
  }
}
