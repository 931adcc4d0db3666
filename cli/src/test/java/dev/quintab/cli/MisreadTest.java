package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Inputs that are easy to misread. In the tables, {@code /} parts lines and {@code >} is a tab. */
class MisreadTest {
  @TempDir Path folder;

  private Run build(byte[] input, String options) {
    Stream<String> split =
        options == null
            ? Stream.of()
            : Stream.of(options.split(" +")).map(option -> option.replace('~', ' '));
    return Run.withInput(
        input, Stream.concat(Stream.of("build", "-", folder.resolve("i")), split).toArray());
  }

  private Run build(String text, String options) {
    return build(
        text.replace(" / ", "\n").replace('>', '\t').replace("'''", "```").getBytes(UTF_8),
        options);
  }

  private void assertEntries(String expected) {
    assertEquals(
        expected, String.join(" ", Run.of("dump", folder.resolve("i")).expect(0).sortedLines()));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      textBlock =
          """
      name>id>off / Item 1000>1>5 / Item 2000>2>6       ! --key id --value off ! 1,5 2,6
      Item 1000>1>5 / Item 2000>2>6                     ! --key 2 --value 3    ! 1,5 2,6
      name;id;off / a,7,8,b;1;5 / c,9,9,d;2;6           ! --key 2 --value 3    ! 1,5 2,6
      name,id,off / #general,101,5000 / random,102,6000 ! --key id --value off ! 101,5000 102,6000
      `#f00,1,5 / //cdn,2,6 / %x,3,7 / # a note`        ! --key 2 --value 3    ! 1,5 2,6 3,7
      %%MatrixMarket matrix coordinate pattern general / % x / 3 3 2 / 1 2 / 2 3 !  ! 1,2 2,3
      %%MatrixMarket matrix coordinate integer general / 3 3 2 / 1 2 9 / 2 3 9   !  ! 1,2 2,3
      % sym / % 2 3 3 / 1 5 / 2 6                       !                      ! 1,5 2,6
      1>10 / 2>20 / \\.                                 !                      ! 1,10 2,20
      1::5::a:b / 2::6::c                               ! --delimiter ::       ! 1,5 2,6
      ="1",="5" / "=""2""\",6                           !                      ! 1,5 2,6
      1>5>"Weird Al" Y / 2>6>"open / 3>7>x              !                      ! 1,5 2,6 3,7
      "a>1>5>b" / c>2>6>d / e>3>7>f                     ! --key 2 --value 3    ! 1,5 2,6 3,7
      a>b>1>5>c / %d>"e>2>6>f"                          ! --key 3 --value 4    ! 1,5 2,6
      | a | k | b | v | c | / |---|---|---|---|---| / | 3 | 1 | "x | 5 | " | ! --key 2 --value 4 ! 1,5
      %d>"e>2>6>f" / a>b>1>5>c                          ! --key 3 --value 4    ! 1,5 2,6
      1>5>"two / lines" / 2>6>x                         !                      ! 1,5 2,6
      `#,name,off / 1,a,5 / 2,b,6`                      ! --key # --value off  ! 1,5 2,6
      `# off / 1 5 / 2 6`                               ! --key # --value off  ! 1,5 2,6
      `#id>off / 1>5`                                   ! --key #id --value 2  ! 1,5
      ,id,off / 0,1,5 / 1,2,6                           ! --key id --value off ! 1,5 2,6
      ` id | off / ----+----- /  1 | 5 /  2 | 6 / (2 rows)` !                  ! 1,5 2,6
      +----+---+ / | id | v | / +----+---+ / |  1 | 5 | / +----+---+ / 1 row in set (0.00 sec) ! ! 1,5
      | id | v | / |:-|-:| / | 1 | 5 | / | 2 | 6 |      !                      ! 1,5 2,6
      | n | id | v | / |---|---|---| / | a 3 | 1 | 5 |  ! --key 2 --value 3    ! 1,5
      | id | v | / |---|---| / | 1 | 5 |                ! --key 2 --value 3    ! 1,5
      | a | id | v | / |---|---|---| / | 9 | 1 | 5 |    ! --key id --value v   ! 1,5
      ┌───┬───┐ / │ id │ v │ / │ int64 │ int32 │ / ├───┼───┤ / │ 1 │ 5 │ / └───┴───┘ ! ! 1,5
      id  off / --  --- / 1   5 / 2   6 / 2 rows selected. !                   ! 1,5 2,6
      id,off,note / 1,5 / 2,6,hello                     !                      ! 1,5 2,6
      id,off,size / 1,5,7, / 2,6,8,                     !                      ! 1,5 2,6
      id off note / 1 5 two words / 2 6 one             !                      ! 1,5 2,6
      1 5 foo 3 bar / 2 6 baz / 3 7                     !                      ! 1,5 2,6 3,7
      1 5 # one / 2 6                                   !                      ! 1,5 2,6
      1 5 a,b / 2 6 c,d                                 !                      ! 1,5 2,6
      id>>off / 1>>5 / 2000000000>6                     !                      ! 1,5 2000000000,6
      Order ID  Offset / 1         5                    !                      ! 1,5
      My big report / id off / 1 5                      !                      ! 1,5
      Report,final /  / id,off / 1,5                    !                      ! 1,5
      a | 1 | 2 | 3 | 4                                 ! --key 3 --value 5    ! 2,4
      name,id,off / Total,1,5 / b,2,6 / Total,3,7       ! --key 2 --value 3    ! 1,5 2,6 3,7
      id / 7 / 8                                        ! --row-number         ! 7,1 8,2
      id / 7 / 8 / 7                                    ! --set                ! 7,0 8,0
      `'''csv / k,v / 1,5 / '''`                            !                      ! 1,5
      PAR1,PAR2 / 1,5                                    !                      ! 1,5
      x^2,y / 1,5                                       !                      ! 1,5
      9007199254740991.0,-9007199254740991.00           !                      ! 9007199254740991,-9007199254740991
      1,"1,000,000.0"                                   ! --thousands=,        ! 1,1000000
      id,n / ffffffffffffffff,10 / 0x0A,1               ! --hex                ! -1,10 10,1
      k,v / 1,5 / # 2,6 / #3 is gone                    !                      ! 1,5
      """)
  void isRead(String text, String options, String entries) {
    build(text, options).expect(0);
    assertEntries(entries);
  }

