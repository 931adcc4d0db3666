package dev.quintab.spark;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.internal.open.Verifier;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Two executor JVMs on loopback, with speculation on. */
class TwoExecutorsTest {
  @TempDir Path folder;
  @TempDir Path localDir;

  @Test
  @Timeout(600)
  void aRetriedTaskAndAFailedJobDoNoHarm() throws IOException {
    // Executors are launched from a Spark home; the class path stands in for its jars.
    Path home = Path.of(System.getenv("SPARK_HOME"));
    Files.createDirectories(home.resolve("jars"));
    Files.writeString(home.resolve("RELEASE"), "");
    SparkSession spark =
        Sessions.on("local-cluster[2,1,1024]")
            .config("spark.executor.extraClassPath", System.getProperty("java.class.path"))
            .config("spark.speculation", true)
            .config("spark.speculation.multiplier", 1)
            .config("spark.speculation.quantile", 0.2)
            .config("spark.scheduler.minRegisteredResourcesRatio", 1)
            .config("spark.cores.max", 2)
            .config("spark.local.dir", localDir.toString())
            .config("spark.sql.extensions", QuintabExtensions.class.getName())
            .getOrCreate();
    try {
      Dataset<Row> entries = spark.range(50_000).selectExpr("id * 2 as k", "xxhash64(id) as v");
      Path marker = Files.createFile(folder.resolve("fail-once"));
      SparkIndex.build(entries, "k", "v", "remote:" + folder, 4, OnDuplicate.FAIL);
      assertFalse(Files.exists(marker), "a task failed");
      assertEquals(
          3,
          spark.sparkContext().statusTracker().getExecutorInfos().length,
          "the driver and two executors");

      Files.createFile(folder.resolve("fail-always"));
      Exception failure =
          assertThrows(
              Exception.class,
              () ->
                  SparkIndex.build(
                      entries.limit(10), "k", "v", "remote:" + folder, 4, OnDuplicate.FAIL));
      assertTrue(failure.getMessage().contains("planned failure"), failure.getMessage());

      assertEquals(new Verifier.Report(50_000, true, List.of()), Verifier.verify(folder));
      Sessions.assertJoins(
          SparkIndex.open(spark, "remote:" + folder), entries, spark.range(9000).toDF("ref"));
      assertEquals(
          50,
          spark
              .sql("select count(quintab_get('remote:" + folder + "', id)) from range(100)")
              .first()
              .getLong(0));
      String scratch =
          spark
              .range(1)
              .javaRDD()
              .map(
                  unused -> {
                    try (ScratchFolder made = new ScratchFolder()) {
                      return made.path().toRealPath().toString();
                    }
                  })
              .first();
      assertTrue(Path.of(scratch).startsWith(localDir.toRealPath()), scratch);
    } finally {
      spark.stop();
    }
  }
}
