package dev.quintab.spark;

import static dev.quintab.spark.Sessions.sorted;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The look-up as a column and as a SQL function. */
class LookUpTest {
  @TempDir static Path folder;
  private static SparkSession spark;
  private static Dataset<Row> entries;
  private static SparkIndex index;
  private static String path;

  @BeforeAll
  static void start() throws IOException {
    spark =
        Sessions.on("local[2]")
            .config("spark.sql.extensions", "dev.quintab.spark.QuintabExtensions")
            .getOrCreate();
    entries =
        spark.range(300).selectExpr("id * 2 as k", "if(id = 2, -9223372036854775808, id - 1) as v");
    path = "remote:" + folder.resolve("index");
    index = SparkIndex.build(entries, "k", "v", path, 3, OnDuplicate.FAIL);
  }

  @AfterAll
  static void stop() {
    spark.stop();
  }

  @ParameterizedTest
  @EnumSource(names = {"EVERY_EXECUTOR", "ROUTED"})
  void eachPlanCanBeShownAsJson(Placement placement) {
    var plans = index.lookUp(spark.range(9).toDF("ref"), "ref", "v", placement).queryExecution();
    assertTrue(plans.analyzed().toJSON().contains("dev.quintab.spark.LookUp"));
    assertTrue(plans.optimizedPlan().toJSON().contains("dev.quintab.spark.LookUp"));
    assertTrue(plans.sparkPlan().toJSON().contains("dev.quintab.spark.LookUp"));
  }

  @ParameterizedTest
  @CsvSource({"3.5.10,false", "4.0.2,true", "4.1.0-preview1,true", "10.0.0,true"})
  void onlySpark4AndLaterAreSupported(String version, boolean supported) {
    assertEquals(supported, SparkVersions.isSupported(version));
  }

  private static String plan(Dataset<Row> rows) {
    return rows.queryExecution().executedPlan().toString();
  }

  @ParameterizedTest
  @EnumSource(names = {"EVERY_EXECUTOR", "ROUTED"})
  void theOtherColumnsAreUntouched(Placement placement) {
    Dataset<Row> rows =
        spark
            .range(9)
            .selectExpr(
                "id as ref",
                "'Ab' collate utf8_lcase as name",
                "cast(x'ff41' as string) as bytes",
                "date'1582-10-10' as day",
                "timestamp'1000-01-01 00:00:00' as time",
                "1 as twice",
                "2 as twice",
                "3 as `a.b`");
    Dataset<Row> found = index.lookUp(rows, "ref", "v", placement);
    assertEquals(rows.schema().add("v", DataTypes.LongType, true), found.schema());
    String[] views = {"ref", "name = 'aB'", "hex(bytes)", "string(day)", "string(time)"};
    assertEquals(sorted(rows.selectExpr(views)), sorted(found.selectExpr(views)));
    assertEquals(
        List.of("[6,2]"),
        sorted(found.where(rows.col("ref").equalTo(6)).select(rows.col("ref"), found.col("v"))));
  }

  @ParameterizedTest
  @EnumSource(names = {"EVERY_EXECUTOR", "ROUTED"})
  void aStreamKeepsItsWatermark(Placement placement) throws Exception {
    Path source = folder.resolve("stream-" + placement);
    spark
        .range(4)
        .selectExpr("id * 2 as ref", "timestamp_seconds(id * 100) as time")
        .coalesce(1)
        .write()
        .json(source.toString());
    Dataset<Row> stream =
        spark
            .readStream()
            .schema("ref long, time timestamp")
            .json(source.toString())
            .withWatermark("time", "1 second");
    var query =
        index
            .lookUp(stream, "ref", "v", placement)
            .groupBy(functions.window(functions.col("time"), "10 seconds"))
            .max("v")
            .writeStream()
            .outputMode("append")
            .format("memory")
            .queryName("of_" + placement)
            .option("checkpointLocation", folder.resolve("checkpoint-" + placement).toString())
            .start();
    query.processAllAvailable();
    query.stop();
    assertEquals(
        List.of("[-1]", "[-9223372036854775808]", "[0]"),
        sorted(spark.table("of_" + placement).drop("window")));
  }

  @ParameterizedTest
  @EnumSource(names = {"EVERY_EXECUTOR", "ROUTED"})
  void filtersAndProjectionsReachTheScan(Placement placement) {
    String table = folder.resolve("table-" + placement).toString();
    spark
        .range(50)
        .selectExpr("id as ref", "id % 5 as kind", "string(id) as unused")
        .write()
        .json(table);
    Dataset<Row> rows = spark.read().schema("ref long, kind long, unused string").json(table);
    Dataset<Row> found =
        index.lookUp(rows, "ref", "v", placement).where("kind = 1 and v > 10").select("v");
    String plan = plan(found);
    assertTrue(plan.contains("EqualTo(kind,1)") && !plan.contains("unused"), plan);
    assertEquals(
        placement == Placement.ROUTED,
        plan.lastIndexOf("quintab_get") < plan.indexOf("Exchange"),
        plan);
    assertEquals(List.of("[12]", "[17]", "[22]"), sorted(found));
  }

