package dev.quintab.spark;

import static scala.jdk.javaapi.CollectionConverters.asJava;
import static scala.jdk.javaapi.CollectionConverters.asScala;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.plans.physical.Partitioning;
import org.apache.spark.sql.execution.SparkPlan;
import org.json4s.JInt;
import org.json4s.JValue;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;
import scala.math.BigInt;

/**
 * A step of a physical plan that looks up many rows at once, so that their cache misses overlap.
 * Its child's last columns are keys, one for each index, and it puts the values in their place.
 */
@SuppressWarnings("serial") // Spark's lists and ours are serializable.
final class LookUpExec extends SparkPlan {
  private final Seq<Attribute> values;
  private final List<Shards> indexes;
  private final SparkPlan child;

  LookUpExec(Seq<Attribute> values, List<Shards> indexes, SparkPlan child) {
    this.values = values;
    this.indexes = indexes;
    this.child = child;
  }

  @Override
  public RDD<InternalRow> doExecute() {
    List<Shards> sources = indexes;
    int width = child.output().size();
    return child
        .execute()
        .toJavaRDD()
        .<InternalRow>mapPartitions(rows -> new BatchedRows(rows, width, sources))
        .rdd();
  }

  @Override
  public Seq<Attribute> output() {
    List<Attribute> input = asJava(child.output());
    List<Attribute> output = new ArrayList<>(input.subList(0, input.size() - values.size()));
    output.addAll(asJava(values));
    return asScala(output).toList();
  }

  @Override
  public AttributeSet producedAttributes() {
    return AttributeSet.apply(asScala(List.<Expression>copyOf(asJava(values))));
  }

  @Override
  public Partitioning outputPartitioning() {
    return child.outputPartitioning();
  }

  @Override
  public Seq<SortOrder> outputOrdering() {
    return child.outputOrdering();
  }

  @Override
  public Seq<SparkPlan> children() {
    return asScala(List.of(child)).toList();
  }

  @Override
  public String nodeName() {
    return "QuintabLookUp";
  }

  @Override
  public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> children) {
    return new LookUpExec(values, indexes, children.apply(0));
  }

  // The rest is what Scala would write for a case class of the values and the child.

  @Override
  @SuppressWarnings("unchecked")
  public SparkPlan makeCopy(Object[] arguments) {
    SparkPlan copy =
        new LookUpExec((Seq<Attribute>) arguments[0], indexes, (SparkPlan) arguments[1]);
    copy.copyTagsFrom(this);
    return copy;
  }

  @Override
  public SparkPlan clone() {
    return makeCopy(new Object[] {values, child.clone()});
  }

  /** Spark would look for the parameters of a Scala constructor. A child is given by its number. */
  @Override
  public scala.collection.immutable.List<Tuple2<String, JValue>> jsonFields() {
    return asScala(List.of(new Tuple2<String, JValue>("child", new JInt(BigInt.apply(0)))))
        .toList();
  }

  @Override
  public int productArity() {
    return 2;
  }

  @Override
  public Object productElement(int index) {
    return index == 0 ? values : child;
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof LookUpExec;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof LookUpExec that
        && values.equals(that.values)
        && child.equals(that.child)
        && indexes.stream()
            .map(Shards::list)
            .toList()
            .equals(that.indexes.stream().map(Shards::list).toList());
  }

  @Override
  public int hashCode() {
    return Objects.hash(values, child);
  }
}
