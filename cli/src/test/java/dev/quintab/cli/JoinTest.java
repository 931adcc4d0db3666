package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * In these tables, " / " ends a line, ">" is a tab, "<" a carriage return, and "~" a space within
 * an option.
 */
class JoinTest {
  @TempDir Path folder;
  private Path index;

  @BeforeEach
  void build() {
    index = folder.resolve("i");
    Run.withInput(bytes("1,10 / 2,20 / 3,-1"), "build", "-", index).expect(0);
  }

  private static String text(String row) {
    return (row + " / ")
        .replace(" / ", "\n")
        .replace('>', '\t')
        .replace('<', '\r')
        .replace("_\n", "\n");
  }

  private static byte[] bytes(String row) {
    return text(row).getBytes(UTF_8);
  }

  private Object[] arguments(String options) {
    Stream<String> split =
        options == null
            ? Stream.of()
            : Stream.of(options.split(" +")).map(option -> option.replace('~', ' '));
    return Stream.concat(Stream.of("join", index, "-"), split).toArray();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      textBlock =
          """
      id,n / 1,a / 9,b / ,c / 2,"x,""y""\"   ! --key id                     ! id,n,value / 1,a,10 / 9,b, / ,c, / 2,"x,""y""\",20
      a;b / 1;2 / 2;9                       ! --key a,b                    ! a;b;a_value;b_value / 1;2;10;20 / 2;9;20;
      a;b / 1;2 / 2;9 / ;1                  ! --key b,a --as y,x --inner   ! a;b;y;x / 1;2;20;10
      a,n,b / "1",x, 2 / "9",y,             ! --key b,a --replace --missing N"A ! a,n,b / "10",x, 20 / "N""A",y,"N""A"
      a,b / 1,2                             ! --key b --replace --as c,d   ! a,"c,d" / 1,20
      id,value / 3,1 / 4,1                  ! --unsigned --missing a,b     ! id,value,id_value / 3,1,18446744073709551615 / 4,1,"a,b"
      id / 1 / _ / 2                        !                              ! id,value / 1,10 / , / 2,20
      ,x / 1,y / , / _ / 2,z                ! --no-header                  ! ,x, / 1,y,10 / ,, / _ / 2,z,20
      al, / bo,1                            ! --key 2                      ! al,, / bo,1,10
      id,n< / 1,"a< / b / c"< / 2,d<        !                              ! id,n,value< / 1,"a< / b / c",10< / 2,d,20<
      `# From>To / 1>2 / # x / 2>\\N`       ! --key From,To --as f,t       ! `# From>To>f>t / 1>2>10>20 / # x / 2>\\N>20>`
      Report / _ / id n / 1 a / 9 b         ! --key id --as a~b            ! Report / _ / id n "a b" / 1 a 10 / 9 b ""
      | id | / |---| / | 1 | / | 9 |        ! --key id                     ! | id | value | / |---|---| / | 1 | 10 | / | 9 |  |
      id,a,b / 1,x,y / 2,x                  !                              ! id,a,b,value / 1,x,y,10 / 2,x,,20
      skip / 1::a / x::b / 2::c             ! --skip-lines 1 --delimiter :: --skip-bad-rows ! skip / 1::a::10 / 2::c::20
      id,n                                  ! --key id                     ! id,n,value
      id,n / 1,a / 9,"b" / ,c / # d         ! --anti                       ! id,n / 9,"b" / ,c / # d
      a,b / 1,2 / 1,9 / 9,1                 ! --anti --key a,b             ! a,b / 1,9 / 9,1
      | id | / |---| / | 1 | / | 9 |        ! --anti --key id              ! | id | / |---| / | 9 |
      id,n / ="",a / "=""\""",b / 1,c       !                              ! id,n,value / ="",a, / "=""\""",b, / 1,c,10
      gone,a / NA,b / 2,c / 1,d             ! --null NA --null gone --null 2 ! gone,a, / NA,b, / 2,c, / 1,d,10
      id,n / 0a,a / 02,b                    ! --hex                        ! id,n,value / 0a,a, / 02,b,20
      """)
  void rowsComeOutAsTheyCameWithTheirValues(String input, String options, String output) {
    assertEquals(text(output), Run.withInput(bytes(input), arguments(options)).expect(0).out());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      textBlock =
          """
      id,n / 1,a / x,b  !                           ! standard input: line 3, column 1 ('id'): 'x' is not a number
      id,n / 1,a        ! --key id,nope             ! the column 'nope'
      id,n / 1,a        ! --key id,1                ! one column twice
      id,n / 1,a        ! --key id,n --as x         ! one name for each key
      1>a / 9>b         ! --no-quotes --missing a~>  ! cannot hold
      id,n / 1,"a       !                           ! never closed
      1,a / 2,b         ! --as price                ! this input has none
      id,n / 1,a        ! --as gr\uFFFDe             ! LC_ALL
      id,n / 1,a        ! --anti --inner            ! takes no --inner
      id,n / 1,a / NA,b !                           ! pass --null 'NA'
      NULL / 1          !                           ! pass --null 'NULL'
      id,n / 1,"a\\"b"   !                           ! Spark doubles quotes
      """)
  void badInputIsNamed(String input, String options, String cause) {
    Run.withInput(bytes(input), arguments(options == null ? null : options.replace('>', '\t')))
        .expect(2, cause);
  }

