package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.github.luben.zstd.ZstdOutputStream;
import dev.quintab.IndexEdit;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.apache.commons.compress.compressors.xz.XZCompressorOutputStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Dense ids, changes to every kind of index, and inputs as clusters leave them. */
class DeltasTest {
  @TempDir Path folder;
  private Path index;

  @BeforeEach
  void name() {
    index = folder.resolve("i");
  }

  private static Run piped(String input, Object... arguments) {
    return Run.withInput(input.getBytes(UTF_8), arguments);
  }

  private String entries() {
    return Run.of("dump", "--sorted", index).expect(0).out().replace('\n', ' ').strip();
  }

  private String kind() {
    return Run.of("stats", index)
        .out()
        .lines()
        .filter(line -> line.matches("(kind|compact|journal) +\\w+"))
        .collect(Collectors.joining());
  }

  private static Set<String> names(Path in) throws IOException {
    try (Stream<Path> files = Files.list(in)) {
      return files.map(file -> file.getFileName().toString()).collect(Collectors.toSet());
    }
  }

  @ParameterizedTest
  @CsvSource({
    "--no-journal,a wide table",
    "--journal,with a journal",
    "--compact,a compact table",
    "--frozen,a frozen file",
    "--shards=3,3 frozen shards"
  })
  void everyKindTakesIdsAndChangesAndStaysWhatItIs(String option, String said) {
    piped("a,b\n70,50\n50,\n-3,70\n", "ids", "-", index, "--key", "a,b", option)
        .expect(0, said, "1 empty cells");
    assertEquals("-3,2 50,1 70,0", entries());
    String kind = kind();
    piped("8,50\n9,x\n", "ids", "-", index, "--key", "1,2", "--append").expect(2, "line 2");
    piped("8,50\n9,8\n", "ids", "-", index, "--key", "2,1", "--append").expect(0, "2 new keys");
    piped("4\n", "ids", "-", index, "--append", option).expect(0);
    assertEquals("-3,2 4,5 8,3 9,4 50,1 70,0", entries());
    piped("4,1\nx,1\n", "load", index, "-").expect(2, "line 2");
    piped("4,1\n99,-7\n", "load", index, "-", "--on-duplicate", "sum")
        .expect(0, "1 new keys; it has 7");
    Run.of("remove", index, 8, 77).expect(1, "absent: 77");
    piped("9\n50\n", "remove", index).expect(0, "removed 2");
    piped("5\n", "ids", "-", index, "--append").expect(2, "other values than the ids");
    assertEquals("-3,2 4,6 70,0 99,-7", entries());
    assertEquals(kind, kind());
    Run.of("verify", index).expect(0);
    Run.of("merge", index, folder.resolve("merged"), option).expect(0, said);
    Run.of("remove", index, -3, 4, 70, 99).expect(0);
    assertEquals("", entries());
  }

  @Test
  void onlyTheShardsThatChangeAreWrittenAndOnlyOneWriterGetsIn() throws IOException {
    piped(
            IntStream.range(0, 500).mapToObj(key -> key + ",1\n").collect(Collectors.joining()),
            "build",
            "-",
            index,
            "--shards",
            8)
        .expect(0);
    Set<String> before = names(index);
    piped("5,1\n", "load", index, "-").expect(0);
    Run.of("remove", index, 900).expect(1);
    assertEquals(before, names(index));
    try (LongLookup old = Quintab.builder().openReadOnly(index)) {
      piped("5,2\n6,1\n", "load", index, "-").expect(0);
      assertEquals(1, old.get(5));
    }
    assertEquals(9, names(index).size());
    assertEquals(
        List.of("shard-0000" + Quintab.shardOf(5, 8)),
        names(index).stream()
            .filter(name -> !before.contains(name))
            .map(name -> name.substring(0, 11))
            .toList());
    try (IndexEdit other = Quintab.builder().edit(index)) {
      assertEquals(2, other.before().get(5));
      Run.of("remove", index, 5).expect(2, "another");
    }
  }

  @Test
  void aDamagedShardIsNotGivenANewChecksum() throws IOException {
    piped(
            IntStream.range(0, 500)
                .mapToObj(key -> key + "," + key + "\n")
                .collect(Collectors.joining()),
            "build",
            "-",
            index,
            "--shards",
            2)
        .expect(0);
    Set<String> before = names(index);
    Path last = index.resolve(Collections.max(before));
    byte[] bytes = Files.readAllBytes(last);
    bytes[bytes.length - 200] ^= 1;
    Files.write(last, bytes);
    piped(
            IntStream.range(600, 620).mapToObj(key -> key + ",1\n").collect(Collectors.joining()),
            "load",
            index,
            "-")
        .expect(2, "damaged");
    assertEquals(before, names(index));
  }

  @Test
  void aShardIsChangedOnlyThroughItsFolder() throws IOException {
    piped("1,5\n2,6\n", "build", "-", index, "--shards", 1).expect(0);
    Path shard = index.resolve(Collections.max(names(index)));
    Run.of("remove", shard, 1).expect(2, "name its folder");
    Path link = Files.createSymbolicLink(folder.resolve("link"), shard);
    piped("3,7\n", "load", link, "-").expect(2, "name its folder");
    Run.of("remove", Files.copy(shard, folder.resolve(shard.getFileName())), 1).expect(0);
    assertEquals("1,5 2,6", entries());
  }

