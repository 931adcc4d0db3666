package dev.quintab.cli.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.CharsetDecoder;
import java.util.Locale;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.DateLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.DecimalLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.IntLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimeLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.TimestampLogicalTypeAnnotation;
import org.apache.parquet.schema.LogicalTypeAnnotation.UUIDLogicalTypeAnnotation;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** Turns the cells of one Parquet column into whole numbers or text, a row at a time. */
final class ParquetColumn {
  static final String PLAIN = "plain numbers";

  private static final long JULIAN_DAY_OF_1970 = 2_440_588;
  private static final long MICROS_IN_DAY = TimeUnit.DAYS.toMicros(1);

  private enum Form {
    INT,
    UNSIGNED_INT,
    LONG,
    /** A big-endian number of any length. */
    DECIMAL,
    /** The nanoseconds of a day and the day, as Spark writes a timestamp by default. */
    DAY_AND_TIME,
    STRING,
    UUID
  }

  private final Columns columns;
  private final int column;
  private final @Nullable LogicalTypeAnnotation meaning;
  private final Form form;
  private final int presentLevel;
  private final CharsetDecoder decoder = UTF_8.newDecoder();

  /** Whether the last cell was null. */
  boolean empty;

  /** The last cell, where keys are text. */
  String text = "";

  /** Refuses a column that holds no whole numbers, by its name. */
  ParquetColumn(Type type, String name, Columns columns, int column) throws BadInputException {
    this.columns = columns;
    this.column = column;
    meaning = type.getLogicalTypeAnnotation();
    presentLevel = type.isRepetition(Type.Repetition.OPTIONAL) ? 1 : 0;
    if (!type.isPrimitive() || type.isRepetition(Type.Repetition.REPEATED)) {
      throw refuse(name, "is nested, as a list, a map or a struct is");
    }
    if (meaning instanceof DecimalLogicalTypeAnnotation decimal && decimal.getScale() != 0) {
      throw refuse(name, "holds decimals with a fraction, of scale " + decimal.getScale());
    }
    Form bytes = meaning instanceof DecimalLogicalTypeAnnotation ? Form.DECIMAL : null;
    Form found =
        switch (type.asPrimitiveType().getPrimitiveTypeName()) {
          case INT32 -> isUnsigned() ? Form.UNSIGNED_INT : Form.INT;
          case INT64 -> Form.LONG;
          case INT96 -> Form.DAY_AND_TIME;
          case BINARY -> Objects.requireNonNullElse(bytes, Form.STRING);
          case FIXED_LEN_BYTE_ARRAY ->
              (meaning instanceof UUIDLogicalTypeAnnotation && columns.options().textKeys())
                  ? Form.UUID
                  : bytes;
          case FLOAT, DOUBLE -> throw refuse(name, "holds floats, which may have lost digits");
          case BOOLEAN -> throw refuse(name, "holds booleans");
        };
    if (found == null) {
      throw refuse(
          name,
          "holds no whole numbers, but "
              + Objects.toString(meaning, "bytes")
              + (columns.options().keyRemedy().isEmpty()
                  ? ""
                  : ". " + columns.options().keyRemedy()));
    }
    form = found;
    if (columns.options().textKeys() && !unit().equals(PLAIN)) {
      throw new BadInputException(
          name + " holds " + unit() + ", which have no one text. Export it as strings");
    }
  }

  private boolean isUnsigned() {
    return meaning instanceof IntLogicalTypeAnnotation integer && !integer.isSigned();
  }

  private static BadInputException refuse(String name, String cause) {
    return new BadInputException(
        name + " " + cause + ". Choose another with --key or --value, or export it as integers");
  }

  /** What its numbers count. */
  String unit() {
    if (meaning instanceof TimestampLogicalTypeAnnotation time) {
      return name(time.getUnit()) + " since 1970";
    }
    if (meaning instanceof TimeLogicalTypeAnnotation time) {
      return name(time.getUnit()) + " since midnight";
    }
    if (meaning instanceof DateLogicalTypeAnnotation) {
      return "days since 1970";
    }
    return form == Form.DAY_AND_TIME ? "microseconds since 1970" : PLAIN;
  }

  private static String name(LogicalTypeAnnotation.TimeUnit unit) {
    return unit.name().toLowerCase(Locale.ROOT) + "econds";
  }

  /** Reads the next cell, and passes it even if it is bad. It sets {@link #empty}. */
  long next(ColumnReader cells) throws BadRowException {
    try {
      empty = cells.getCurrentDefinitionLevel() < presentLevel;
      if (empty) {
        return 0;
      }
      Options options = columns.options();
      if (form == Form.STRING || options.textKeys()) {
        text = Columns.checkText(readText(cells), column);
        empty = options.isNull(text);
        return (empty || options.textKeys()) ? 0 : columns.parse(text, column);
      }
      long number = read(cells);
      empty = !options.nulls().isEmpty() && options.isNull(readText(cells));
      return number;
    } finally {
      cells.consume();
    }
  }

  private long read(ColumnReader cells) throws BadRowException {
    return switch (form) {
      case INT -> cells.getInteger();
      case UNSIGNED_INT -> Integer.toUnsignedLong(cells.getInteger());
      case LONG -> cells.getLong();
      case DECIMAL -> decimal(new BigInteger(cells.getBinary().getBytes()));
      case DAY_AND_TIME -> micros(cells.getBinary());
      case STRING, UUID -> throw new IllegalStateException("the column holds text");
    };
  }

  private long decimal(BigInteger number) throws BadRowException {
    if (!Numbers.fits(number)) {
      throw new BadRowException(column, number + " " + Numbers.OVERFLOW);
    }
    return number.longValue();
  }

  private long micros(Binary cell) throws BadRowException {
    ByteBuffer bytes = cell.toByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
    long nanos = bytes.getLong();
    if (nanos % 1000 != 0) {
      throw new BadRowException(
          column, "the INT96 timestamp is finer than a microsecond. Export it as INT64");
    }
    return (bytes.getInt() - JULIAN_DAY_OF_1970) * MICROS_IN_DAY + nanos / 1000;
  }

  private String readText(ColumnReader cells) throws BadRowException {
    return switch (form) {
      case STRING -> decode(cells.getBinary().toByteBuffer());
      case UUID -> {
        ByteBuffer bytes = cells.getBinary().toByteBuffer().order(ByteOrder.BIG_ENDIAN);
        yield new UUID(bytes.getLong(), bytes.getLong()).toString();
      }
      case DECIMAL -> new BigInteger(cells.getBinary().getBytes()).toString();
      default -> isUnsigned() ? Long.toUnsignedString(read(cells)) : Long.toString(read(cells));
    };
  }

  private String decode(ByteBuffer cell) throws BadRowException {
    try {
      return decoder.decode(cell).toString();
    } catch (CharacterCodingException e) {
      throw new BadRowException(column, "the cell is not text in UTF-8");
    }
  }
}
