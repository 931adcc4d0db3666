package dev.quintab;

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
import static dev.quintab.Support.through;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.internal.file.Folders;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.memory.SystemFiles;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Any path works, or is refused by name with nothing left behind or replaced. */
class PathsTest {
  @TempDir Path folder;

  private interface Use {
    void at(Path path) throws IOException;
  }

  private static List<Use> waysToWrite(LongLookup source) {
    return List.of(
        path -> {
          try (FileIndex index = Quintab.builder().openOrCreate(path)) {
            index.putAll(source);
          }
        },
        source::snapshot,
        path -> Quintab.builder().freeze(source, path),
        path -> Quintab.builder().freezeShards(source, path, 2));
  }

  @Test
  void anEmptyTemporaryFileBecomesAnIndexAndStaysPrivate() throws IOException {
    Path file = Files.createTempFile(folder, "index", ".qtab");
    assertThrows(FileAlreadyExistsException.class, () -> Quintab.builder().create(file));
    fill(Quintab.builder().openOrCreate(file), 100).close();
    assertEquals(filled(100), contents(file));
    assertEquals("rw-------", mode(file));
    assertEquals("rw-------", mode(IndexPaths.journal(file)));
    assertEquals(2, names(folder).size());
  }

  @Test
  void aLinkThatLeadsToNothingYetIsFollowedAndKept() throws IOException {
    try (LongIndex source = fill(Quintab.builder().build(), 100)) {
      int count = 0;
      for (Use use : waysToWrite(source)) {
        Path link =
            Files.createSymbolicLink(folder.resolve("link" + ++count), Path.of("real" + count));
        use.at(link);
        assertTrue(Files.isSymbolicLink(link));
        assertEquals(filled(100), contents(folder.resolve("real" + count)));
      }
    }
  }

  @Test
  void whatCannotHoldAnIndexIsRefusedByName() throws Exception {
    Path loop = Files.createSymbolicLink(folder.resolve("loop"), Path.of("loop"));
    Path underAFile = Files.writeString(folder.resolve("text"), "text").resolve("below");
    Path pipe = folder.resolve("pipe");
    assumeWorks("mkfifo", pipe.toString());
    try (LongIndex source = fill(Quintab.builder().build(), 100);
        FileSystem zip =
            FileSystems.newFileSystem(folder.resolve("a.zip"), Map.of("create", "true"))) {
      List<String> before = names(folder);
      for (Path path :
          List.of(
              loop, underAFile, pipe, zip.getPath("/zipped"), folder.resolve("x".repeat(300)))) {
        String name = path.equals(underAFile) ? "text" : path.getFileName().toString();
        for (Use use : waysToWrite(source)) {
          assertFails(IOException.class, name, () -> use.at(path));
        }
        assertFails(IOException.class, name, () -> Quintab.builder().openReadOnly(path));
      }
      assertEquals(before, names(folder));
      assertEquals(List.of(), names(zip.getPath("/")));
    }
  }

  public static final class InEachFile {
    private InEachFile() {}

    public static void main(String[] args) throws IOException {
      try (Stream<Path> all = Files.walk(Path.of(args[0]))) {
        for (Path file : all.filter(Files::isRegularFile).toList()) {
          try (FileIndex index = Quintab.builder().openOrCreate(file);
              LongLookup reader = Quintab.builder().openReadOnly(file)) {
            Quintab.builder().freezeShards(fill(index, 1000), file.resolveSibling("shards"), 2);
            System.out.println(
                reader.size() + " " + contents(file.resolveSibling("shards")).size());
          }
        }
      }
    }
  }

  @Test
  void namesThatTheLocaleCannotSpellWork() throws Exception {
    String name = "\"$0/$(printf 'd\\303\\251 +p\\303\\264t')\"";
    String file = name + "/\"$(printf '\\303\\274.qtab')\"";
    assumeWorks(
        "sh",
        "-c",
        "mkdir " + name + " && : > " + file + " && setfacl -m u:1234:r " + file,
        folder.toString());
    ProcessBuilder process = java(List.of(), InEachFile.class, folder);
    process.environment().put("LC_ALL", "C");
    assertEquals("1000 1000", output(process));
    assertTrue(
        output(new ProcessBuilder("sh", "-c", "getfacl -cnp " + file, folder.toString()))
            .contains("user:1234:r--"));
  }

