package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Public data sets with known sums. It is skipped unless they lie in ../shared/data. */
@Tag("slow")
class RealKeysTest {
  private static final Path DATA =
      Path.of(System.getProperty("quintab.root"), "..", "shared", "data");

  @TempDir Path folder;

  @BeforeEach
  void needTheData() {
    assumeTrue(Files.isDirectory(DATA), "no data sets in " + DATA);
  }

  private static String sum(Run run) {
    return Long.toUnsignedString(
        run.expect(0)
            .out()
            .lines()
            .mapToLong(line -> Long.parseLong(line.substring(line.indexOf(',') + 1)))
            .sum());
  }

  @ParameterizedTest
  @CsvSource({
    "osm-andorra-node-ids.csv.gz,1,2,246028,14881749348569839793",
    "osm-andorra-way-node-refs-trace.csv.gz,1,2,244171,32266664388",
    "ipv4-rir-prefixes.csv.gz,1,2,175195,3765305",
    "us-census-2020-wisconsin-block-geoids.csv.gz,1,2,203059,10947211",
    "ourairports-navaids.csv,id,frequency_khz,11008,487703869",
    "ourairports-airport-frequencies.csv,id,airport_ref,30340,672130484"
  })
  void eachGivesItsSum(String name, String key, String value, long size, String sum)
      throws IOException {
    Path index = folder.resolve("i");
    for (String kind : List.of("--probing=blocked", "--compact", "--frozen")) {
      Run.of(
              "build",
              DATA.resolve(name),
              index,
              "--key",
              key,
              "--value",
              value,
              kind,
              "--on-duplicate=last")
          .expect(0, size + " entries");
      assertEquals(sum, sum(Run.of("dump", index)));
    }
    assertTrue(Files.size(index) <= 17 * size);
  }

  @ParameterizedTest
  @CsvSource({
    "osm-andorra-node-ids.csv.gz,246028,--compact,12.4",
    "ipv4-rir-prefixes.csv.gz,175195,--compact,4.6",
    "us-census-2020-wisconsin-block-geoids.csv.gz,203059,--compact,6.8",
    "osm-andorra-node-ids.csv.gz,246028,--frozen,9.5",
    "ipv4-rir-prefixes.csv.gz,175195,--frozen,3.15",
    "us-census-2020-wisconsin-block-geoids.csv.gz,203059,--frozen,4.45"
  })
  void aFileKeepsToItsBytes(String name, long size, String kind, double most) throws IOException {
    Path index = folder.resolve("i");
    Run.of("build", DATA.resolve(name), index, kind).expect(0);
    assertTrue(Files.size(index) <= most * size, "bytes=" + (double) Files.size(index) / size);
  }

  @Test
  void theIdentsOfTheNavaidsBecomeIdsAndComeBack() throws IOException {
    Path navaids = DATA.resolve("ourairports-navaids.csv");
    Path idents = folder.resolve("idents");
    Run.of("ids", "--text", navaids, idents, "--key=ident").expect(0, "11008 rows");
    String numbered =
        Run.of("join", idents, navaids, "--key=ident", "--replace")
            .expect(0, "absent keys: 0")
            .out();
    assertTrue(
        numbered
            .lines()
            .skip(1)
            .allMatch(line -> line.matches("[0-9]+,\"[^\"]*\",(\"[0-9]+\")?,.*")));
    Run back =
        Run.withInput(
            numbered.getBytes(UTF_8), "join", idents, "-", "--key=ident", "--replace", "--reverse");
    assertEquals(Files.readString(navaids), back.expect(0).out());
  }

  @ParameterizedTest
  @ValueSource(strings = {"--probing=linear", "--compact", "--frozen", "--shards=7"})
  void everyNodeThatAWayRefersToIsFound(String kind) throws IOException {
    Path index = folder.resolve("i");
    Run.of("build", DATA.resolve("osm-andorra-node-ids.csv.gz"), index, kind).expect(0);
    try (InputStream refs =
        new GZIPInputStream(
            Files.newInputStream(DATA.resolve("osm-andorra-way-node-refs-trace.csv.gz")))) {
      byte[] keys = new String(refs.readAllBytes(), UTF_8).replaceAll(",.*", "").getBytes(UTF_8);
      assertEquals("12223741014932241290", sum(Run.withInput(keys, "get", index)));
    }
    Run.of(
            "build",
            DATA.resolve("ourairports-navaids.csv"),
            folder.resolve("other"),
            "--key=id",
            "--value=elevation_ft")
        .expect(2, "line 3,", "empty");
  }
}
