package dev.quintab.spark;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * 50 million look-ups into 20 million entries, beside Spark's joins. The test runner only starts
 * it, and only when it is named: docs/spark.md has the command. No time is asserted.
 */
class JoinBenchmark {
  private static final int RUNS = 3;

  @TempDir Path folder;

  @Test
  void run() throws Exception {
    SparkSession spark =
        Sessions.on("local[*]")
            .config("spark.sql.shuffle.partitions", 16)
            .config("spark.driver.maxResultSize", 0)
            .config("spark.sql.extensions", QuintabExtensions.class.getName())
            .config("spark.sql.broadcastTimeout", 3600)
            .getOrCreate();
    try {
      spark
          .range(20_000_000)
          .selectExpr("xxhash64(id) as k", "id as v")
          .write()
          .parquet(folder + "/entries");
      // One key in eleven is absent.
      spark
          .range(50_000_000)
          .selectExpr("xxhash64(pmod(xxhash64(id, 1), 22000000)) as k")
          .write()
          .parquet(folder + "/rows");
      Dataset<Row> entries = spark.read().parquet(folder + "/entries");
      Dataset<Row> rows = spark.read().parquet(folder + "/rows");
      time(
          "build",
          () ->
              SparkIndex.build(entries, "k", "v", folder + "/index", 8, OnDuplicate.FAIL).bytes());
      SparkIndex index = SparkIndex.open(spark, folder + "/index");
      Object expected =
          time("sort-merge join", () -> total(rows.join(entries.hint("merge"), "k", "left")));
      assertEquals(
          expected,
          time("broadcast join", () -> total(rows.join(entries.hint("broadcast"), "k", "left"))));
      assertEquals(
          expected,
          time(
              "look-up, every executor",
              () -> total(index.lookUp(rows, "k", "v", Placement.EVERY_EXECUTOR))));
      assertEquals(
          expected,
          time("look-up, routed", () -> total(index.lookUp(rows, "k", "v", Placement.ROUTED))));
      assertEquals(
          expected,
          time(
              "quintab_get",
              () -> total(rows.selectExpr("quintab_get('" + folder + "/index', k) as v"))));
    } finally {
      spark.stop();
    }
  }

  private static Row total(Dataset<Row> joined) {
    return joined.selectExpr("count(*)", "count(v)", "sum(v)").first();
  }

  private static Object time(String name, Callable<Object> job) throws Exception {
    Object result = null;
    StringJoiner seconds = new StringJoiner(", ");
    for (int run = 0; run < RUNS; run++) {
      long start = System.nanoTime();
      result = job.call();
      seconds.add(String.format(Locale.ROOT, "%.1f", (System.nanoTime() - start) / 1e9));
    }
    System.out.println(name + ": " + seconds + " s; result " + result);
    return result;
  }
}