  /** The odd rows come after the sample, and across the ends of many buffers. */
  @ParameterizedTest
  @CsvSource({
    "',',UTF-8,--frozen",
    ";,UTF-16,--shards=3",
    "'\t',windows-1252,--compact",
    "' ',UTF-8,--journal"
  })
  void theQuickWayAndTheSlowAgreeInAnyEncodingOnAnyKindOfIndex(
      String delimiter, String encoding, String kind) {
    index = folder.resolve("kind");
    Run.withInput(bytes("1,10 / -2,20 / 18446744073709551615,7"), "build", "-", index, kind)
        .expect(0);
    Map<String, String> values =
        Map.of(
            "1",
            "10",
            "-2",
            "20",
            "\"1\"",
            "10",
            "0x1",
            "10",
            "18446744073709551615",
            "7",
            "9223372036854775809",
            "x",
            "001",
            "10");
    List<String> keys = values.keySet().stream().sorted().toList();
    List<String> texts =
        List.of("é", "\"a" + delimiter + "b\"", "\"a\"\"\"", "\"a\nb\"", "12\"", "plain");
    SplittableRandom random = new SplittableRandom(1);
    StringBuilder input = new StringBuilder(String.join(delimiter, "é", "id", "n") + "\n");
    StringBuilder expected =
        new StringBuilder(String.join(delimiter, "é", "id", "n", "value") + "\n");
    for (int row = 0; row < 40_000; row++) {
      String key = row < 300 ? "1" : keys.get(random.nextInt(keys.size()));
      String line =
          String.join(
              delimiter, "a" + row, key, row < 300 ? "t" : texts.get(random.nextInt(texts.size())));
      String end = random.nextInt(5) == 0 ? "\r\n" : "\n";
      input.append(line).append(end);
      expected.append(line).append(delimiter).append(values.get(key)).append(end);
    }
    Charset charset = Charset.forName(encoding);
    assertArrayEquals(
        expected.toString().getBytes(charset),
        printed(input.toString().getBytes(charset), "--key id --missing x --encoding " + encoding));
  }