  /** Without these capabilities, root is held to a folder's mode like any owner. */
  @Test
  void foldersThatCannotBeListedWork() throws Exception {
    String drop = "--bounding-set=-dac_override,-dac_read_search";
    assumeWorks("setpriv", drop, "true");
    Path closed = Files.createDirectory(folder.resolve("closed"));
    Path open = Files.createDirectory(closed.resolve("open"));
    Files.createFile(open.resolve("f"));
    Files.createDirectory(open.resolve("shards"));
    setMode(closed, "-wx------");
    assertEquals(
        "1000 1000", output(through(java(List.of(), InEachFile.class, open), "setpriv", drop)));
    output(through(java(List.of(), LimitsTest.Writer.class, closed.resolve("f")), "setpriv", drop));
    assertEquals(
        "50",
        output(through(java(List.of(), Sharder.class, closed.resolve("shards")), "setpriv", drop)));
    assertEquals(filled(100_000), contents(closed.resolve("f")));
  }

  public static final class Sharder {
    private Sharder() {}

    public static void main(String[] args) throws IOException {
      try (LongIndex source = fill(Quintab.builder().build(), 50)) {
        Quintab.builder().freezeShards(source, Path.of(args[0]), 2);
      }
      System.out.println(contents(Path.of(args[0])).size());
    }
  }

  public static final class Syncer {
    private Syncer() {}

    public static void main(String[] args) throws IOException {
      // Only the library sees the other name.
      System.setProperty("os.name", args[1]);
      boolean linux = SystemFiles.LINUX;
      System.setProperty("os.name", "Linux");
      assertEquals(args[1].equals("Linux"), linux);
      try (FileIndex index = Quintab.builder().open(Path.of(args[0]))) {
        fill(index, 5).sync();
      }
    }
  }

  /** On macOS only the channel's force, which is fdatasync here, flushes the drive. */
  @Test
  void syncForcesTheChannelAfterTheMappingWhereThatIsNeeded() throws Exception {
    Path calls = folder.resolve("calls");
    assumeWorks("strace", "-o", calls.toString(), "true");
    for (String system : List.of("Linux", "Another")) {
      Quintab.builder().create(folder.resolve(system)).close();
      String[] strace = {"strace", "-f", "-o", calls.toString(), "-e", "trace=msync,fdatasync"};
      output(through(java(List.of(), Syncer.class, folder.resolve(system), system), strace));
      String trace = Files.readString(calls);
      assertEquals(!system.equals("Linux"), trace.contains("msync("), trace);
      assertTrue(trace.lastIndexOf("fdatasync(") > trace.lastIndexOf("msync("), trace);
    }
  }

  @Test
  void aFolderThatCannotBeForcedIsNoErrorButAMissingOneIs() throws IOException {
    assumeTrue(Files.isDirectory(Path.of("/proc/self")));
    Folders.force(Path.of("/proc"));
    Path gone = folder.resolve("gone");
    assertFails(IOException.class, gone.toString(), () -> Folders.force(gone));
  }

  public static final class Mapper {
    private Mapper() {}

    public static void main(String[] args) {
      System.out.println(
          assertThrows(IOException.class, () -> Quintab.builder().openReadOnly(Path.of(args[0])))
              .getMessage());
    }
  }

  @Test
  void aFileThatCannotBeMappedIsNamed() throws Exception {
    assumeWorks("prlimit", "--as=" + (32L << 30), "true");
    Path file = folder.resolve("long");
    try (FileIndex index = fill(Quintab.builder().create(file), 1)) {
      Path killed = Support.afterAKill(file);
      try (java.io.RandomAccessFile sparse = new java.io.RandomAccessFile(killed.toFile(), "rw")) {
        sparse.setLength(64L << 30);
      }
      ProcessBuilder mapper = java(List.of("-Xmx32m"), Mapper.class, killed);
      String message = output(through(mapper, "prlimit", "--as=" + (32L << 30)));
      assertTrue(message.contains(killed + ": Map failed"), message);
      assertEquals(1, index.size());
    }
  }
}
