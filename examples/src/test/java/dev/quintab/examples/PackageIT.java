package dev.quintab.examples;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Uses the packaged artifacts from outside the build. */
class PackageIT {
  @TempDir Path folder;

  /** This JDK, and each of release 17 or later in the same folder. */
  private static Set<Path> jdks() throws IOException {
    Set<Path> found = new TreeSet<>();
    try (Stream<Path> siblings = Files.list(Programs.THIS_JDK.toRealPath().getParent())) {
      for (Path home : siblings.filter(each -> Files.exists(each.resolve("release"))).toList()) {
        Matcher version =
            Pattern.compile("JAVA_VERSION=\"(\\d+)")
                .matcher(Files.readString(home.resolve("release")));
        if (version.find() && Integer.parseInt(version.group(1)) >= 17) {
          found.add(home.toRealPath());
        }
      }
    }
    found.add(Programs.THIS_JDK.toRealPath());
    return found;
  }

  @Tag("slow")
  @Test
  void aSeparateProjectRunsOnTheClassPathAndTheModulePathOfEachJdk() throws Exception {
    Path template = Path.of("src/it/consumer");
    try (Stream<Path> files = Files.walk(template)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Path copy = folder.resolve(template.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.copy(file, copy);
      }
    }
    Path log = folder.resolve("maven.log");
    Process maven =
        new ProcessBuilder(
                Path.of(System.getProperty("maven.home"), "bin", "mvn").toString(),
                "-B",
                "-q",
                "compile",
                "-Dmaven.repo.local=" + Path.of("target/repository").toAbsolutePath(),
                "-Dcache=" + Path.of(System.getProperty("user.repository")).toUri())
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    assertEquals(0, maven.waitFor(), Files.readString(log));
    String jars = Files.readString(folder.resolve("target/jars.txt"));
    assertFalse(jars.contains("chronicle"), jars);
    String path = "target/classes" + File.pathSeparator + jars;
    for (Path jdk : jdks()) {
      Path java = jdk.resolve("bin/java");
      assertEquals(
          "null [] 4999950000 optional", Programs.run(folder, java, "-cp", path, "consumer.Main"));
      assertEquals(
          "dev.quintab [dev.quintab] 4999950000 optional",
          Programs.run(folder, java, "-p", path, "-m", "consumer/consumer.Main"));
      runsInAnImageWithNoAgrona(jdk, path);
    }
  }

  private void runsInAnImageWithNoAgrona(Path jdk, String path) throws Exception {
    String own =
        Stream.of(path.split(File.pathSeparator, -1))
            .filter(jar -> !jar.contains("agrona"))
            .collect(Collectors.joining(File.pathSeparator));
    Path image = Files.createTempDirectory(folder, "image").resolve("jdk");
    Programs.run(
        folder,
        jdk.resolve("bin/jlink"),
        "-p",
        own,
        "--add-modules",
        "consumer",
        "--output",
        image);
    Path java = image.resolve("bin/java");
    assertEquals(
        "dev.quintab [dev.quintab] 4999950000 optional",
        Programs.run(folder, java, "-m", "consumer/consumer.Main"));
    Files.deleteIfExists(folder.resolve("nodes.qtab"));
    assertEquals(
        List.of("4096", "-1", "17"),
        Programs.run(
                folder,
                java,
                "-cp",
                compiledExample(own),
                "--add-modules",
                "dev.quintab",
                "Example")
            .lines()
            .toList());
  }

  private Path compiledExample(String jars) throws Exception {
    Path source =
        Files.writeString(folder.resolve("Example.java"), Programs.examples("README.md").get(0));
    Programs.run(
        folder,
        Programs.THIS_JDK.resolve("bin/javac"),
        "--release",
        17,
        "-cp",
        jars,
        "-d",
        "example",
        source);
    return folder.resolve("example");
  }

  @Test
  void aMissingModuleOfTheJdkIsNamed() throws Exception {
    assumeTrue(Runtime.version().feature() < 22);
    Process process =
        new ProcessBuilder(
                Programs.THIS_JDK.resolve("bin/java").toString(),
                "--limit-modules",
                "java.base",
                "-cp",
                System.getProperty("java.class.path"),
                NodeLookup.class.getName(),
                folder.toString())
            .redirectErrorStream(true)
            .start();
    assertTrue(
        new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8)
            .contains("needs the module jdk.unsupported"));
  }

  @Test
  void theCommandRunsAsOneJarAndThroughALink() throws Exception {
    for (Path jdk : jdks()) {
      assertTrue(
          Programs.run(
                  folder,
                  jdk.resolve("bin/java"),
                  "-jar",
                  Programs.ROOT.resolve("cli/target/quintab.jar"),
                  "--version")
              .matches("quintab \\d.*"));
    }
    // The jars are those of this build, so the script need not build them again.
    Files.writeString(Programs.ROOT.resolve("cli/target/.built"), "");
    Path link =
        Files.createSymbolicLink(folder.resolve("a link"), Programs.ROOT.resolve("bin/quintab"));
    Programs.run(
        folder,
        "sh",
        "-c",
        "\"$0\" build \"$1\" here.qtab 2>summary",
        link,
        Programs.ROOT.resolve("examples/orders.csv"));
    assertEquals(40, Programs.run(folder, link, "dump", "here.qtab").lines().count());
    // The script's archive of classes must suit the flight recorder too.
    String recorded =
        "JAVA_OPTS='-XX:StartFlightRecording -Xlog:jfr+startup=off:stderr'"
            + " \"$0\" get here.qtab 7100000638";
    assertEquals(
        Programs.run(folder, link, "get", "here.qtab", "7100000638"),
        Programs.run(folder, "sh", "-c", recorded, link));
    // One frame of zstd with "1,5" stored as it is. Its native library must have survived the
    // packing.
    Files.write(folder.resolve("rows.zst"), HexFormat.of().parseHex("28b52ffd2003190000312c35"));
    Programs.run(folder, "sh", "-c", "\"$0\" build rows.zst z.qtab 2>summary", link);
    assertEquals("1,5", Programs.run(folder, link, "dump", "z.qtab"));
  }
}
