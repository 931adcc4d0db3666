package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.FileIndex;
import dev.quintab.Hashing;
import dev.quintab.IndexInfo;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.Transaction;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which kind of index a command writes, and the commands that copy one. */
class KindsTest {
  @TempDir Path folder;

  private static final byte[] ROWS =
      IntStream.range(0, 3000)
          .mapToObj(key -> key + "," + key % 9 + "\n")
          .collect(Collectors.joining())
          .getBytes(UTF_8);

  private Path build(String name, String options) {
    Path path = folder.resolve(name);
    Stream<String> split = options == null ? Stream.of() : Stream.of(options.split(" "));
    Run.withInput(ROWS, Stream.concat(Stream.of("build", "-", path), split).toArray()).expect(0);
    return path;
  }

  private static String kind(Path index) throws IOException {
    IndexInfo info = Quintab.describe(index).orElseThrow();
    return info.kind()
        + (info.shards() > 0 ? " " + info.shards() : info.hasJournal() ? " journal" : "");
  }

  @ParameterizedTest
  @CsvSource({
    "--frozen,,FROZEN",
    "--shards=3,,SHARDS 3",
    "--shards=3,--frozen,SHARDS 3",
    "--compact --no-journal,,COMPACT",
    "--compact,--max-load=0.8,COMPACT journal",
    "--compact,--wide,WIDE journal",
    "--compact,--probing=blocked,WIDE journal",
    "--frozen,--wide,WIDE journal",
    "--frozen,--no-journal,WIDE",
    "--wide,--set,WIDE journal"
  })
  void buildKeepsTheKindUnlessAskedForAnother(String first, String second, String expected)
      throws IOException {
    build("a", first);
    assertEquals(expected, kind(build("a", second)));
  }

  @ParameterizedTest
  @CsvSource({
    "--frozen,--shards=2,FROZEN",
    "--frozen,--compact,COMPACT journal",
    "--compact,--wide,WIDE journal"
  })
  void aNewMergeTakesAfterItsInputs(String first, String second, String expected)
      throws IOException {
    Run.of("merge", build("a", first), build("b", second), folder.resolve("c")).expect(0);
    assertEquals(expected, kind(folder.resolve("c")));
  }

  @Test
  void aNewSetIsCompact() throws IOException {
    assertEquals("COMPACT journal", kind(build("a", "--set")));
  }

