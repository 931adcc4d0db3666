package dev.quintab.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CompactCommandsTest {
  @TempDir Path folder;

  private Path rows(String name, long first, long count) throws IOException {
    return Files.write(
        folder.resolve(name),
        LongStream.range(first, first + count).mapToObj(i -> 7 * i + "," + i % 100).toList());
  }

  private static void assertStats(Path index, String expected) {
    String json = Run.of("stats", index, "--json").expect(0).out();
    assertTrue(json.contains(expected), json);
  }

  /** The keys need 18 bits and the values 7, wherever they start. */
  @ParameterizedTest
  @ValueSource(longs = {0, 1_000_000_000_000_000L})
  void buildAndMergeFitTheRangesAndConvertBothWays(long first) throws IOException {
    Path narrow = folder.resolve("narrow");
    Path wide = folder.resolve("wide");
    Path again = folder.resolve("again");
    Path input = rows("rows", first, 30_000);
    Run.of("build", input, narrow, "--compact").expect(0, "30000 entries");
    Run.of("merge", narrow, wide, "--wide").expect(0);
    Run.of("merge", wide, again, "--compact", "--journal", "--hashing=adaptive").expect(0);
    assertStats(narrow, "\"compact\": true, \"slotBytes\": 3,");
    assertStats(wide, "\"compact\": false, \"slotBytes\": 16,");
    assertStats(wide, "LINEAR");
    assertStats(again, "\"slotBytes\": 3,");
    assertStats(again, "\"journal\": true");
    assertTrue(Files.size(narrow) < 3.51 * 30_000);
    for (Path index : List.of(narrow, wide, again)) {
      assertEquals(
          Files.readAllLines(input).stream().sorted().toList(),
          Run.of("dump", index).sortedLines());
    }
  }

  @Test
  void theOtherCommandsWidenACompactFileAndKeepItCompact() throws IOException {
    Path index = folder.resolve("index");
    Path saved = folder.resolve("saved");
    Run.of("build", rows("first", 0, 1000), index, "--compact").expect(0);
    Run.of("get", index, 7 + (1L << 16)).expect(1);
    Run.of("load", index, rows("more", 1L << 40, 1000)).expect(0);
    Run.of("put", index, 7, Long.MAX_VALUE).expect(0);
    Run.of("remove", index, 14).expect(0);
    assertEquals("7," + Long.MAX_VALUE, Run.of("get", index, 7).expect(0).out().strip());
    Run.of("verify", index).expect(0);
    Run.of("recover", index, saved).expect(0);
    Run.of("diff", index, saved).expect(0);
    assertStats(saved, "\"compact\": true");
    assertStats(saved, "\"size\": 1999,");
  }

  @ParameterizedTest
  @CsvSource({"--frozen,can be changed", "--shards=2,can be changed", "--probing=blocked,linear"})
  void anOptionThatConflictsIsRefusedBeforeAnyInputIsRead(String option, String cause) {
    Run.of("build", folder.resolve("absent"), folder.resolve("index"), "--compact", option)
        .expect(2, "--compact", cause);
    assertFalse(Files.exists(folder.resolve("index")));
  }

  @Test
  void theCommandsThatLookUpTakeRandomAccess() throws IOException {
    Path index = folder.resolve("index");
    Run.of("build", rows("rows", 0, 1000), index, "--compact").expect(0);
    Run.of("put", index, 1, 5, "--random-access").expect(0);
    Run.of("remove", index, 7, "--random-access").expect(0);
    Run.of("load", index, rows("more", 1000, 10), "--random-access").expect(0, "10 new keys");
    Run.of("diff", index, index, "--random-access").expect(0);
    assertEquals(
        List.of("1,5", "7,", "7007,1"),
        Run.of("get", index, 1, 7, 7007, "--random-access").expect(1).sortedLines());
  }
}
