package dev.quintab.spark;

import dev.quintab.LongCursor;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.frozen.Routing;
import java.io.IOException;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.classic.ExpressionUtils;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * A sharded index on a Hadoop file system. It is the folder that {@code Quintab.builder()
 * .openReadOnly} opens, and stands for the build that was there when it was made.
 *
 * <pre>{@code
 * SparkIndex nodes = SparkIndex.build(nodeRows, "id", "position", "hdfs:///maps/nodes", 64, OnDuplicate.FAIL);
 * Dataset<Row> located = nodes.lookUp(wayRows, "node_id", "position");
 * }</pre>
 */
public final class SparkIndex {
  private static final String MAX_EXECUTOR_BYTES = "spark.quintab.maxExecutorBytes";

  private final SparkSession spark;
  private final Shards shards;
  private final long bytes;

  private SparkIndex(SparkSession spark, Folder folder, Manifest manifest) throws IOException {
    this.spark = spark;
    this.shards = new Shards(folder, manifest.shards());
    this.bytes = folder.lengthOf(manifest);
  }

  /**
   * Builds an index from two integral columns, with one task for each shard. An index that is at
   * the path stays whole until the new one is. Run one build for a path at a time.
   *
   * @param shards from 1 to 65,536; a task needs about 50 bytes off the heap for each of its
   *     entries
   * @throws IllegalArgumentException if a column is missing or not integral. A null, or a repeated
   *     key that the policy refuses, fails the Spark job with a message that names it.
   */
  public static SparkIndex build(
      Dataset<Row> rows,
      String keyColumn,
      String valueColumn,
      String path,
      int shards,
      OnDuplicate onDuplicate)
      throws IOException {
    SparkVersions.require();
    Objects.requireNonNull(onDuplicate, "onDuplicate");
    Dataset<Row> pairs =
        rows.select(Columns.integral(rows, keyColumn), Columns.integral(rows, valueColumn));
    Folder folder = Folder.of(rows.sparkSession(), path);
    Manifest manifest =
        new ShardBuild(folder, Routing.checkCount(shards), onDuplicate, keyColumn, valueColumn)
            .run(pairs);
    return new SparkIndex(rows.sparkSession(), folder, manifest);
  }

  /**
   * Opens the index at a path.
   *
   * @throws dev.quintab.DamagedIndexException if its manifest or one of its shards is missing
   */
  public static SparkIndex open(SparkSession spark, String path) throws IOException {
    SparkVersions.require();
    Folder folder = Folder.of(spark, path);
    return new SparkIndex(spark, folder, folder.readManifest());
  }

  /** Returns the number of entries. */
  public long size() {
    return new Manifest(shards.list()).entries();
  }

  /** Returns the length of all shards. */
  public long bytes() {
    return bytes;
  }

  /** Looks up with {@link Placement#AUTO}. */
  public Dataset<Row> lookUp(Dataset<Row> rows, String keyColumn, String valueColumn) {
    return lookUp(rows, keyColumn, valueColumn, Placement.AUTO);
  }

  /**
   * Returns the rows with one more column: the value of each row's key, or null if the key is
   * absent or null. It is a left outer join that leaves the other columns as they are.
   */
  public Dataset<Row> lookUp(
      Dataset<Row> rows, String keyColumn, String valueColumn, Placement placement) {
    Column key = Columns.integral(rows, keyColumn);
    if (Arrays.stream(rows.columns()).anyMatch(valueColumn::equalsIgnoreCase)) {
      throw new IllegalArgumentException(
          "the rows have a column named " + valueColumn + " already");
    }
    boolean routed =
        switch (placement) {
          case AUTO -> isTooLargeToCopy();
          case EVERY_EXECUTOR -> false;
          case ROUTED -> true;
        };
    Expression keyAttribute =
        rows.queryExecution().analyzed().output().apply(Columns.position(rows, keyColumn));
    Column value = ExpressionUtils.column(new LookUp(keyAttribute, shards, routed));
    if (!routed) {
      Batching.enable(rows.sparkSession());
      return rows.select(functions.col("*"), value.as(valueColumn));
    }
    // As a plain column, a filter on the value would take the look-up to before the shuffle.
    return rows.repartition(shards.count(), Columns.partitionOf(key, shards.count()))
        .select(
            functions.col("*"), functions.explode_outer(functions.array(value)).as(valueColumn));
  }

  /** The look-up for SQL, where a function cannot move rows. */
  Expression onEveryExecutor(Expression key) {
    if (shards.folder().local().isEmpty() && isTooLargeToCopy()) {
      throw new IllegalArgumentException(
          "each executor would copy all "
              + bytes
              + " bytes of "
              + shards.folder().uri()
              + "; to allow that, raise "
              + MAX_EXECUTOR_BYTES);
    }
    return new LookUp(key, shards, false);
  }

  private boolean isTooLargeToCopy() {
    return bytes > JavaUtils.byteStringAsBytes(spark.conf().get(MAX_EXECUTOR_BYTES, "4g"));
  }

  /**
   * Returns the entries as the columns {@code key} and {@code value}, a partition for each shard.
   */
  public Dataset<Row> read() {
    Shards source = shards;
    var entries =
        spark
            .range(0, source.count(), 1, source.count())
            .javaRDD()
            .flatMap(
                shard -> {
                  LongCursor cursor = source.openForTask(shard.intValue()).cursor();
                  return Stream.generate(cursor::next)
                      .takeWhile(more -> more)
                      .map(more -> RowFactory.create(cursor.key(), cursor.value()))
                      .iterator();
                });
    return spark.createDataFrame(
        entries,
        new StructType()
            .add("key", DataTypes.LongType, false)
            .add("value", DataTypes.LongType, false));
  }
}