  private static Map<String, String> contents(Path index) throws IOException {
    Map<String, String> contents = new HashMap<>();
    try (Stream<Path> files = Files.walk(index)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        contents.put(
            index.relativize(file).toString(), Files.readString(file, StandardCharsets.ISO_8859_1));
      }
    }
    return contents;
  }

  @ParameterizedTest
  @ValueSource(strings = {"--wide", "--compact", "--frozen", "--shards=3", "--hashing=adaptive"})
  void aSeedGivesTheSameNamesAndBytes(String kind) throws IOException {
    Map<String, String> first = contents(build("a", kind + " --seed=5"));
    assertTrue(first.equals(contents(build("b", kind + " --seed=5"))));
    assertTrue(first.equals(contents(build("a", kind + " --seed=5"))));
    assertFalse(contents(build("c", kind)).equals(contents(build("d", kind))));
  }

  /** A reader of the old manifest must never meet other entries under a name that it lists. */
  @Test
  void otherEntriesGetOtherShardsUnderOneSeed() throws IOException {
    Set<String> names = new HashSet<>(contents(build("a", "--shards=3 --seed=5")).keySet());
    names.retainAll(contents(build("a", "--shards=3 --seed=5 --row-number")).keySet());
    assertEquals(Set.of("manifest"), names);
  }

  @Test
  void trimChangesTheSlotsAndNothingElse() throws IOException {
    Path a = folder.resolve("a");
    try (FileIndex index =
            Quintab.builder()
                .missingValue(-1)
                .expectedEntries(100_000)
                .hashing(Hashing.ADAPTIVE)
                .create(a);
        Transaction transaction = index.begin()) {
      LongStream.range(0, 3000).forEach(key -> transaction.put(key, key % 9));
      transaction.commit(77);
      Run.of("trim", a, "--compact").expect(2, "open for writing");
    }
    Run.of("journal", a, "off").expect(0);
    Path same = build("b", null);
    List<Long> lengths = new ArrayList<>(List.of(Files.size(a)));
    for (String option : List.of("--wide", "--compact", "--", "--wide")) {
      Run.of("trim", a, option).expect(0, "3000 entries", "no journal");
      lengths.add(Files.size(a));
      Run.of("diff", "-q", a, same).expect(0, "0 keys only in", "0 with different values");
      try (LongLookup trimmed = Quintab.builder().openReadOnly(a)) {
        assertEquals(List.of(77L, -1L), List.of(trimmed.committedPosition(), trimmed.get(-5)));
      }
    }
    assertTrue(
        lengths.get(0) > 10 * lengths.get(1) && lengths.get(1) > 3 * lengths.get(2),
        lengths.toString());
    assertEquals(List.of(lengths.get(2), lengths.get(1)), lengths.subList(3, 5));
    Run.of("trim", a, "--wide", "--compact").expect(2, "either");
    Run.of("trim", folder.resolve("none"), "--compact").expect(2, "no such file");
  }

  @Test
  void aFrozenFileIsChangedByLoadOrBecomesATable() throws IOException {
    Path a = build("a", "--frozen");
    Run.of("put", a, 1, 2).expect(2, "quintab load");
    Run.of("trim", a).expect(0, "no spare room");
    Run.of("trim", a, "--compact").expect(0, "3000 entries");
    Run.of("put", a, 1, 2).expect(0);
  }

  @Tag("slow")
  @Test
  void aSnapshotFromAnotherProcessHasWholeCommits() throws Exception {
    Path live = folder.resolve("live");
    Path copy = folder.resolve("copy");
    try (FileIndex index = Quintab.builder().create(live)) {
      AtomicBoolean stop = new AtomicBoolean();
      Runnable commit =
          () -> {
            try (Transaction transaction = index.begin()) {
              LongStream.range(0, 100).forEach(key -> transaction.addAndGet(key, 1));
              transaction.commit(index.committedPosition() + 1);
            }
          };
      commit.run();
      Thread writer =
          new Thread(
              () -> {
                while (!stop.get()) {
                  commit.run();
                }
              });
      writer.start();
      try {
        Run.inProcess(List.of(), "snapshot", live, copy).expect(0, "100 entries at position");
      } finally {
        stop.set(true);
        writer.join();
      }
      Run.of("snapshot", copy, live).expect(2, "open for writing");
    }
    try (LongLookup saved = Quintab.builder().openReadOnly(copy)) {
      assertArrayEquals(
          new long[] {saved.committedPosition()}, saved.values().distinct().toArray());
    }
  }

  @Test
  void aSnapshotReplacesNothingButAnotherIndex() throws IOException {
    Path a = build("a", null);
    Path notes = Files.writeString(folder.resolve("notes"), "keep");
    Run.of("snapshot", a, notes).expect(2, "not a Quintab index");
    Run.of("snapshot", a, a).expect(2, "itself");
    Run.of("snapshot", a, "-").expect(2, "standard output");
    assertEquals("keep", Files.readString(notes));
  }

  @Test
  void keysInALineOrAnArgumentMayBeHexAndAreNeverTakenForComments() throws IOException {
    Path a = build("a", null);
    assertEquals("000000000000001f,4\n", Run.of("get", a, "--hex", "1F").expect(0).out());
    assertTrue(Run.of("dump", a, "--hex").out().contains("000000000000001f,4\n"));
    Run.withInput("10\n1f\n".getBytes(UTF_8), "remove", a).expect(2, "line 2", "--hex");
    byte[] marked = "1000\n# old\n#1001\n".getBytes(UTF_8);
    Run.withInput(marked, "remove", a).expect(2, "line 3", "--comments");
    Run.withInput(marked, "get", a).expect(2, "line 3", "--comments");
    Run.withInput(marked, "remove", a, "--comments").expect(0, "removed 1 keys");
    Run.of("remove", a, Files.writeString(folder.resolve("rows"), "n,id\na,5\nb,\n"), "--key=id")
        .expect(0, "removed 1 keys");
    Run.of("remove", a, "6", "7x").expect(2, "'7x' is not a number");
    assertEquals(2998, Run.of("dump", a).sortedLines().size());
  }

  @Test
  void theCommandUsesThePublicApiAlone() throws IOException {
    try (Stream<Path> files =
        Files.walk(Path.of(System.getProperty("quintab.root"), "cli/src/main"))) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        assertFalse(
            Pattern.compile("dev\\.quintab\\.(core|internal)")
                .matcher(Files.readString(file))
                .find(),
            file.toString());
      }
    }
  }
}
