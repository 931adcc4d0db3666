package dev.quintab.spark;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** What the tests share. Everything binds to loopback. */
final class Sessions {
  private Sessions() {}

  static SparkSession.Builder on(String master) {
    return SparkSession.builder()
        .master(master)
        .appName("quintab")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", false)
        .config("spark.master.rest.enabled", false)
        .config("spark.sql.shuffle.partitions", 4)
        .config("spark.sql.warehouse.dir", "target/warehouse")
        .config("spark.hadoop.fs.remote.impl", RemoteFiles.class.getName())
        .config(
            "spark.hadoop.fs.AbstractFileSystem.remote.impl", RemoteFiles.Context.class.getName());
  }

  static List<String> sorted(Dataset<Row> rows) {
    return rows.collectAsList().stream().map(Row::toString).sorted().toList();
  }

  /**
   * Checks a look-up of column {@code ref} against Spark's own join with {@code k} and {@code v}.
   */
  static void assertJoins(SparkIndex index, Dataset<Row> entries, Dataset<Row> rows) {
    List<String> expected =
        sorted(rows.join(entries, rows.col("ref").equalTo(entries.col("k")), "left").drop("k"));
    for (Placement placement : List.of(Placement.EVERY_EXECUTOR, Placement.ROUTED)) {
      assertEquals(expected, sorted(index.lookUp(rows, "ref", "v", placement)));
    }
  }

  static List<String> names(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.map(file -> file.getFileName().toString()).sorted().toList();
    }
  }
}
