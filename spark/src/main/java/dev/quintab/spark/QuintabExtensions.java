package dev.quintab.spark;

import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.SparkSessionExtensions;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.ExpressionInfo;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import scala.Function1;
import scala.Tuple3;
import scala.collection.immutable.Seq;
import scala.runtime.BoxedUnit;

/**
 * Adds the SQL function {@code quintab_get(path, key)}, which gives the key's value in the sharded
 * index at the path, or null. Name this class in the setting {@code spark.sql.extensions}.
 */
public final class QuintabExtensions implements Function1<SparkSessionExtensions, BoxedUnit> {
  /** Spark calls this. */
  public QuintabExtensions() {}

  @Override
  public BoxedUnit apply(SparkSessionExtensions extensions) {
    ExpressionInfo info =
        new ExpressionInfo(
            QuintabExtensions.class.getName(),
            null,
            LookUp.NAME,
            "_FUNC_(path, key) - Returns the value of an integral key in the Quintab index at a constant path, or null.",
            "",
            "",
            "",
            "",
            "",
            "",
            "built-in");
    if (!SparkVersions.isSupported()) {
      extensions.injectFunction(new Tuple3<>(new FunctionIdentifier(LookUp.NAME), info, refusal()));
      return BoxedUnit.UNIT;
    }
    extensions.injectFunction(
        new Tuple3<>(new FunctionIdentifier(LookUp.NAME), info, QuintabExtensions::lookUp));
    extensions.injectPlannerStrategy(session -> Batching.INSTANCE);
    return BoxedUnit.UNIT;
  }

  /** It takes any object, since an earlier Scala passes another kind of list. */
  private static <T> Function1<T, Expression> refusal() {
    return arguments -> {
      throw SparkVersions.refusal();
    };
  }

  private static Expression lookUp(Seq<Expression> arguments) {
    if (arguments.size() != 2) {
      throw new IllegalArgumentException(
          LookUp.NAME + " takes a path and a key: arguments=" + arguments.size());
    }
    Expression path = arguments.apply(0);
    Object text = path.foldable() && path.dataType() instanceof StringType ? path.eval(null) : null;
    if (text == null) {
      throw new IllegalArgumentException(
          "the path of " + LookUp.NAME + " must be a constant string: path=" + path.sql());
    }
    Expression key = arguments.apply(1);
    if (key.dataType().equals(DataTypes.NullType)) {
      key = new Literal(null, DataTypes.LongType);
    }
    Columns.requireIntegral("the key of " + LookUp.NAME, key.dataType());
    try {
      return SparkIndex.open(SparkSession.active(), text.toString()).onEveryExecutor(key);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }
}
