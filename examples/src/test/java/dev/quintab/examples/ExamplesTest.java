package dev.quintab.examples;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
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

  @Tag("slow")
  @Test
  void theBalancesCountEachRecordOnceThoughTheyAreKilled() throws Exception {
    int records = 600_000;
    long[] expected = new long[50_000];
    ByteBuffer bytes = ByteBuffer.allocate(24 * records);
    SplittableRandom random = new SplittableRandom(1);
    while (bytes.hasRemaining()) {
      int from = random.nextInt(expected.length);
      int to = random.nextInt(expected.length);
      long amount = 1L + random.nextInt(1000);
      bytes.putLong(from).putLong(to).putLong(amount);
      expected[from] -= amount;
      expected[to] += amount;
    }
    Path log = Files.write(folder.resolve("log"), bytes.array());
    Path file = folder.resolve("balances.qtab");
    Quintab.builder().create(file).close();
    String[] command = {
      JAVA.toString(), "-cp", CLASS_PATH, Balances.class.getName(), log.toString(), file.toString()
    };
    int cutShort = 0;
    try (LongLookup follower = Quintab.builder().openReadOnly(file)) {
      for (int kill = 0; kill < 8; kill++) {
        long goal =
            Math.min(
                bytes.capacity(),
                follower.committedPosition() + 24L * (1 + random.nextInt(40_000)));
        Process service =
            new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
        while (service.isAlive() && follower.committedPosition() < goal) {
          Thread.onSpinWait();
        }
        service.destroyForcibly().waitFor();
        try (LongLookup killed = Quintab.builder().openReadOnly(file)) {
          assertEquals(0, killed.values().sum());
          assertTrue(killed.committedPosition() >= goal);
          cutShort += killed.committedPosition() < bytes.capacity() ? 1 : 0;
        }
      }
      assertTrue(cutShort > 0);
      assertEquals("applied " + records + " transfers", Programs.run(folder, (Object[]) command));
      assertArrayEquals(
          expected, LongStream.range(0, expected.length).map(follower::get).toArray());
    }
  }

  @Test
  void theReadmesJavaExamplePrintsWhatItsCommentsSay() throws Exception {
    assertPrintsWhatItsCommentsSay(Programs.examples("README.md").get(0));
  }

  @Test
  void soDoesEachRecipe() throws Exception {
    List<String> recipes = new ArrayList<>(Programs.examples("docs/recipes.md"));
    recipes.addAll(Programs.examples("docs/dictionary.md"));
    assertEquals(13, recipes.size());
    assertPrintsWhatItsCommentsSay(
        "import dev.quintab.*; import java.nio.file.*; import java.util.*; import java.util.function.*;"
            + " public class Example { public static void main(String[] args) throws Exception {"
            + recipes.stream().map(recipe -> "{" + recipe + "}").collect(Collectors.joining())
            + "}}");
  }

  @Test
  void theReadmesExampleRunsUnderASecurityManagerThatAllowsNoProperty() throws Exception {
    assumeTrue(Runtime.version().feature() < 24);
    Path source =
        Files.writeString(folder.resolve("Example.java"), Programs.examples("README.md").get(0));
    Programs.run(folder, JAVA.resolveSibling("javac"), "-proc:none", "-cp", CLASS_PATH, source);
    Path policy =
        Files.writeString(
            folder.resolve("policy"),
            """
            grant {
              permission java.io.FilePermission "<<ALL FILES>>", "read,write,delete,readlink";
              permission java.lang.RuntimePermission "*";
              permission java.lang.reflect.ReflectPermission "suppressAccessChecks";
              permission java.nio.file.LinkPermission "hard";
              permission java.util.PropertyPermission "user.dir", "read";
            };
            """);
    Process process =
        new ProcessBuilder(
                JAVA.toString(),
                "-Djava.security.manager",
                "-Djava.security.policy=" + policy,
                "-cp",
                CLASS_PATH + java.io.File.pathSeparator + folder,
                "Example")
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertTrue(output.strip().endsWith("17") && process.waitFor() == 0, output);
  }

  private void assertPrintsWhatItsCommentsSay(String program) throws Exception {
    Path source = Files.writeString(folder.resolve("Example.java"), program);
    List<String> promised =
        Pattern.compile("println.*// (.*)")
            .matcher(program)
            .results()
            .map(match -> match.group(1))
            .toList();
    assertFalse(promised.isEmpty());
    assertEquals(promised, Programs.run(folder, JAVA, "-cp", CLASS_PATH, source).lines().toList());
  }

  @Tag("slow")
  @Test
  void theTourOfOtherSystemsWorksOnThisOne() throws Exception {
    String tour = Tour.class.getName();
    assertTrue(Programs.run(folder, JAVA, "-cp", CLASS_PATH, tour, "write").endsWith("trim: ok"));
    assertTrue(Programs.run(folder, JAVA, "-cp", CLASS_PATH, tour, "recover").endsWith("ok"));
  }
}
