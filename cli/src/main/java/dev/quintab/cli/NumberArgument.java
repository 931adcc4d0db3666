package dev.quintab.cli;

import dev.quintab.cli.text.Numbers;
import picocli.CommandLine;

/** Reads a key or a value from the command line as it would be read from a file. */
final class NumberArgument implements CommandLine.ITypeConverter<Long> {
  @Override
  public Long convert(String text) {
    try {
      return Numbers.parse(text, Numbers.NO_SEPARATOR);
    } catch (NumberFormatException e) {
      throw new CommandLine.TypeConversionException(e.getMessage());
    }
  }
}
