package dev.quintab.examples;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ExamplesTest {
  private static final Path JAVA = Programs.THIS_JDK.resolve("bin/java");
  private static final String CLASS_PATH = System.getProperty("java.class.path");

  @TempDir Path folder;

  private String run(Class<?> example, String flag) throws Exception {
    return Programs.run(folder, JAVA, flag, "-cp", CLASS_PATH, example.getName(), folder);
  }

  @Test
  void eachExamplePrintsItsAnswer() throws Exception {
    assertEquals(
        "quantity 4200",
        run(OrderOffsets.class, "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED"));
    assertEquals("event 42", run(LogIndex.class, "-ea"));
    assertEquals(
        List.of("425000010 14999990", "outside the extract", "425000011 14999989"),
        run(NodeLookup.class, "-ea").lines().toList());
  }

  @Test
  void theLogIndexCatchesUpWithItsLog() throws IOException {
    try (LogIndex log = new LogIndex(folder)) {
      log.append(1, "one");
    }
    Files.delete(folder.resolve("log.qtab"));
    Files.write(folder.resolve("log"), new byte[5], StandardOpenOption.APPEND);
    try (LogIndex log = new LogIndex(folder)) {
      log.append(2, "two");
      assertEquals("onetwo", log.read(1) + log.read(2));
    }
  }

  @Test
  void theReadmesJavaExamplePrintsWhatItsCommentsSay() throws Exception {
    Matcher block =
        Pattern.compile("(?s)```java\n(.*?)```")
            .matcher(Files.readString(Programs.ROOT.resolve("README.md")));
    assertTrue(block.find());
    Path source = Files.writeString(folder.resolve("Example.java"), block.group(1));
    List<String> promised =
        Pattern.compile("println.*// (.*)")
            .matcher(block.group(1))
            .results()
            .map(match -> match.group(1))
            .toList();
    assertFalse(promised.isEmpty());
    assertEquals(promised, Programs.run(folder, JAVA, "-cp", CLASS_PATH, source).lines().toList());
  }

  @Test
  void theTourOfOtherSystemsWorksOnThisOne() throws Exception {
    String tour = Tour.class.getName();
    assertTrue(Programs.run(folder, JAVA, "-cp", CLASS_PATH, tour, "write").endsWith("trim: ok"));
    assertTrue(Programs.run(folder, JAVA, "-cp", CLASS_PATH, tour, "recover").endsWith("ok"));
  }
}
