package dev.quintab.spark;

import dev.quintab.internal.frozen.Routing;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.hash.Murmur3_x86_32;
import org.jspecify.annotations.Nullable;

/** Finds and checks the columns of a user's rows. */
final class Columns {
  private static final Set<DataType> INTEGRAL =
      Set.of(DataTypes.ByteType, DataTypes.ShortType, DataTypes.IntegerType, DataTypes.LongType);

  /** The seed of the hash by which Spark partitions. */
  private static final int PARTITION_SEED = 42;

  private Columns() {}

  /** The place of the one column with this name, in any letter case if none has it exactly. */
  static int position(Dataset<Row> rows, String name) {
    List<String> names = List.of(rows.columns());
    Predicate<String> matches = names.contains(name) ? name::equals : name::equalsIgnoreCase;
    int[] found =
        IntStream.range(0, names.size()).filter(i -> matches.test(names.get(i))).toArray();
    if (found.length != 1) {
      throw new IllegalArgumentException(
          found.length + " columns are named " + name + ": columns=" + names);
    }
    return found[0];
  }

  static void requireIntegral(String what, DataType type) {
    if (!INTEGRAL.contains(type)) {
      throw new IllegalArgumentException(
          what + " is " + type.simpleString() + ", not tinyint, smallint, int or bigint; cast it");
    }
  }

  /** An integral column, as longs. */
  static Column integral(Dataset<Row> rows, String name) {
    var field = rows.schema().fields()[position(rows, name)];
    requireIntegral("column " + name, field.dataType());
    return rows.col("`" + field.name().replace("`", "``") + "`").cast(DataTypes.LongType);
  }

  /**
   * What to repartition by, so that each shard gets a partition of its own: a number that Spark's
   * hash sends there. If that hash were to change, a task would only open more shards.
   */
  static Column partitionOf(Column key, int shards) {
    int[] tokens = new int[shards];
    for (int token = 1, left = shards; left > 0; token++) {
      int partition = Math.floorMod(Murmur3_x86_32.hashInt(token, PARTITION_SEED), shards);
      if (tokens[partition] == 0) {
        tokens[partition] = token;
        left--;
      }
    }
    // Null keys need no shard, so they are spread out instead of crowding one task. With
    // spark_partition_id() for that, Spark would push no filter through the shuffle.
    UDF1<@Nullable Long, Integer> route =
        each ->
            tokens[
                each == null
                    ? TaskContext.getPartitionId() % shards
                    : Routing.shardOf(each, shards)];
    return functions.udf(route, DataTypes.IntegerType).apply(key);
  }
}
