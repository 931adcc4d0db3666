package dev.quintab.spark;

import static scala.jdk.javaapi.CollectionConverters.asJava;
import static scala.jdk.javaapi.CollectionConverters.asScala;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.ExperimentalMethods;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeReference;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.ProjectExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Metadata;
import scala.Option;
import scala.collection.immutable.Seq;

/**
 * Plans the look-ups of a projection as a {@link LookUpExec} below it. The optimizer has finished
 * by then, so it sees only expressions. A look-up that is left as one gives the same result.
 */
final class Batching extends SparkStrategy {
  static final Batching INSTANCE = new Batching();

  private Batching() {}

  /** Adds this to a running session, which need not have the extensions. */
  static synchronized void enable(SparkSession spark) {
    ExperimentalMethods methods = spark.experimental();
    List<SparkStrategy> strategies = new ArrayList<>(asJava(methods.extraStrategies()));
    if (!strategies.contains(INSTANCE)) {
      strategies.add(INSTANCE);
      methods.extraStrategies_$eq(seq(strategies));
    }
  }

  /** A stream is left alone: in a continuous one, rows would wait for their batch to fill. */
  @Override
  public Seq<SparkPlan> apply(LogicalPlan plan) {
    if (!(plan instanceof Project project) || plan.isStreaming()) {
      return seq(List.of());
    }
    Map<LookUp, Attribute> values = new LinkedHashMap<>();
    List<NamedExpression> columns = new ArrayList<>();
    for (NamedExpression column : asJava(project.projectList())) {
      columns.add(
          (NamedExpression) ((Expression) column).mapChildren(child -> lift(child, true, values)));
    }
    if (values.isEmpty()) {
      return seq(List.of());
    }

    AttributeSet used = new Project(seq(columns), project.child()).references();
    List<NamedExpression> input = new ArrayList<>();
    asJava(project.child().output()).stream().filter(used::contains).forEach(input::add);
    values.keySet().forEach(lookUp -> input.add(keyOf(lookUp)));
    SparkPlan batches =
        new LookUpExec(
            seq(List.copyOf(values.values())),
            values.keySet().stream().map(LookUp::shards).toList(),
            planLater(new Project(seq(input), project.child())));
    return seq(List.of(new ProjectExec(seq(columns), batches)));
  }

  /**
   * Puts a column in the place of each look-up that may be done ahead of time. Inside another
   * expression, a key that is computed might fail for a row that would never have needed it.
   */
  private static Expression lift(
      Expression expression, boolean outermost, Map<LookUp, Attribute> values) {
    if (expression instanceof LookUp lookUp
        && !lookUp.isRouted()
        && (outermost ? lookUp.deterministic() : lookUp.key() instanceof Attribute)) {
      return values.computeIfAbsent(lookUp, unused -> newValue());
    }
    return expression.mapChildren(child -> lift(child, false, values));
  }

  private static Attribute newValue() {
    return new AttributeReference(
        LookUp.NAME,
        DataTypes.LongType,
        true,
        Metadata.empty(),
        NamedExpression.newExprId(),
        seq(List.of()));
  }

  private static Alias keyOf(LookUp lookUp) {
    return new Alias(
        new Cast(lookUp.key(), DataTypes.LongType, Option.empty()),
        "key",
        NamedExpression.newExprId(),
        seq(List.of()),
        Option.empty(),
        seq(List.of()));
  }

  private static <T> Seq<T> seq(List<T> list) {
    return asScala(list).toList();
  }
}