  /** The last two columns are an option that the message must name, and what it then gives. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      quoteCharacter = '`',
      textBlock =
          """
      id>off>size / 101>>7 / 102>6000>8    !                      ! line 2, column 2 ('off'): the cell is empty ! --skip-bad-rows ! 102,6000
      101>>7 / 102>>8                      !                      ! is empty        ! --delimiter=~   ! 101,7 102,8
      101>4 KB / 102>2 MB                  !                      ! '4 KB' is not a number !          !
      101 4 KB / 102 2 MB                  !                      ! '4 KB' is not a number ! --delimiter=~ ! 101,4 102,2
      id size / 101 4 apples               !                      ! only 2 columns  ! --ragged        ! 101,4
      "id" "off" / "1" 101 5000            ! --key id --value off ! R writes        !                 !
      id off a / 1 101 5000 x              !                      ! line 2          !                 !
      id  off  size / 101      7 / 102 60 8 !                     ! line 2          ! --skip-bad-rows ! 102,60
      id   off   size / 101        7       !                      ! line 2          !                 !
      name id off / Item 1000 1 5 / b 2 6  ! --key id --value off ! line 2          ! --skip-bad-rows ! 2,6
      id,off,size / 101,7 / 102,6000,8     !                      ! line 2          ! --ragged        ! 101,7 102,6000
      name,id,off,note / a,5,1,2, / b,3,4, ! --key id --value off ! line 2          ! --skip-bad-rows ! 3,4
      name,id,off,size / 1,2,3             ! --key id --value off ! line 2          !                 !
      1,2 / 3,4,000 / 5,6                  !                      ! line 2          ! --ragged        ! 1,2 3,4 5,6
      3 3 2 / 1 2 / 2 3                    !                      ! line 1          ! --skip-bad-rows ! 1,2 2,3
      id,off / TBD,TBD / 101,5000          !                      ! line 2          ! --skip-bad-rows ! 101,5000
      id,off / count,bytes / 101,5000      !                      ! line 2          ! --skip-bad-rows ! 101,5000
      TBD,TBD / 101,5000                   !                      ! line 1          ! --skip-bad-rows ! 101,5000
      id,off / 1,5 / Total,5               !                      ! line 3          ! --skip-bad-rows ! 1,5
      a,1,5 / b,2,6 / Total,3,11           ! --key 2 --value 3    ! total of the    ! --skip-bad-rows ! 1,5 2,6
      1,5 / id,off / 2,6                   ! --key id --value off ! before the header ! --skip-lines=1 ! 2,6
      1e+05,2.5E3                          !                      ! scientific      ! --scientific    ! 100000,2500
      1,1.55e1                             ! --scientific         ! not a whole     !                 !
      1,1e20                               ! --scientific         ! overflows       !                 !
      a 1 2 b,5,6 / c 3 4 d,7,8            ! --key 2 --value 3    ! other entries   ! --delimiter=,   ! 5,6 7,8
      1,234 / 2,345                        ! --row-number         ! thousands       ! --thousands=,   ! 1234,1 2345,2
      | a | b | c | / |---|---|---| / | 1 | 2 | 3 | ! --key 2 --value 3 ! names     !                 !
      n,id,v / # old,1,5 / b,2,6           ! --key id --value v   ! line 2          ! --comments      ! 2,6
      n,id,v / # old,1,5 / b,2,6           ! --key id --value v   ! line 2          ! --no-comments   ! 1,5 2,6
      n,id,v / #a,,5 / b,2,6               ! --key id --value v   ! is empty        !                 !
      `#101,5 / #102,6`                    !                      ! line 1          !                 !
      `# 101,5 / # 102,6`                  !                      ! comment sign    !                 !
      k,v / 1000,4 / #1001,5 / 1002,6      !                      ! line 3          ! --comments      ! 1000,4 1002,6
      1000 4 / //1001 5                    !                      ! line 2          ! --comments      ! 1000,4
      k,v / 1,4 / #ff,5                    ! --hex                ! line 3          ! --comments      ! 1,4
      1,"1000,000"                         ! --thousands=,        ! groups of three !                 !
      1,"1,234,0"                          ! --thousands=,        ! groups of three !                 !
      1,"1.000,000"                        ! --thousands=,        ! groups of three !                 !
      1;12.00                              ! --thousands=.        ! groups of three !                 !
      9007199254740992.0,1                 !                      ! 2^53            !                 !
      1;-9007199254740992,0                !                      ! 2^53            !                 !
      1,1.2345678901234568e+18             ! --scientific         ! 2^53            !                 !
      00000000000000a0 / 0000000000000010  ! --set                ! line 1          ! --hex           ! 16,0 160,0
      a000000000000000 / 0000000000000010  ! --set                ! line 1          ! --hex           ! -6917529027641081856,0 16,0
      a / 10                               ! --set --hex          ! may be a header ! --header        ! 16,0
      a / 10                               ! --set --hex          ! may be a header ! --no-header     ! 10,0 16,0
      n,k,v / c361,1,5                     !                      ! --key and --value !               !
      1,10 / 2,1f                           ! --hex                ! needs 0x        !                 !
      1,5 / 2,-1                           ! --null=-1            ! is empty        ! --skip-bad-rows ! 1,5
      `#a 1 5 ">b"`                        ! --key 2 --value 3    ! comment sign    !                 !
      1>5>"a / 2>6>b"                      !                      ! line 1          ! --no-quotes     ! 1,5 2,6
      1>5>"a / 2>6>b"                      !                      ! line 1          ! --quotes        ! 1,5
      ,id,off / 0,101,5000                 !                      ! pandas          ! --header        ! 0,101
      {"id": 1, "off": 5} / {"id": 2, "off": 6} !                 ! JSON            !                 !
      {"id":1,"off":5}                     ! --key id --value off ! JSON            !                 !
      ,0,1 / 0,500,7                       ! --key 2 --value 3    ! pandas          ! --header        ! 500,7
      ,0,1 / 0,500,7                       ! --key 2 --value 3    ! pandas          ! --no-header     ! 0,1 500,7
      ,2020,2021 / 0,500,7                 ! --key 2 --value 3    ! pandas          ! --header        ! 500,7
      100,101 / 102,103                    ! --row-number         ! --thousands     ! --delimiter=,   ! 100,1 102,2
      100 101 / 102 103                    ! --row-number         ! --thousands     ! --delimiter=~   ! 100,1 102,2
      3 / 10>0 / 20>1 / 30>2               !                      ! a count         ! --skip-lines=1  ! 10,0 20,1 30,2
      3 / 10 0 / 20 1 / 30 2               !                      ! a count         ! --skip-lines=1  ! 10,0 20,1 30,2
      id,ref / 1,5                 ! --key nope --value nope ! `the column 'nope'; line 1 has the columns 'id', 'ref'` ! !
      Title / id;ref / 1;5         ! --key id --value nope   ! `the column 'nope'; line 2 has the columns 'id', 'ref'` ! !
      1:5 / 2:6                            !                      ! line 1          ! --delimiter=:   ! 1,5 2,6
      """)
  void isRefused(String text, String options, String cause, String remedy, String entries) {
    Run refused = build(text, options).expect(2, cause);
    assertFalse(Files.exists(folder.resolve("i")));
    if (remedy != null) {
      refused.expect(2, remedy.replaceAll("=.*", ""));
      build(text, options == null ? remedy : options + " " + remedy).expect(0);
      assertEntries(entries);
    }
  }

  @Test
  void onlyAMemberMayFollowAGzipMember() throws IOException {
    byte[] first = Run.gzip("1,5\n");
    byte[] second = Run.gzip("2,6\n");
    byte[] both = ByteBuffer.allocate(first.length + second.length).put(first).put(second).array();
    build(both, null).expect(0);
    assertEntries("1,5 2,6");
    build(Arrays.copyOf(both, both.length + 40), null).expect(2, "damaged");
    for (int at : new int[] {0, 1, 2, 11, second.length - 6}) {
      byte[] damaged = both.clone();
      damaged[first.length + at] ^= 0x14;
      build(damaged, "--skip-bad-rows").expect(2, "damaged");
    }
    for (int length = 1; length < second.length; length++) {
      build(Arrays.copyOf(both, first.length + length), null).expect(2, "cut short");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '!',
      textBlock =
          """
      "id" "ref" / "1" 500 7 / "x" 600 8 !
      "id" "ref" / "1" 500 7 / "x" 600 8 ! --ragged
      id>ref / 1>500>7 / 2>600>8         ! --ragged --key id --value ref
      """,
      quoteCharacter = '`')
  void rowNamesAreRefusedWithAdviceThatReadsPastThem(String text, String options) {
    String advice = "--skip-lines 1 --key 2 --value 3";
    build(text, options).expect(2, "pass " + advice);
    build(text, advice).expect(0);
    assertEntries("500,7 600,8");
  }

  @Test
  void headersThatDisagreeAreRefusedUnlessTheColumnsAreNamed() throws IOException {
    Path first = Files.writeString(folder.resolve("a"), "id,ref\n1,10\n");
    for (String text : new String[] {"ref,id\n20,2\n", "ID,n,Ref\n2,7,20\n"}) {
      Path second = Files.writeString(folder.resolve("b"), text);
      Run.of("build", first, second, folder.resolve("i"))
          .expect(2, "b: line 1: the headers differ", "by their names");
      Run.of("build", first, second, folder.resolve("i"), "--key", "id", "--value", "ref")
          .expect(0);
      assertEntries("1,10 2,20");
    }
  }

  @Test
  void skippingIsNotAdvisedWhereAnOptionReadsTheRow() {
    assertFalse(build("10 / a0", "--set").expect(2, "--hex").err().contains("--skip-bad-rows"));
    Run ids = Run.withInput("1\nNA\n".getBytes(UTF_8), "ids", "-", folder.resolve("i"));
    assertFalse(ids.expect(2, "--null").err().contains("--skip-bad-rows"));
  }

  @Test
  void otherKindsOfFileAreNamed() throws IOException {
    build("BZh11AY&SY", null).expect(2, "bzip2");
    build("SQLite format 3\0" + "\0".repeat(999), null).expect(2, "SQLite");
    build(Run.gzip("rows.csv" + "\0".repeat(249) + "ustar\0" + "\0".repeat(249) + "1,2\n"), null)
        .expect(2, "tar archive");
  }

  @Test
  void rowsAfterTheSampleAreHeldToItsLayout() {
    String start = "a>1>5 / ".repeat(300);
    build(start + "Item 7 8 / ", "--key 2 --value 3").expect(2, "line 301");
    build(start + "b>7>8>9 / ", "--key 2 --value 3").expect(2, "line 301");
    build(start + "#b>7>8 / ", "--key 2 --value 3").expect(0, "2 entries");
  }
}
