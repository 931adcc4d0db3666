package dev.quintab;

import static dev.quintab.Support.assumeWorks;
import static dev.quintab.Support.contents;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.filled;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static dev.quintab.Support.through;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.internal.memory.SystemFiles;
import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Counts the bytes that Linux moves to and from the disk. */
class ColdFileTest {
  private static final int KEYS = 400_000;
  private static final int KIB = 1024;

  @TempDir Path folder;

  private Path file;

  @BeforeEach
  void requireCounts() throws Exception {
    file = folder.resolve("cold");
    assumeTrue(Files.isReadable(Path.of("/proc/thread-self/io")));
    Path probe = Files.write(folder.resolve("probe"), new byte[64 * KIB]);
    evict(probe);
    long before = count("read_bytes");
    Files.readAllBytes(probe);
    assumeTrue(count("read_bytes") > before, "this file system has no disk");
  }

  private static long count(String name) throws IOException {
    return SystemFiles.number(Files.readString(Path.of("/proc/thread-self/io")), name + ":");
  }

  private static void evict(Path path) throws Exception {
    try (Stream<Path> files = Files.walk(path)) {
      for (Path each : files.filter(Files::isRegularFile).toList()) {
        assumeWorks("dd", "of=" + each, "oflag=nocache", "conv=notrunc,fdatasync", "count=0");
      }
    }
  }

