package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.KeyDictionary;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Dictionaries. In the tables, " / " ends a line, ">" is a tab, and "~" a space. */
class TextKeysTest {
  @TempDir Path folder;

  private Path dictionary() {
    return folder.resolve("d");
  }

  private static String text(String rows) {
    return (rows + " / ").replace(" / ", "\n").replace('>', '\t').replace('~', ' ');
  }

  private Run run(String rows, String words) {
    return Run.withInput(
        text(rows).getBytes(UTF_8),
        Stream.of(words.split(" +"))
            .map(word -> word.equals("D") ? dictionary() : word.replace('~', ' '))
            .toArray());
  }

  private String keys() throws IOException {
    try (KeyDictionary keys = Quintab.builder().openDictionaryReadOnly(dictionary())) {
      return LongStream.range(0, keys.size())
          .mapToObj(keys::text)
          .collect(Collectors.joining("+"))
          .replace(' ', '~')
          .replace('\n', '/');
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      textBlock =
          """
      007 / 7 / 7.0 / 007                              !                 ! 007+7+7.0
      city / New York / Los Angeles / Paris            ! --key city      ! New~York+Los~Angeles+Paris
      New York / Los Angeles                           ! --no-header     ! New~York+Los~Angeles
      https://a.org/x,y / https://b.org / https://c.org !                ! https://a.org/x,y+https://b.org+https://c.org
      a b / b c                                        ! --key 1,2 --no-header ! a+b+c
      src dst / a b / b c                              ! --key dst,src   ! b+a+c
      name,n / al,1 / bo,2                             !                 ! al+bo
      al,1 / bo,2                                      !                 ! al+bo
      n;name / 1;"x;""y""\" / 2;~a / 3;a~ / 4;a / 5;    ! --key name      ! x;"y"+~a+a~+a
      name>note / Smith, J>a,b / Doe, K>c,d            ! --key name      ! Smith,~J+Doe,~K
      name,n / "two / lines",1 / \\N,2 / NA,3 / ="",4  ! --null NA       ! two/lines+\\N+=""
      Report /  / name,n / al,1                        ! --key name      ! al
      Report, / name,n / al,1                          ! --key name      ! al
      | name | n | / |---|---| / | a b | 1 |           ! --key name      ! a~b
      name / Smith, J / Doe, K / Bo                    ! --key name      ! Smith,~J+Doe,~K+Bo
      name / al / --- / (2 rows)                       ! --key name      ! al+---+(2~rows)
      ` name  / ------ /  al / (1 row)`                ! --key name      ! al
      n,tag / 1,#a / 2,%b                               ! --key tag       ! #a+%b
      `# a note / name,n / al,1 / # more`              ! --key name      ! al
      """)
  void cellsAreTakenAsTheyStand(String rows, String options, String keys) throws IOException {
    run(rows, "ids --text - D " + Objects.toString(options, "")).expect(0);
    assertEquals(keys, keys());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      textBlock =
          """
      alice / bob                   !               ! --no-header     ! alice+bob
      Smith, J / Doe, K             ! --no-header   ! --delimiter=none ! Smith,~J+Doe,~K
      name / Smith, J / Doe, K      ! --header      ! --delimiter=none ! Smith,~J+Doe,~K
      user,2025 / al,1              !               ! --header        ! al
      name / bob                    !                ! --header        ! bob
      src, dst / a, b / b, c        ! --key src,dst ! --delimiter=,~  ! a+b+c
      a;b,c / d;e,f                 ! --no-header   ! --delimiter=;   ! a+d
      tag / a / #b                  ! --key tag     ! --no-comments   ! a+#b
      tag / a / # b                 ! --key tag     ! --comments      ! a
      name,n / a,x / b,c,y / d,z    ! --key name    ! --ragged        ! a+b+d
      """)
  void whatIsAmbiguousIsRefusedWithItsOption(
      String rows, String options, String remedy, String keys) throws IOException {
    String words = "ids --text - D " + Objects.toString(options, "");
    run(rows, words).expect(2, remedy.replaceAll("=.*", ""));
    assertFalse(Files.exists(dictionary()));
    run(rows, words + " " + remedy).expect(0);
    assertEquals(keys, keys());
  }

  @Test
  void inputsThatWouldGiveOtherKeysForOneLineAreRefused() throws IOException {
    Path first = Files.writeString(folder.resolve("a"), "user\nada\n");
    Run.of(
            "ids",
            "--text",
            "--header",
            first,
            Files.writeString(folder.resolve("b"), "bob\ncy\n"),
            dictionary())
        .expect(2, "header differs");
    run("user / al / \uFEFFuser / bo", "ids --text - D --header")
        .expect(2, "line 3", "byte-order mark");
    Run.of("ids", "--text", ParquetTest.FILES.resolve("types.parquet"), dictionary(), "--key=day")
        .expect(2, "as strings");
  }

  @Test
  void aWholeLineIsQuotedBeforeItGetsACell() {
    run("a b / c, d / e", "ids --text - D --no-header").expect(0);
    assertEquals(
        text("a b,0 / \"c, d\",1 / e,2"), run("a b / c, d / e", "join D - --no-header").out());
  }

  @Test
  void aKeyThatIsNoNumberNamesTheOption() {
    run("id / 1 / al", "ids - D").expect(2, "line 3", "--text");
    Run.of("ids", ParquetTest.FILES.resolve("types.parquet"), dictionary(), "--key=uuid")
        .expect(2, "--text");
  }

  @Test
  void parquetCellsAreText() throws IOException {
    Run.of(
            "ids",
            "--text",
            ParquetTest.FILES.resolve("types.parquet"),
            dictionary(),
            "--key=digits,name,uuid,u64")
        .expect(0);
    assertEquals(
        "007+Zürich,~\"CH\"+00112233-4455-6677-8899-aabbccddeeff+18446744073709551615+-8+~a+2",
        keys());
  }

  @Test
  void idsGoBackToCellsThatAreReadAsTheSameText() {
    String rows = "name,n / \"a,b\",1 / \"#c\",2 / \" d\",3 / \"e\"\"\",4 / 007,5 / ,6";
    run(rows, "ids --text - D").expect(0, "5 entries");
    assertEquals(
        text("name,n,value / 7,1, / 007,2,4"),
        run("name,n / 7,1 / 007,2", "join D -").expect(0).out());
    String numbered = run(rows, "join D - --replace").expect(0).out();
    assertEquals(text("name,n / \"0\",1 / \"1\",2 / \"2\",3 / \"3\",4 / 4,5 / ,6"), numbered);
    assertEquals(text(rows), run(numbered.strip(), "join D - --replace --reverse").expect(0).out());
    assertEquals(
        text(rows), run(numbered.strip().replace("\"", ""), "join D - --replace --reverse").out());
    assertEquals(
        text("5,? / -1,? / 0,\"a,b\""), run("5 / -1 / 0", "join D - --reverse --missing ?").out());
    assertEquals(
        text("\"a,b\",0 / \"#c\",1 / \" d\",2 / \"e\"\"\",3 / 007,4"),
        Run.of("dump", dictionary()).expect(0).out());
  }

  @Test
  void anAppendKeepsTheIdsOrChangesNothing() throws IOException {
    run("a / b", "ids --text - D --no-header").expect(0);
    run("c / \"open", "ids --text --append - D --no-header").expect(2, "never closed");
    run("name", "ids --text - D --header").expect(2, "--allow-empty");
    run("1,2", "build - D").expect(2, "is a dictionary");
    run("1", "ids --append - D").expect(2, "--text");
    run("a", "ids --text - D --frozen").expect(2, "no option for a kind");
    run("b / c", "ids --text --append - D --no-header").expect(0, "1 new keys");
    assertEquals("a+b+c", keys());
    try (Stream<Path> files = Files.list(folder)) {
      assertEquals(2, files.count());
    }
  }

  @Test
  void theOperatorsCommandsTakeADictionary() throws IOException {
    Path copy = folder.resolve("copy");
    try (KeyDictionary live = Quintab.builder().openOrCreateDictionary(dictionary())) {
      live.intern("a");
      live.intern(new UUID(-1, 2));
      Run.of("verify", dictionary()).expect(0, "2 entries", "has not closed");
      Run.of("snapshot", dictionary(), copy).expect(0, "2 entries");
    }
    assertTrue(
        Run.of("stats", "--json", copy)
            .expect(0)
            .out()
            .contains("\"kind\": \"dictionary\", \"size\": 2"));
    Run.of("recover", copy, folder.resolve("saved")).expect(0, "saved 2 entries");
    assertEquals(
        "61,0\nffffffffffffffff0000000000000002,1\n",
        Run.of("dump", folder.resolve("saved")).expect(0, "hexadecimal").out());
    Path table = folder.resolve("table");
    Run.withInput("1,2\n".getBytes(UTF_8), "build", "-", table).expect(0);
    Run.of("snapshot", table, copy).expect(2, "only one of");
    Run.of("snapshot", copy, table).expect(2, "only one of");
    Run.of("get", copy, 1).expect(2, "is a dictionary");
  }
}
