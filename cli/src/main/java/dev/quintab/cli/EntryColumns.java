package dev.quintab.cli;

import dev.quintab.cli.text.BadInputException;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options that say where a row's key and value are. */
final class EntryColumns {
  @Option(
      names = "--key",
      paramLabel = "COL",
      description = "A name, or a number from 1 (default: 1).")
  String key = "1";

  @Option(
      names = "--value",
      paramLabel = "COL",
      description = "A name, or a number from 1 (default: 2).")
  @Nullable String value;

  @Option(
      names = "--row-number",
      description = "Store each row's number as its value. The count runs on through all inputs.")
  boolean rowNumber;

  @Option(
      names = "--first-row",
      paramLabel = "N",
      converter = NumberArgument.class,
      description = "The number of the first row (default: 1).")
  @Nullable Long firstRow;

  /** Checks the options against each other, and returns the key's column and the value's. */
  List<String> checked() throws BadInputException {
    if (rowNumber && value != null) {
      throw new BadInputException("--row-number and --value both say what to store; pass one");
    }
    if (firstRow != null && !rowNumber) {
      throw new BadInputException("--first-row needs --row-number");
    }
    return List.of(key, rowNumber ? key : Objects.requireNonNullElse(value, "2"));
  }

  /** Gives every row of some inputs to a loader, and returns how many there were. */
  long readInto(TextInputs inputs, Loader loader) throws IOException {
    long[] nextRow = {Objects.requireNonNullElse(firstRow, 1L)};
    long rows =
        inputs.read(
            (table, name) -> {
              table.forEach(
                  (key, value, line) -> {
                    try {
                      loader.add(
                          key, rowNumber ? nextRow[0] + table.rows() + table.badRows() - 1 : value);
                    } catch (BadInputException e) {
                      throw new BadInputException(line, String.valueOf(e.getMessage()));
                    }
                  });
              nextRow[0] += table.rows() + table.badRows();
            });
    loader.flush();
    return rows;
  }
}