  private static Quintab.Builder cold() {
    return Quintab.builder().randomAccess(true);
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(strings = {"reader", "writer", "concurrent", "compact", "frozen", "shards"})
  void aColdGetReadsAtMostThreePages(String kind) throws Exception {
    try (LongIndex source = fill(Quintab.builder().compact(kind.equals("compact")).build(), KEYS)) {
      switch (kind) {
        case "frozen" -> Quintab.builder().freeze(source, file);
        case "shards" -> Quintab.builder().freezeShards(source, file, 3);
        default -> source.snapshot(file);
      }
    }
    for (String call : List.of("get", "containsKey", "getAll")) {
      evict(file);
      try (LongLookup lookup =
          kind.equals("writer") || kind.equals("concurrent")
              ? cold().concurrent(kind.equals("concurrent")).open(file)
              : cold().openReadOnly(file)) {
        long[] keys = new SplittableRandom(1).longs(150, 0, KEYS).toArray();
        long before = count("read_bytes");
        switch (call) {
          case "get" -> Arrays.stream(keys).forEach(key -> assertEquals(3 * key, lookup.get(key)));
          case "containsKey" -> assertTrue(Arrays.stream(keys).allMatch(lookup::containsKey));
          default -> assertEquals(keys.length, lookup.getAll(keys, 0, keys.length, keys));
        }
        long each = (count("read_bytes") - before) / keys.length;
        assertTrue(each > KIB && each <= 12 * KIB, call + " read " + each);
      }
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({
    "false,grown",
    "false,presized",
    "false,reopened",
    "true,grown",
    "true,presized",
    "true,reopened"
  })
  void aPutAndSyncWriteAtMost64KiB(boolean journal, String history) throws Exception {
    Quintab.Builder builder =
        cold().journal(journal).expectedEntries(history.equals("presized") ? 2 * KEYS : 0);
    FileIndex index = fill(builder.create(file), KEYS);
    if (history.equals("reopened")) {
      index.close();
      evict(folder);
      index = cold().open(file);
    }
    index.put(0, 0);
    index.sync();
    for (long key = 1; key < 30; key++) {
      long before = count("write_bytes");
      index.put(key * 7919 * (key % 2 == 0 ? 1 : -1), key);
      index.sync();
      long written = count("write_bytes") - before;
      assertTrue(written > 0 && written <= 64 * KIB, "written=" + written);
    }
    index.close();
  }

  @ParameterizedTest
  @ValueSource(ints = {100, KEYS})
  void aCleanOpenReadsAndWritesLittleOfItsJournal(int keys) throws Exception {
    fill(Quintab.builder().journal(true).create(file), keys).close();
    // This loads the classes, whose bytes would count too.
    try (FileIndex index = Quintab.builder().open(file)) {
      index.put(1, 2);
      index.sync();
    }
    long before = count("rchar") + count("wchar");
    try (FileIndex index = Quintab.builder().open(file)) {
      long opened = count("rchar") + count("wchar") - before;
      // The first write claims two extents for the journal, however large the table is.
      index.put(1, 3);
      index.sync();
      long moved = count("rchar") + count("wchar") - before;
      assertTrue(opened < 64 * KIB, "opened=" + opened);
      assertTrue(moved < 320 * KIB, "moved=" + moved);
      assertEquals(List.of(), Verifier.verify(file).messages());
    }
  }

  /** It goes by blocks, which each kind of scan must still cover exactly once. */
  @Tag("slow")
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLargeFileIsIteratedWhole(boolean compact) throws Exception {
    Quintab.Builder builder = Quintab.builder().compact(compact).expectedEntries(4_500_000);
    if (compact) {
      builder.keyRange(Long.MIN_VALUE, Long.MAX_VALUE).valueRange(Long.MIN_VALUE, Long.MAX_VALUE);
    }
    try (FileIndex index = fill(builder.randomAccess(true).create(file), 20_000);
        LongLookup reader = Quintab.builder().openReadOnly(file)) {
      assertTrue(index.bytes() > 64 << 20);
      assertEquals(filled(20_000), contents(index));
      assertEquals(filled(20_000), contents(reader));
      LongCursor cursor = reader.cursor();
      Set<Long> seen = new HashSet<>();
      while (cursor.next()) {
        assertTrue(seen.add(cursor.key()));
        if (seen.size() == 5000) {
          // The compact table gets other codes.
          index.trim();
        }
      }
      assertEquals(filled(20_000).keySet(), seen);
    }
  }

  public static final class Pass {
    private Pass() {}

    public static void main(String[] args) throws IOException {
      Path path = Path.of(args[0]);
      long before = count("read_bytes");
      long[] entries = {0};
      try (LongLookup source =
          args[1].equals("writer")
              ? Quintab.builder().open(path)
              : Quintab.builder().openReadOnly(path)) {
        switch (args[1]) {
          case "snapshot" -> source.snapshot(path.resolveSibling("out"));
          case "freeze" -> Quintab.builder().freeze(source, path.resolveSibling("out"));
          case "verify" -> assertTrue(Quintab.verify(path).isWhole());
          case "keys" -> source.keys().forEach(key -> entries[0]++);
          default -> source.forEach((key, value) -> entries[0]++);
        }
        assertTrue(entries[0] == 0 || entries[0] == source.size());
      }
      System.out.println((double) (count("read_bytes") - before) / Files.size(path));
    }
  }

  /**
   * It needs root, and makes a memory control group of version 1 inside its own. A freeze also
   * reads back the 16 bytes an entry that it has put aside.
   */
  @Test
  @EnabledIfSystemProperty(named = "memoryMebibytes", matches = "[0-9]+")
  void aPassOverAFileFourTimesTheMemoryReadsItAboutOnce() throws Exception {
    long memory = Long.getLong("memoryMebibytes") << 20;
    long entries = 4 * memory * 3 / 4 / 16;
    fill(Quintab.builder().expectedEntries(entries).create(file), entries).close();
    String own =
        Files.readString(Path.of("/proc/self/cgroup")).replaceAll("(?s).*:memory:(\\S*).*", "$1");
    Path group = Files.createDirectory(Path.of("/sys/fs/cgroup/memory" + own, "quintab-test"));
    try {
      Files.writeString(group.resolve("memory.limit_in_bytes"), String.valueOf(memory));
      for (String pass : List.of("forEach", "writer", "keys", "verify", "snapshot", "freeze")) {
        Files.deleteIfExists(folder.resolve("out"));
        evict(folder);
        ProcessBuilder process =
            java(List.of("-Xmx24m", "-XX:+UseSerialGC"), Pass.class, file, pass);
        String join = "echo $$ > \"$0\" && exec \"$@\"";
        double times =
            Double.parseDouble(
                output(
                    through(process, "sh", "-c", join, group.resolve("cgroup.procs").toString())));
        System.out.println(pass + " read the file " + times + " times");
        assertTrue(times > 0.9 && times < (pass.equals("freeze") ? 2 : 1.25), pass);
      }
    } finally {
      Files.delete(group);
    }
  }
}
