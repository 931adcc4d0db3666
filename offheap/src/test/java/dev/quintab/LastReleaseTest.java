package dev.quintab;

import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.agrona.BitUtil;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the last release beside this one. {@code .ci/api-check} builds it, and names its folder. */
@EnabledIfSystemProperty(named = "lastRelease", matches = ".+")
class LastReleaseTest {
  @TempDir Path folder;

  private URLClassLoader release;
  private Path file;

  @BeforeEach
  void load() throws IOException {
    Path root = Path.of(System.getProperty("lastRelease"));
    URL[] classes = {
      root.resolve("core/target/classes").toUri().toURL(),
      root.resolve("offheap/target/classes").toUri().toURL(),
      BitUtil.class.getProtectionDomain().getCodeSource().getLocation()
    };
    release = new URLClassLoader(classes, ClassLoader.getPlatformClassLoader());
    file = folder.resolve("f.qtab");
  }

  @AfterEach
  void unload() throws IOException {
    release.close();
  }

  private Object call(String type, Object target, String method, Object... arguments)
      throws Exception {
    try {
      return Arrays.stream(release.loadClass("dev.quintab." + type).getMethods())
          .filter(
              each -> each.getName().equals(method) && each.getParameterCount() == arguments.length)
          .findFirst()
          .orElseThrow()
          .invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw (Exception) e.getCause();
    }
  }

  private AutoCloseable openOld(String way, boolean journal) throws Exception {
    Object builder = call("Quintab", null, "builder");
    call("Quintab$Builder", builder, "journal", journal);
    return (AutoCloseable) call("Quintab$Builder", builder, way, file);
  }

  @SuppressWarnings("unchecked")
  private Map<Long, Long> asMap(Object lookup) throws Exception {
    return (Map<Long, Long>) call("LongLookup", lookup, "asMap");
  }

  /** The old reader looks after each store of the new writer, until it is turned away. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itsReaderAnswersRightlyOrThrows(boolean journal) throws Exception {
    try (AutoCloseable writer = openOld("create", journal)) {
      asMap(writer).putAll(filled(100));
    }
    try (AutoCloseable reader = openOld("openReadOnly", journal);
        FileIndex index = Quintab.builder().open(file)) {
      Map<Long, Long> seen = asMap(reader);
      int[] answered = {0};
      int[] refused = {0};
      Stores.observe(
          () -> {
            for (long key = 0; key < 100; key += 9) {
              try {
                assertEquals(3 * key, seen.get(key));
                answered[0]++;
              } catch (UncheckedIOException turnedAway) {
                refused[0]++;
              }
            }
          });
      try {
        fill(index, 500);
      } finally {
        Stores.observe(null);
      }
      assertTrue(answered[0] > 0 && refused[0] > 0);
      assertThrows(UncheckedIOException.class, seen::size);
      assertThrows(UncheckedIOException.class, () -> seen.get(499L));
    }
    assertFails(IOException.class, "later release", () -> openOld("openReadOnly", journal));
    assertEquals(filled(500), contents(file));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itsFileStaysItsOwnUntilItMustChange(boolean journal) throws Exception {
    try (AutoCloseable writer = openOld("create", journal)) {
      asMap(writer).putAll(filled(100));
    }
    try (FileIndex index = Quintab.builder().open(file)) {
      assertEquals(filled(100), contents(journal ? index : fill(index, 100)));
    }
    try (AutoCloseable writer = openOld("open", journal)) {
      assertEquals(filled(100), asMap(writer));
    }
  }

  @ParameterizedTest
  @CsvSource({"100,false", "100,true", "300000,false", "300000,true"})
  void whatItsWriterLeftIsRecovered(int keys, boolean slotsLost) throws Exception {
    Path left;
    try (AutoCloseable writer = openOld("create", true)) {
      for (int round = 0; round < 3; round++) {
        asMap(writer).putAll(filled(keys));
      }
      call("FileIndex", writer, "sync");
      left = Support.afterAKill(file);
    }
    if (slotsLost) {
      byte[] bytes = Files.readAllBytes(left);
      Arrays.fill(bytes, 4096, bytes.length, (byte) 0);
      Files.write(left, bytes);
    }
    try (FileIndex index = Quintab.builder().open(left)) {
      assertEquals(filled(keys), contents(index));
      fill(index, 2L * keys);
    }
    assertEquals(filled(2L * keys), contents(left));
  }
}
