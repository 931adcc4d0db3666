package dev.quintab.spark;

import java.io.Serializable;
import java.util.List;
import java.util.function.LongFunction;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.codegen.Block;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeBlock;
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenContext;
import org.apache.spark.sql.catalyst.expressions.codegen.ExprCode;
import org.apache.spark.sql.catalyst.expressions.codegen.JavaCode;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.json4s.JInt;
import org.json4s.JValue;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;
import scala.jdk.javaapi.CollectionConverters;
import scala.math.BigInt;

/**
 * The value of an integral key in an index, as an expression that Spark optimizes and compiles.
 * Java cannot extend {@code UnaryExpression}, whose erased signatures clash.
 */
final class LookUp extends Expression implements Serializable {
  static final String NAME = "quintab_get";

  private static final long serialVersionUID = 1;

  @SuppressWarnings("serial") // Every expression in a plan is serializable.
  private final Expression key;

  private final Shards shards;
  private final boolean routed;
  private final Finder finder;

  LookUp(Expression key, Shards shards, boolean routed) {
    this.key = key;
    this.shards = shards;
    this.routed = routed;
    finder = new Finder(shards, routed);
  }

  Expression key() {
    return key;
  }

  Shards shards() {
    return shards;
  }

  boolean isRouted() {
    return routed;
  }

  @Override
  public Seq<Expression> children() {
    return CollectionConverters.asScala(List.of(key)).toList();
  }

  @Override
  public DataType dataType() {
    return DataTypes.LongType;
  }

  @Override
  public boolean nullable() {
    return true;
  }

  @Override
  public boolean nullIntolerant() {
    return true;
  }

  @Override
  public @Nullable Object eval(InternalRow row) {
    return key.eval(row) instanceof Number number ? finder.apply(number.longValue()) : null;
  }

  @Override
  public ExprCode doGenCode(CodegenContext context, ExprCode result) {
    String function = context.addReferenceObj("finder", finder, LongFunction.class.getName());
    String found = context.freshName("found");
    ExprCode input = key.genCode(context);
    String code =
        String.format(
            """
        Object %1$s = %2$s ? null : %3$s.apply((long) %4$s);
        boolean %5$s = %1$s == null;
        long %6$s = %5$s ? 0L : ((Long) %1$s).longValue();
        """,
            found,
            input.isNull().code(),
            function,
            input.value().code(),
            result.isNull().code(),
            result.value().code());
    Block own =
        new CodeBlock(
            CollectionConverters.asScala(List.of(code)).toList(),
            CollectionConverters.asScala(List.<JavaCode>of()).toList());
    return new ExprCode(input.code().$plus(own), result.isNull(), result.value());
  }

  @Override
  public String prettyName() {
    return NAME;
  }

  @Override
  public String sql() {
    return NAME + "('" + shards.folder().uri() + "', " + key.sql() + ")";
  }

  @Override
  public Expression withNewChildrenInternal(IndexedSeq<Expression> children) {
    return new LookUp(children.apply(0), shards, routed);
  }

  // The rest is what Scala would write for a case class of the key alone.

  @Override
  public Expression makeCopy(Object[] arguments) {
    return new LookUp((Expression) arguments[0], shards, routed);
  }

  /** Spark would look for the parameters of a Scala constructor. A child is given by its number. */
  @Override
  public scala.collection.immutable.List<Tuple2<String, JValue>> jsonFields() {
    return CollectionConverters.asScala(
            List.of(new Tuple2<String, JValue>("key", new JInt(BigInt.apply(0)))))
        .toList();
  }

  @Override
  public int productArity() {
    return 1;
  }

  @Override
  public Object productElement(int index) {
    return key;
  }

  @Override
  public boolean canEqual(Object other) {
    return other instanceof LookUp;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof LookUp that
        && key.equals(that.key)
        && routed == that.routed
        && shards.list().equals(that.shards.list());
  }

  @Override
  public int hashCode() {
    return 31 * key.hashCode() + shards.list().get(0).hashCode();
  }
}
