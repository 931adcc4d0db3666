/** Sharded indexes on Apache Spark 4. Start at {@link dev.quintab.spark.SparkIndex}. */
@NullMarked
package dev.quintab.spark;

import org.jspecify.annotations.NullMarked;
