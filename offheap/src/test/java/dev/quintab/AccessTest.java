package dev.quintab;

import static dev.quintab.Support.asNobody;
import static dev.quintab.Support.assertFails;
import static dev.quintab.Support.assumeWorks;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.mode;
import static dev.quintab.Support.names;
import static dev.quintab.Support.output;
import static dev.quintab.Support.setMode;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A file that replaces another is open to nobody that the original was closed to. */
class AccessTest {
  @TempDir Path folder;

  private Path file;

  @BeforeEach
  void create() throws IOException {
    file = folder.resolve("f.qtab");
    fill(Quintab.builder().create(file), 5).close();
  }

  private void replace(String way) throws IOException {
    try (LongIndex other = fill(Quintab.builder().build(), 100)) {
      switch (way) {
        case "growth" -> fill(Quintab.builder().open(file), 100).close();
        case "trim" -> {
          try (FileIndex index = fill(Quintab.builder().open(file), 100)) {
            index.trim();
          }
        }
        case "snapshot" -> other.snapshot(file);
        default -> Quintab.builder().freeze(other, file);
      }
    }
    assertEquals(filled(100), contents(file));
  }

  static String accessList(Path path) throws Exception {
    return output(new ProcessBuilder("getfacl", "-cnp", path.toString()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"growth", "trim", "snapshot", "freeze"})
  void anAccessListAndExtendedAttributesAreKept(String way) throws Exception {
    assumeWorks("setfacl", "-m", "u:1234:rw,u:4321:-,g::-", file.toString());
    Files.setAttribute(file, "user:origin", "here".getBytes(UTF_8));
    String before = accessList(file);
    replace(way);
    assertEquals(before, accessList(file));
    assertArrayEquals("here".getBytes(UTF_8), (byte[]) Files.getAttribute(file, "user:origin"));
  }

  @Test
  void aWriterKeepsItsLockWhenItsAccessListIsCopied() throws Exception {
    try (FileIndex index = Quintab.builder().journal(true).chunkShift(12).open(file)) {
      assertEquals("held", output(java(List.of(), LockProbe.class, file)));
      for (long round = 0; round < 2000; round++) {
        index.put(1, round);
      }
      index.sync();
      index.clear();
      assertEquals("held", output(java(List.of(), LockProbe.class, file)));
    }
    assertEquals("free", output(java(List.of(), LockProbe.class, file)));
  }

  @Test
  void aNewFileWithAJournalIsLocked() throws Exception {
    Path made = folder.resolve("made");
    try (FileIndex index = Quintab.builder().journal(true).create(made)) {
      fill(index, 1000).trim();
      index.put(1, 1);
      assertEquals("held", output(java(List.of(), LockProbe.class, made)));
    }
  }

  /** The other process does not see this writer's name in the header, as from another container. */
  @Test
  void aWriterThatCannotHaveItsLockBackStops() throws Exception {
    FileIndex index = Quintab.builder().open(file);
    index.ensureCapacity(100);
    Files.copy(file, folder.resolve("drops-the-lock"));
    Process other = java(List.of(), LockProbe.class, file, "keep").start();
    try {
      assertEquals('f', other.getInputStream().read());
      assertFails(UncheckedIOException.class, "another process", index::trim);
      assertFails(UncheckedIOException.class, "another process", () -> index.put(1, 4));
      assertThrows(IndexLockedException.class, index::sync);
      assertThrows(UncheckedIOException.class, index::close);
    } finally {
      other.destroyForcibly().waitFor();
    }
    assertEquals(filled(5), contents(file));
  }

  /** Linux counts the bytes that a process writes, and those that it has the kernel copy. */
  @ParameterizedTest
  @ValueSource(strings = {"rw-r--r--", "rw-------"})
  void aShortJournalIsCleanedUpWithNoCopyOfALongTable(String mode) throws Exception {
    Path counts = Path.of("/proc/self/io");
    Assumptions.assumeTrue(Files.isReadable(counts));
    Quintab.Builder builder = Quintab.builder().journal(true).chunkShift(14);
    try (FileIndex index = builder.expectedEntries(500_000).open(setMode(file, mode))) {
      long before = Long.parseLong(Files.readAllLines(counts).get(1).replace("wchar: ", ""));
      LongStream.range(0, 20_000).forEach(round -> index.put(1, round));
      long after = Long.parseLong(Files.readAllLines(counts).get(1).replace("wchar: ", ""));
      assertTrue(after - before < index.bytes(), "written=" + (after - before));
    }
    assertEquals(mode, mode(IndexPaths.journal(file)));
  }

  @Test
  void aPrivateFileKeepsItsExtendedAttributes() throws Exception {
    assumeWorks("setfacl", "-b", setMode(file, "rw-------").toString());
    Files.setAttribute(file, "user:origin", "here".getBytes(UTF_8));
    replace("trim");
    assertArrayEquals("here".getBytes(UTF_8), (byte[]) Files.getAttribute(file, "user:origin"));
  }

  public static final class LockProbe {
    private LockProbe() {}

    public static void main(String[] args) throws IOException {
      try (FileChannel channel = FileChannel.open(Path.of(args[0]), StandardOpenOption.WRITE)) {
        System.out.println(channel.tryLock(Long.MAX_VALUE - 1, 1, false) == null ? "held" : "free");
        if (args.length > 1) {
          System.in.transferTo(System.out);
        }
      }
    }
  }

  @Test
  void aListTakesThePlaceOfTheFoldersDefault() throws Exception {
    assumeWorks("setfacl", "-m", "u:4321:r", setMode(file, "rw-r-----").toString());
    assumeWorks("setfacl", "-d", "-m", "u:1234:rw", folder.toString());
    String before = accessList(file);
    replace("trim");
    assertEquals(before, accessList(file));
  }

  @Test
  void aFileThatGrowsGainsNoListFromItsFolder() throws Exception {
    assumeWorks("setfacl", "-d", "-m", "u:1234:rw", folder.toString());
    String before = accessList(setMode(file, "rw-r-----"));
    replace("growth");
    assertEquals(before, accessList(file));
  }

  public static final class Trimmer {
    private Trimmer() {}

    public static void main(String[] args) throws IOException {
      try (FileIndex index = fill(Quintab.builder().open(Path.of(args[0])), 100)) {
        index.trim();
      }
    }
  }

  @Test
  void aGroupThatCannotBeKeptPassesItsRightsToNoOther() throws Exception {
    ProcessBuilder grower = asNobody(java(List.of(), Trimmer.class, file));
    setMode(folder, "rwxrwxrwx");
    Files.setAttribute(setMode(file, "rw-rw-r--"), "unix:uid", 65534);
    output(grower);
    assertEquals("rw-r--r--", mode(file));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3, 5})
  void rebuiltShardsKeepTheirMode(int count) throws IOException {
    Path shards = folder.resolve("shards");
    try (LongIndex source = fill(Quintab.builder().build(), 100)) {
      Quintab.builder().freezeShards(source, shards, 3);
      for (String name : names(shards)) {
        setMode(shards.resolve(name), "rw-------");
      }
      Quintab.builder().freezeShards(source, shards, count);
    }
    assertEquals(count + 1, names(shards).size());
    for (String name : names(shards)) {
      assertEquals("rw-------", mode(shards.resolve(name)));
    }
  }
}