  /** The padding moves the end of the first buffer through each place in a row. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6})
  void rowsAcrossTheEndsOfBuffersKeepTheirTextAndTheirNumbers(int padding) {
    String header = "id,n" + "n".repeat(padding);
    String rows = header + "\r\n" + "1,€\r\n".repeat(30_000);
    assertEquals(
        header + ",value\r\n" + "1,€,10\r\n".repeat(30_000),
        new String(printed(rows.getBytes(UTF_8), "--key id"), UTF_8));

    byte[] cut = (rows + "1,€").getBytes(UTF_8);
    Run.withInput(Arrays.copyOf(cut, cut.length - 1), arguments("--key id"))
        .expect(2, "line 30002", "0xE2");
  }

  @Test
  void valuesOfEveryLengthArePrinted() {
    List<Long> values = new ArrayList<>(List.of(Long.MAX_VALUE, Long.MIN_VALUE));
    LongStream.iterate(1, n -> 10 * n).limit(19).forEach(n -> values.addAll(List.of(n - 1, n, -n)));
    IntStream.range(0, 63).forEach(bit -> values.addAll(List.of((1L << bit) - 1, 1L << bit)));
    String rows = values.stream().map(n -> n + "," + n + "\n").collect(Collectors.joining());
    Run.withInput(rows.getBytes(UTF_8), "build", "-", index).expect(0);
    assertEquals(rows, Run.withInput(rows.getBytes(UTF_8), arguments("--replace")).expect(0).out());
  }

  private byte[] printed(byte[] input, String options) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    String[] arguments =
        Arrays.stream(arguments(options)).map(String::valueOf).toArray(String[]::new);
    assertEquals(
        0,
        new Main(new ByteArrayInputStream(input), out, new PrintStream(err, true, UTF_8), false)
            .run(arguments),
        err.toString(UTF_8));
    return out.toByteArray();
  }

  @Test
  void theSummaryCountsAndSeveralInputsMakeOneTable() throws IOException {
    Path first = Files.writeString(folder.resolve("a"), "id,n\n1,a\n9,b");
    Path second = Files.writeString(folder.resolve("b"), "id,n\n,c\n2,d\n");
    Run joined = Run.of("join", index, first, second, "--key", "id", "--inner");
    assertEquals(
        "id,n,value\n1,a,10\n2,d,20\n",
        joined.expect(0, "4 rows; absent keys: 1; empty keys: 1; dropped rows: 2").out());
    for (String other : List.of("n,id\nc,2\n", "id;n\n2;c\n")) {
      Run.of("join", index, first, Files.writeString(second, other), "--key", "id")
          .expect(2, "b: line 1", "no one table");
    }
  }

  /** With enough rows, it would read what it prints until the disk is full. */
  @Test
  @EnabledOnOs(OS.LINUX)
  void theOutputIsNotReadAsAnInput() throws IOException, InterruptedException {
    Path parts = Files.createDirectory(folder.resolve("parts"));
    Files.writeString(parts.resolve("a"), "1,a\n");
    Path output = Files.createFile(parts.resolve("b"));
    for (Object input : List.of(parts, output, "-")) {
      Process process =
          new ProcessBuilder(
                  Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                  "-cp",
                  System.getProperty("java.class.path"),
                  Main.class.getName(),
                  "join",
                  index.toString(),
                  input.toString(),
                  "--replace")
              .redirectInput(output.toFile())
              .redirectOutput(output.toFile())
              .start();
      String said = new String(process.getErrorStream().readAllBytes(), UTF_8);
      new Run(process.waitFor(), "", said).expect(2, "also the output");
      assertEquals(0, Files.size(output));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\"\"", "# id"})
  void aHeaderWithNoNameCostsNoKey(String header) {
    byte[] input = bytes(header + " / 1 / 2");
    assertEquals(new Run(0, "1,10\n2,20\n", ""), Run.withInput(input, "get", index, "--header"));
    Run.withInput(input, "remove", index, "--header").expect(0, "removed 2");
  }

  @Test
  void getCountsTheBlankLinesThatItSkipsAndTakesAHeader() {
    assertEquals(
        "1,10\n2,20\n",
        Run.withInput(bytes("1 / _ / 2"), "get", index)
            .expect(0, "blank lines: 1", "quintab join")
            .out());
    Run.withInput(bytes("id / 1"), "get", index).expect(2, "pass --header");
    assertEquals(
        "1,10\n", Run.withInput(bytes("id / 1"), "get", index, "--header").expect(0).out());
    Run.withInput(bytes("2 / 1"), "remove", index, "--header").expect(0);
    assertEquals(List.of("2,20", "3,-1"), Run.of("dump", index).sortedLines());
  }
}
