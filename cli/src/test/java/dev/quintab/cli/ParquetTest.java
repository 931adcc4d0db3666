package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that DuckDB and Spark wrote, as fixtures.sql says. */
class ParquetTest {
  static final Path FILES =
      Path.of(System.getProperty("quintab.root"), "cli/src/test/resources/parquet");
  private static final Path TYPES = FILES.resolve("types.parquet");

  @TempDir Path folder;
  private Path index;

  @BeforeEach
  void build() {
    index = folder.resolve("i");
    Run.withInput("1,1\n-7,7\n".getBytes(UTF_8), "build", "-", index).expect(0);
  }

  private String entries() {
    return Run.of("dump", index, "--sorted").expect(0).out().strip().replace('\n', ' ');
  }

  private static String expected(LongStream rows, LongUnaryOperator key, LongUnaryOperator value) {
    return rows.mapToObj(i -> key.applyAsLong(i) + "," + value.applyAsLong(i))
        .collect(Collectors.joining(" "));
  }

  private static String squares() {
    return expected(LongStream.range(0, 5000), i -> i, i -> i * i);
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(strings = {"snappy", "zstd", "gzip", "lz4"})
  void eachCodecIsReadWithNoLogLine(String codec) throws Exception {
    Run run = Run.inProcess(List.of(), "build", FILES.resolve(codec + ".parquet"), index).expect(0);
    assertEquals(
        List.of("input:", "wrote "), run.err().lines().map(line -> line.substring(0, 6)).toList());
    assertEquals("", run.out());
    assertEquals(squares(), entries());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      value = {
        "tiny   ! 1,-128 2,127",
        "u32    ! 1,4294967295 2,1",
        "u64    ! 1,-1 2,2",
        "d4     ! 1,-5 2,3",
        "d18    ! 1,-123456789012 2,4",
        "d38    ! 1,-1 2,-9223372036854775808",
        "day    ! 1,-1 2,20454",
        "at     ! 1,1000002 2,-1000000",
        "AT_MS  ! 1,1000 2,2000",
        "digits ! 1,7 2,-8",
        "3      ! 1,4294967295 2,1"
      })
  void wholeNumbersOfEveryTypeAreRead(String column, String expected) {
    Run.of("build", TYPES, index, "--key=row_id", "--value", column).expect(0);
    assertEquals(expected, entries());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      value = {
        "real   ! ('real') holds floats",
        "price  ! ('price') holds decimals with a fraction",
        "list   ! ('list') is nested",
        "struct ! ('struct') is nested",
        "flag   ! ('flag') holds booleans",
        "uuid   ! ('uuid') holds no whole numbers",
        "nope   ! lacks the column 'nope'; it has the columns 'Row Id', 'tiny'",
        "22     ! lacks column 22",
        "huge   ! row 1, column 8 ('huge'): 18446744073709551616 overflows",
        "sparse ! row 1, column 14 ('sparse'): the cell is empty",
        "name   ! row 1, column 21 ('name')"
      })
  void anyOtherIsRefusedByItsName(String column, String message) {
    Run.of("build", TYPES, index, "--value", column).expect(2, "types.parquet: ", message);
    assertEquals("-7,7 1,1", entries());
  }

  @Test
  void aNullIsAnEmptyCell() {
    Run.of("build", TYPES, index, "--key=sparse", "--value=tiny", "--skip-bad-rows")
        .expect(0, "bad rows: 1");
    assertEquals("9,127", entries());
    Run.of("build", TYPES, index, "--key=sparse", "--row-number", "--skip-bad-rows").expect(0);
    assertEquals("9,2", entries());
    Run.of("ids", TYPES, index, "--key=sparse,d4", "--null=3").expect(0, "2 empty cells");
    assertEquals("-5,0 9,1", entries());
    Run.of("ids", TYPES, index, "--key=hex").expect(2, "--hex");
    Run.of("ids", TYPES, index, "--key=hex", "--hex").expect(2, "row 2", "--null");
    Run.of("ids", TYPES, index, "--key=hex", "--hex", "--null=NA").expect(0);
    assertEquals("255,0", entries());
  }

  @ParameterizedTest
  @CsvSource({"n,1", "wide,1", "narrow,1", "at,40000000001"})
  void aFolderFromSparkIsRead(String column, long step) {
    Run.of("build", FILES.resolve("spark"), index, "--value", column).expect(0, "100 rows");
    assertEquals(expected(LongStream.range(-50, 50), i -> 7 * i, i -> step * i), entries());
  }

  @Test
  void loadAndRemoveTakeFilesFoldersAndPipes() throws IOException {
    Path squares = FILES.resolve("zstd.parquet");
    Run.withInput(Files.readAllBytes(squares), "load", index, "-").expect(0, "4999 new keys");
    assertEquals("-7,7 " + squares(), entries());
    Run.of("remove", index, FILES.resolve("spark"), "--key=id").expect(1, "removed 51 keys");
    Run.withInput(Files.readAllBytes(squares), "remove", index).expect(1, "removed 4950 keys");
    assertEquals("", entries());
    Run.of("build", FILES.resolve("empty.parquet"), squares, index).expect(0);
    assertEquals(squares(), entries());
    Run.of("build", squares, index, "--key=note", "--set").expect(2, "row 1");
    Run.of("build", TYPES, TYPES, index, "--on-duplicate=fail")
        .expect(2, "row 1: key 1 is repeated");
  }

  @Test
  void partsThatDisagreeAreRefused() {
    Run.of("build", FILES.resolve("gzip.parquet"), FILES.resolve("swapped.parquet"), index)
        .expect(2, "the headers differ");
    Run.of("build", TYPES, FILES.resolve("millis.parquet"), index, "--value=at")
        .expect(2, "milliseconds since 1970", "microseconds since 1970");
  }

  @Test
  void aCutOrDamagedFileLeavesTheIndex() throws IOException {
    byte[] whole = Files.readAllBytes(FILES.resolve("gzip.parquet"));
    for (int length : new int[] {5, 12, 3000, whole.length - 1}) {
      Run.withInput(Arrays.copyOf(whole, length), "load", index, "-").expect(2, "cut short");
    }
    whole[15_000] ^= 1;
    Run.withInput(whole, "load", index, "-", "--skip-bad-rows").expect(2, "damaged after row");
    try (Stream<Path> files = Files.list(FILES.resolve("spark"))) {
      // Snappy has no checksum, but Spark gives each page one.
      byte[] part =
          Files.readAllBytes(
              files
                  .filter(file -> file.toString().endsWith(".parquet"))
                  .sorted()
                  .findFirst()
                  .orElseThrow());
      part[100] ^= 1;
      Run.withInput(part, "load", index, "-").expect(2, "damaged", "CRC");
    }
    Run.of("load", index, FILES.resolve("brotli.parquet")).expect(2, "BROTLI", "zstd");
    assertEquals("-7,7 1,1", entries());
  }

  @Test
  void anUnreadColumnMayBeDamaged() throws IOException {
    byte[] bytes = Files.readAllBytes(FILES.resolve("gzip.parquet"));
    bytes[6000] ^= 1;
    Run.withInput(bytes, "ids", "-", index, "--key=square").expect(2, "damaged");
    Run.withInput(bytes, "ids", "-", index, "--key=id").expect(0, "5000 entries");
  }

  @Test
  void joinSaysHowToGiveItParquet() {
    Run.of("join", index, TYPES).expect(2, "Parquet", "duckdb -csv");
  }
}
