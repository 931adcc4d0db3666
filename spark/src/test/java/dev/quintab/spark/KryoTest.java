package dev.quintab.spark;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Path;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KryoTest {
  @TempDir Path folder;

  @Test
  void everyCallWorksWithRegistrationRequired() throws IOException {
    SparkSession spark =
        Sessions.on("local[2]")
            .config("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
            .config("spark.kryo.registrationRequired", true)
            .getOrCreate();
    try {
      Dataset<Row> entries = spark.range(300).selectExpr("id * 2 as k", "id - 1 as v");
      SparkIndex index =
          SparkIndex.build(entries, "k", "v", "remote:" + folder, 3, OnDuplicate.FAIL);
      assertEquals(Sessions.sorted(entries), Sessions.sorted(index.read()));
      Sessions.assertJoins(index, entries, spark.range(-5, 700).toDF("ref"));
    } finally {
      spark.stop();
    }
  }
}
