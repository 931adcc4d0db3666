package dev.quintab.cli;

import dev.quintab.cli.input.BadInputException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options for a key that comes more than once. */
final class Repeats {
  enum Policy {
    LAST,
    FIRST,
    SUM,
    FAIL
  }

  @Option(
      names = "--on-duplicate",
      paramLabel = "last|first|sum|fail",
      description =
          "What a repeated key keeps (default: last in load; elsewhere, different values are refused).")
  @Nullable Policy policy;

  @Option(names = "--unsigned", description = "Take sums and print keys as unsigned.")
  boolean unsigned;

  /** The value to keep for a key that comes again. */
  long settle(long key, long earlier, long value) throws BadInputException {
    if (policy == null) {
      if (earlier != value) {
        throw new BadInputException(
            "key "
                + show(key)
                + " is repeated with another value: "
                + show(earlier)
                + ", and now "
                + show(value)
                + ". Say which to keep with --on-duplicate last, first or sum");
      }
      return value;
    }
    return switch (policy) {
      case LAST -> value;
      case FIRST -> earlier;
      case SUM -> sum(key, earlier, value);
      case FAIL -> throw new BadInputException("key " + show(key) + " is repeated");
    };
  }

  private long sum(long key, long earlier, long value) throws BadInputException {
    long sum = earlier + value;
    if (unsigned ? Long.compareUnsigned(sum, value) < 0 : ((earlier ^ sum) & (value ^ sum)) < 0) {
      throw new BadInputException(
          "the sum for key "
              + show(key)
              + " overflows "
              + (unsigned
                  ? "an unsigned 64-bit number"
                  : "a signed 64-bit number; if the values are unsigned, pass --unsigned"));
    }
    return sum;
  }

  private String show(long key) {
    return unsigned ? Long.toUnsignedString(key) : Long.toString(key);
  }
}
