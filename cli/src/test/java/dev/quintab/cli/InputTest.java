package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Files as people save them. */
class InputTest {
  private static final List<String> ENTRIES = List.of("-3,4", "1,20");

  @TempDir Path folder;

  private Run build(byte[] input, String... options) {
    return Run.withInput(
        input,
        Stream.concat(Stream.of("build", "-", folder.resolve("i")), Arrays.stream(options))
            .toArray());
  }

  private Run build(String input, String... options) {
    return build(input.getBytes(UTF_8), options);
  }

  private List<String> entries() {
    return Run.of("dump", folder.resolve("i")).expect(0).sortedLines();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "1,20\n-3,4",
        "1\t20\r\n-3\t4\r\n",
        "1;20\r-3;4\r",
        "1|20\n-3|4\n",
        "  1   20 \n\t-3 \t 4\n",
        "1 , 20\n-3, 4\n",
        "id,value\n1,20\n-3,4\n",
        "Report, 2nd try\n\nID;Value\n1;20\n-3;4\n",
        "\"Q1\" figures\n1,20\n-3,4\n",
        "sep=;\nk;v\n1;20\n-3;4\n",
        "Exported,2026\nid,value\n1,20\n-3,4\n",
        "# it's \"odd\n1,20\n\n,,\n  # more\n// and more\n-3,4\n\u001A",
        "\"1\",\"20\",\"a,\"\"b\"\"\nc\"\n\"-3\", \"4\" ,5\" disk\n",
        "\uFEFF+1,0x14\n\u22123,4.0\n",
        "01;20,0\n18446744073709551613;4.00\n",
        "1,20,a;b;c|d\n-3,4,e f\tg\n",
        "1,\u00A020\n-3,4,,,\n"
      })
  void givesTheSameIndexAsACleanFile(String text) {
    build(text).expect(0, "2 entries from 2 rows");
    assertEquals(ENTRIES, entries());
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8,",
    "UTF-16,",
    "UTF-16LE,--encoding=UTF-16LE",
    "UTF-16BE,--encoding=UTF-16BE",
    "x-UTF-16LE-BOM,",
    "X-UTF-32LE-BOM,",
    "windows-1252,--encoding=windows-1252",
    "IBM850,--encoding=IBM850"
  })
  void readsNamesInAnyEncodingAndCase(String encoding, String option) {
    byte[] bytes = "x,Größe,Order ID\na,20,1\nb,4,-3\n".getBytes(Charset.forName(encoding));
    if (option != null) {
      build(bytes, "--key=3", "--skip-bad-rows").expect(2, "--encoding");
    }
    build(bytes, "--key", "order_id", "--value", "GRÖßE", option == null ? "--seed=1" : option)
        .expect(0, "header on line 1");
    assertEquals(ENTRIES, entries());
  }

  @Test
  void readsGzipOfSeveralMembersAndRefusesItCutShort() throws IOException {
    ByteArrayOutputStream both = new ByteArrayOutputStream();
    both.write(Run.gzip("1,20\n"));
    both.write(Run.gzip("-3,4\n"));
    build(both.toByteArray()).expect(0, "gzip");
    build(Arrays.copyOf(both.toByteArray(), both.size() - 3)).expect(2, "cut short");
    assertEquals(ENTRIES, entries());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      7,5.5E+14                  | line 3, column 2 ('v') | scientific notation
      7,1.5                      | line 3, column 2       | not a whole number
      7,1.000                    | line 3, column 2       | thousands
      7,"1,234"                  | line 3, column 2       | thousands
      7,1,234                    | line 3, column 3       | only 2 columns
      18446744073709551616,1     | line 3, column 1 ('k') | overflows
      -9223372036854775809,1     | line 3, column 1       | overflows
      7,                         | line 3, column 2       | empty
      7                          | line 3, column 2       | row ends
      7O,1                       | line 3, column 1       | not a number
      '#N/A,1'                   | line 3, column 1       | not a number
      """)
  void aBadRowIsAnErrorThatLeavesTheIndexOrIsSkippedOnRequest(
      String row, String where, String cause) throws IOException {
    build("5,5").expect(0);
    byte[] before = Files.readAllBytes(folder.resolve("i"));
    String text = "k,v\n1,20\n" + row + "\n-3,4\n";
    build(text).expect(2, where, cause);
    assertArrayEquals(before, Files.readAllBytes(folder.resolve("i")));
    build(text, "--skip-bad-rows").expect(0, "skipped bad rows: 1", where);
    assertEquals(ENTRIES, entries());
  }

  @Test
  void aFirstRowWithATypoDoesNotVanish() {
    for (String first : List.of("1O,5", "10,S", "l0,5", "l0,5O", "N/A,N/A", "#DIV/0!,5")) {
      build(first + "\n1,20\n").expect(2, "line 1", "--header");
    }
    build("10\n1,20\n").expect(2, "line 1", "--skip-lines 1");
    build("lO,S\n1,20\n").expect(0, "header on line 1", "'lO'");
    build("id,2026\n1,20\n-3,4\n", "--header").expect(0, "2 entries");
    build("k,v\n1,20\n", "--no-header").expect(2, "line 1");
  }

  @Test
  void aStrayQuoteSwallowsNoRows() {
    build("1,2,\"open\n3,4,x\n", "--skip-bad-rows").expect(2, "line 1", "never closed");
    build("1,2,\"open\n3,4,\"again\n5,6\n").expect(2, "line 1", "not closed");
  }

  @Test
  void decimalCommasAndThousandsAreNotTakenForColumns() {
    build("1,5;2,5\n3,5;4,5\n").expect(2, "not a whole number");
    build("1,234,567\t5\n").expect(2, "--thousands");
    build("1,234,567\t5\n", "--thousands", ",").expect(0);
    assertEquals(List.of("1234567,5"), entries());
  }

  @Test
  void oneColumnCanBeBothKeyAndValue() {
    build("1,20\n3,4\n", "--value", "1").expect(0);
    assertEquals(List.of("1,1", "3,3"), entries());
  }

  @Test
  void anEndlessLineIsRefusedAtTheLimit() {
    for (String start : List.of("", "1,2\n".repeat(1000), "1,2\n".repeat(1000) + "3,4,\"")) {
      InputStream endless =
          new InputStream() {
            @Override
            public int read() {
              return '7';
            }

            @Override
            public int read(byte[] bytes, int offset, int length) {
              Arrays.fill(bytes, offset, offset + length, (byte) read());
              return length;
            }
          };
      ByteArrayOutputStream err = new ByteArrayOutputStream();
      InputStream in =
          new java.io.SequenceInputStream(new ByteArrayInputStream(start.getBytes(UTF_8)), endless);
      assertEquals(
          2,
          new Main(in, err, new PrintStream(err, true, UTF_8), false)
              .run("build", "-", folder.resolve("i").toString()));
      assertTrue(err.toString(UTF_8).contains("limit of 1048576"), err.toString(UTF_8));
    }
  }

  @Test
  void whatIsNoTableIsNamed() {
    build("PK\3\4....").expect(2, "spreadsheet");
    build(new byte[5000]).expect(2, "not text");
    build("hello\nworld\n").expect(2, "line 1");
    build("a,b\n1,2\n", "--key", "c").expect(2, "no header row names", "'a', 'b'");
    build("a,A,b\n1,2,3\n", "--key", "a ").expect(2, "two columns");
    build("1,2\n", "--value", "3").expect(2, "column 3");
    build("1,2\n", "--key", "0").expect(2, "from 1");
    build("k,v\nx,1\n", "--skip-bad-rows").expect(2, "every row is bad");
    build("").expect(0, "0 entries");
    build("# id,n\n1,2\n", "--key", "id", "--value", "n").expect(0, "1 entries");
    build("k,v\n").expect(2, "no rows", "--allow-empty");
    build("", "--allow-empty").expect(0, "0 entries");
  }

  @Test
  void repeatedKeysFollowThePolicy() {
    Map.of("last", "1,7", "first", "1,5", "sum", "1,12")
        .forEach(
            (policy, entry) -> {
              build("1,5\n1,7\n", "--on-duplicate", policy).expect(0, "1 repeats");
              assertEquals(List.of(entry), entries());
            });
    build("1,5\n1,7\n", "--on-duplicate", "fail").expect(2, "line 2", "key 1 is repeated");
    build("1,9223372036854775807\n1,1\n", "--on-duplicate", "sum").expect(2, "line 2", "overflows");
    build("1,9223372036854775807\n1,1\n", "--on-duplicate", "sum", "--unsigned").expect(0);
  }
}
