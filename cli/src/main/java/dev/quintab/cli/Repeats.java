package dev.quintab.cli;

import dev.quintab.cli.text.BadInputException;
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
      description = "What a repeated key keeps (default: last).")
  Policy policy = Policy.LAST;

  @Option(names = "--unsigned", description = "Take sums and print keys as unsigned.")
  boolean unsigned;

  /** The value to keep for a key that comes again. */
  long settle(long key, long earlier, long value) throws BadInputException {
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