  @Test
  void aFolderOfLinksDoesNotDamageTheFolderThatTheyLeadTo() throws IOException {
    piped("1,5\n2,6\n", "build", "-", index, "--shards", 2).expect(0);
    Path links = Files.createDirectory(folder.resolve("links"));
    for (String name : names(index)) {
      Files.createSymbolicLink(links.resolve(name), index.resolve(name));
    }
    Run.of("remove", links, 1).expect(2, "another folder of shards");
    piped("3,7\n", "build", "-", links, "--shards", 2).expect(2, "another folder of shards");
    assertEquals("1,5 2,6", entries());
    Run.of("remove", Files.createSymbolicLink(folder.resolve("link"), index), 1).expect(0);
    assertEquals("2,6", entries());
  }

  /** Whoever saw an error would load the sums again. */
  @Test
  void aChangeThatIsMadeSucceedsThoughAnOldShardCannotBeDeleted() throws IOException {
    piped("1,5\n", "build", "-", index, "--shards", 1).expect(0);
    Path stuck = Files.createDirectories(index.resolve("shard-00000-0123456789abcdef.qtab/in"));
    piped("1,2\n", "load", index, "-", "--on-duplicate", "sum").expect(0);
    Files.delete(stuck);
    piped("1,2\n", "load", index, "-", "--on-duplicate", "sum").expect(0);
    assertEquals("1,9", entries());
    assertEquals(2, names(index).size());
  }

  @Test
  void aPartitionIsReadWhateverItsColumnIsCalledAndAnUnfinishedCopyIsNot() throws IOException {
    Path parts = Files.createDirectories(folder.resolve("out/_day=2")).getParent();
    Files.writeString(parts.resolve("_day=2/part-0"), "1,5\n");
    Files.writeString(parts.resolve("part-0"), "2,6\n");
    Files.writeString(parts.resolve("part-1._COPYING_"), "3,7");
    Run.of("build", parts, index).expect(0);
    assertEquals("1,5 2,6", entries());
  }

  @Test
  void aFolderIsOneInputWhenBadRowsAreSkipped() throws IOException {
    Path parts = Files.createDirectory(folder.resolve("out"));
    Path bad = Files.writeString(parts.resolve("part-0"), "id,n\n1,x\n");
    Run.of("build", parts, index, "--skip-bad-rows").expect(2, "every row is bad");
    Path good = Files.writeString(parts.resolve("part-1"), "id,n\n2,6\n");
    Run.of("build", good, bad, index, "--skip-bad-rows").expect(2, "part-0: every row is bad");
    Run.of("build", parts, index, "--skip-bad-rows").expect(0, "skipped bad rows: 1");
    assertEquals("2,6", entries());
  }

  @ParameterizedTest
  @CsvSource({"300000,false,--frozen", "140000,true,--compact", "3,true,--no-journal"})
  void aSortedDumpHasEveryEntryInOrder(int count, boolean unsigned, String kind) {
    SplittableRandom random = new SplittableRandom(1);
    TreeMap<Long, Long> model = new TreeMap<>(unsigned ? Long::compareUnsigned : Long::compare);
    LongStream.range(0, count).forEach(n -> model.put(n % 2 == 0 ? n : random.nextLong(), n));
    String sorted =
        model.entrySet().stream()
            .map(
                entry ->
                    (unsigned ? Long.toUnsignedString(entry.getKey()) : entry.getKey())
                        + ","
                        + entry.getValue()
                        + "\n")
            .collect(Collectors.joining());
    piped(sorted, "build", "-", index, kind).expect(0);
    assertEquals(sorted, Run.of("dump", index, "--sorted", "--unsigned=" + unsigned).out());
  }

  private static byte[] packed(String kind, String text) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out =
        switch (kind) {
          case "zstd" -> new ZstdOutputStream(bytes).setChecksum(true);
          case "bzip2" -> new BZip2CompressorOutputStream(bytes);
          default -> new XZCompressorOutputStream(bytes);
        }) {
      out.write(text.getBytes(UTF_8));
    }
    return bytes.toByteArray();
  }

  @ParameterizedTest
  @ValueSource(strings = {"zstd", "bzip2", "xz"})
  void aCompressedInputIsReadWholeOrRefused(String kind) throws IOException {
    byte[] first = packed(kind, "1,5\n");
    byte[] second = packed(kind, "2,6\n");
    byte[] both = ByteBuffer.allocate(first.length + second.length).put(first).put(second).array();
    Run.withInput(both, "build", "-", index).expect(0, kind);
    for (int length = first.length + 1; length < both.length; length++) {
      Run.withInput(Arrays.copyOf(both, length), "build", "-", index, "--skip-bad-rows")
          .expect(2, "standard input", kind + " data is cut short or damaged");
    }
    assertEquals("1,5 2,6", entries());
  }

  @Test
  void aFolderIsReadAsSparkLeavesIt() throws IOException {
    Path parts = Files.createDirectories(folder.resolve("out/day=2")).getParent();
    Run.of("ids", parts, index).expect(2, "no part files");
    Files.write(parts.resolve("part-00001.csv.zst"), packed("zstd", "id,n\n7,1\n"));
    Files.writeString(parts.resolve("part-00000.csv"), "id,n\n9,2\n");
    Files.writeString(parts.resolve("part-00002.csv"), "");
    Files.writeString(parts.resolve("day=2/part-00000.csv"), "id,n\n8,3\n");
    for (String marker : List.of("_SUCCESS", ".part-00000.csv.crc", "_committed_1")) {
      Files.writeString(parts.resolve(marker), "no table");
    }
    Run.of("ids", parts, index, "--key", "id").expect(0);
    assertEquals("7,2 8,0 9,1", entries());
    assertEquals(
        "id,n,value\n8,3,0\n9,2,1\n7,1,2\n",
        Run.of("join", index, parts, "--key", "id").expect(0).out());
    Files.writeString(parts.resolve("part-00003.csv"), "id,n\n1,x\n");
    Run.of("build", parts, index).expect(2, "part-00003.csv: line 2");
    assertEquals("7,2 8,0 9,1", entries());
  }
}
