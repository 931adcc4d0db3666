package dev.quintab.spark;

import static dev.quintab.spark.Sessions.assertJoins;
import static dev.quintab.spark.Sessions.names;
import static dev.quintab.spark.Sessions.sorted;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.internal.frozen.Manifest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LocalModeTest {
  private static SparkSession spark;

  @TempDir Path folder;

  @BeforeAll
  static void start() {
    spark = Sessions.on("local[2]").getOrCreate();
  }

  @AfterAll
  static void stop() {
    spark.stop();
  }

  private static Dataset<Row> entries(int count) {
    return spark.range(count).selectExpr("id * 3 - 30 as k", "if(id = 7, 0, xxhash64(id)) as v");
  }

  private static void assertFails(String text, Executable action) {
    String message = assertThrows(Exception.class, action).getMessage();
    assertTrue(message.contains(text), message);
  }

  @ParameterizedTest
  @CsvSource({"file:,20000,5", "remote:,20000,3", "file:,2,7", "remote:,0,2"})
  void aLookUpIsSparksLeftJoin(String scheme, int size, int shards) throws IOException {
    SparkIndex.build(entries(size), "K", "v", scheme + folder, shards, OnDuplicate.FAIL);
    SparkIndex index = SparkIndex.open(spark, scheme + folder);
    assertEquals(size, index.size());
    assertEquals(shards + 1, names(folder).size());
    assertEquals(sorted(entries(size)), sorted(index.read()));
    assertJoins(
        index,
        entries(size),
        spark
            .range(-50, 5000)
            .selectExpr(
                "array(id) as other",
                "if(id % 9 = 4, null, int(id)) as ref",
                "string(id) as text"));
    try (LongLookup service = Quintab.builder().openReadOnly(folder)) {
      assertEquals(size > 0, service.containsKey(-30));
    }
  }

  @Test
  void rowsAreShuffledOnlyForAnIndexTooLargeAndThenOneShardToATask() throws IOException {
    try (LongIndex source = Quintab.builder().build()) {
      source.put(1, 2);
      Quintab.builder().freezeShards(source, folder, 6);
    }
    SparkIndex index = SparkIndex.open(spark, folder.toString());
    Dataset<Row> rows = spark.range(500).toDF("ref");
    assertFalse(
        index
            .lookUp(rows, "ref", "v")
            .queryExecution()
            .executedPlan()
            .toString()
            .contains("Exchange"));
    spark.conf().set("spark.quintab.maxExecutorBytes", "1k");
    Dataset<Row> routed =
        index.lookUp(rows, "ref", "v").withColumn("task", functions.spark_partition_id());
    spark.conf().unset("spark.quintab.maxExecutorBytes");
    routed
        .collectAsList()
        .forEach(row -> assertEquals(Quintab.shardOf(row.getLong(0), 6), row.getInt(2)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"file:", "remote:"})
  void aRebuildKeepsTheModeOfTheShards(String scheme) throws IOException {
    var mode = java.nio.file.attribute.PosixFilePermissions.fromString("rw-------");
    SparkIndex.build(entries(5), "k", "v", scheme + folder, 2, OnDuplicate.FAIL);
    for (String name : names(folder)) {
      Files.setPosixFilePermissions(folder.resolve(name), mode);
    }
    SparkIndex.build(entries(5), "k", "v", scheme + folder, 3, OnDuplicate.FAIL);
    for (String name : names(folder)) {
      assertEquals(mode, Files.getPosixFilePermissions(folder.resolve(name)));
    }
  }

  @Test
  void repeatedKeysFollowThePolicy() throws IOException {
    Dataset<Row> rows = spark.sql("select * from values (1, 5), (1, -2), (1, 4) as t(k, v)");
    for (var policy :
        Map.of(OnDuplicate.MIN, "[1,-2]", OnDuplicate.MAX, "[1,5]", OnDuplicate.SUM, "[1,7]")
            .entrySet()) {
      assertEquals(
          List.of(policy.getValue()),
          sorted(SparkIndex.build(rows, "k", "v", folder.toString(), 2, policy.getKey()).read()));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"file:", "remote:"})
  void aFailedBuildNamesItsCauseAndLeavesTheEarlierIndex(String scheme) throws IOException {
    String path = scheme + folder;
    Dataset<Row> good = entries(100);
    assertFails(
        "is repeated",
        () -> SparkIndex.build(good.union(good), "k", "v", path, 3, OnDuplicate.FAIL));
    assertFails("did not finish", () -> SparkIndex.open(spark, path));
    SparkIndex.build(entries(5), "k", "v", path, 2, OnDuplicate.FAIL);
    SparkIndex.build(good, "k", "v", path, 3, OnDuplicate.FAIL);
    assertEquals(4, names(folder).size());
    assertFails(
        "column v is null",
        () ->
            SparkIndex.build(
                good.selectExpr("k", "nullif(v, 0) as v"), "k", "v", path, 3, OnDuplicate.MAX));
    assertFails(
        "overflows", () -> SparkIndex.build(good.union(good), "k", "v", path, 3, OnDuplicate.SUM));
    assertFails(
        "is double",
        () ->
            SparkIndex.build(
                good.selectExpr("k", "v / 2 as v"), "k", "v", path, 3, OnDuplicate.MAX));
    assertFails(
        "0 columns are named id",
        () -> SparkIndex.build(good, "id", "v", path, 3, OnDuplicate.MAX));
    assertFails("already", () -> SparkIndex.open(spark, path).lookUp(good, "k", "V"));
    assertEquals(sorted(good), sorted(SparkIndex.open(spark, path).read()));
    Files.delete(folder.resolve(Manifest.read(folder).shards().get(1).file()));
    assertFails("shard 1 is missing", () -> SparkIndex.open(spark, path));
  }

  @Test
  void everyNodeThatAWayRefersToIsFound() throws IOException {
    Path data = Path.of(System.getProperty("quintab.root"), "..", "shared", "data").normalize();
    assumeTrue(Files.isDirectory(data), "no data sets in " + data);
    Dataset<Row> nodes =
        spark
            .read()
            .schema("id long, position long")
            .csv(data.resolve("osm-andorra-node-ids.csv.gz").toString());
    Dataset<Row> refs =
        spark
            .read()
            .schema("id long, row long")
            .csv(data.resolve("osm-andorra-way-node-refs-trace.csv.gz").toString());
    List<Row> found =
        SparkIndex.build(nodes, "id", "position", folder.toString(), 4, OnDuplicate.FAIL)
            .lookUp(refs, "id", "position")
            .collectAsList();
    assertEquals(263_705, found.size());
    assertEquals(
        "12223741014932241290",
        Long.toUnsignedString(found.stream().mapToLong(row -> row.getLong(2)).sum()));
  }
}