  @ParameterizedTest
  @ValueSource(strings = {"CODEGEN_ONLY", "NO_CODEGEN"})
  void sqlGivesTheLeftJoin(String mode) {
    SparkSession session = spark.newSession();
    session.conf().set("spark.sql.codegen.factoryMode", mode);
    session.conf().set("spark.sql.codegen.fallback", false);
    session.conf().set("spark.sql.codegen.wholeStage", mode.equals("CODEGEN_ONLY"));
    for (String type : List.of("tinyint", "smallint", "int", "bigint")) {
      Dataset<Row> rows =
          spark.sql("select cast(nullif(id, 8) as " + type + ") as ref from range(-3, 100)");
      assertEquals(
          sorted(rows.join(entries, rows.col("ref").equalTo(entries.col("k")), "left").drop("k")),
          sorted(
              session.sql(
                  "select ref, quintab_get('"
                      + path
                      + "', ref) from (select cast(nullif(id, 8) as "
                      + type
                      + ") as ref from range(-3, 100))")));
    }
    assertEquals(
        List.of("[2,null,null]"),
        sorted(
            session.sql(
                "select quintab_get(:p, 6), quintab_get(:p, 7), quintab_get(:p, null)",
                Map.of("p", path))));
    assertEquals(
        List.of("[2,2]"),
        sorted(
            session.sql(
                "select quintab_get(:p, k), count(*) from values (6), (6) as t(k) group by quintab_get(:p, k)",
                Map.of("p", path))));
  }

  private static boolean isBatched(Dataset<Row> rows) {
    return plan(rows).contains("QuintabLookUp");
  }

  @Test
  void batchesKeepEachRowItsPlaceAndItsFile() {
    String table = folder.resolve("batches").toString();
    spark
        .range(0, 3000, 1, 7)
        .selectExpr(
            "nullif(id % 700, 2) as ref", "repeat('x', if(id % 97 = 0, 400000, id % 9)) as text")
        .write()
        .parquet(table);
    Dataset<Row> rows = spark.read().parquet(table);
    String expected =
        "case when ref % 2 = 1 or ref >= 600 then null when ref = 4 then -9223372036854775808 else ref div 2 - 1 end";
    String[] views = {"ref", "v", "md5(text)", "input_file_name()", "input_file_block_length()"};

    Dataset<Row> found = index.lookUp(rows, "ref", "v").selectExpr(views);

    assertTrue(isBatched(found));
    assertEquals(
        rows.withColumn("v", functions.expr(expected)).selectExpr(views).collectAsList(),
        found.collectAsList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "quintab_get(:p, id * 2), quintab_get(:p, id) + 1|true|[-1,0] [0,null]",
        "if(id = 0, 7, quintab_get(:p, 6 div id))|false|[2] [7]",
        "string(transform(array(6), x -> quintab_get(:p, x + id)))|false|[[2]] [[null]]"
      })
  void onlyAKeyThatEveryRowHasIsLookedUpAhead(String columns, boolean batched, String expected) {
    Dataset<Row> found = spark.sql("select " + columns + " from range(2)", Map.of("p", path));
    assertEquals(expected, String.join(" ", sorted(found)));
    assertEquals(batched, isBatched(found));
  }

  @Test
  void aShuffleOfOneIndexsValuesIsNotReusedForAnothers() throws IOException {
    SparkIndex other =
        SparkIndex.build(
            entries.selectExpr("k", "k as v"),
            "k",
            "v",
            folder + "/same-keys",
            3,
            OnDuplicate.FAIL);
    Dataset<Row> rows = spark.range(6, 9).toDF();
    Dataset<Row> both =
        Stream.of(index, other, index)
            .map(each -> each.lookUp(rows, "id", "v").groupBy("v").count())
            .reduce(Dataset::union)
            .orElseThrow();
    assertEquals(
        "[2,1] [2,1] [3,1] [3,1] [6,1] [8,1] [null,1] [null,1] [null,1]",
        String.join(" ", sorted(both)));
    assertTrue(isBatched(both) && plan(both).contains("ReusedExchange"), plan(both));
  }

  @Test
  void aShuffleBelowALookUpServesTheStepAboveIt() {
    Dataset<Row> rows = spark.range(6, 9).repartition(functions.col("id")).toDF();
    Dataset<Row> found = index.lookUp(rows, "id", "v").groupBy("id").max("v");
    assertEquals(2, plan(found).split("Exchange", -1).length, plan(found));
    assertEquals(List.of("[6,2]", "[7,null]", "[8,3]"), sorted(found));
  }

  @Test
  void twoIndexesInOneQueryStayApartAndARebuildIsSeen() throws IOException {
    String other = folder.resolve("other").toString();
    for (int factor = 2; factor <= 3; factor++) {
      SparkIndex.build(
          spark.range(9).selectExpr("id", "id * " + factor + " as v"),
          "id",
          "v",
          other,
          2,
          OnDuplicate.FAIL);
      assertEquals(
          List.of("[2," + 6 * factor + "]"),
          sorted(
              spark.sql(
                  "select quintab_get(:a, id), quintab_get(:b, id) from range(6, 7)",
                  Map.of("a", path, "b", other))));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        ":p|a path and a key",
        "string(id), id|constant string",
        ":p, 1.5|is decimal",
        ":p, '1'|is string",
        "concat(:p, '-none'), id|index-none",
        ":p, id|maxExecutorBytes"
      })
  void aBadCallNamesItsCause(String arguments, String cause) {
    SparkSession session = spark.newSession();
    session.conf().set("spark.quintab.maxExecutorBytes", "1k");
    String message =
        assertThrows(
                Exception.class,
                () ->
                    session.sql(
                        "select quintab_get(" + arguments + ") from range(3)", Map.of("p", path)))
            .getMessage();
    assertTrue(message.contains(cause), message);
  }
}
