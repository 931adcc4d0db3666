package dev.quintab.cli;

import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.Numbers;
import java.util.List;
import picocli.CommandLine;

/** Reads a key or a value from the command line as it would be read from a file. */
final class NumberArgument implements CommandLine.ITypeConverter<Long> {
  @Override
  public Long convert(String text) {
    try {
      return Numbers.parse(text, Numbers.Style.PLAIN);
    } catch (NumberFormatException e) {
      throw new CommandLine.TypeConversionException(Numbers.withoutAdvice(e));
    }
  }

  /** Parses a list of keys. picocli would report a bad one as an unmatched argument. */
  static long[] keys(List<String> arguments) throws BadInputException {
    try {
      return arguments.stream().mapToLong(new NumberArgument()::convert).toArray();
    } catch (CommandLine.TypeConversionException e) {
      throw new BadInputException("the key " + e.getMessage());
    }
  }
}
