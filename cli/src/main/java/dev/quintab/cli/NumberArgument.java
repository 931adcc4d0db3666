package dev.quintab.cli;

import dev.quintab.cli.input.Numbers;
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
}
