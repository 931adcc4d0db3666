package dev.quintab.cli;

import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.RowCounts;
import java.io.IOException;
import java.util.Collections;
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

  @Option(names = "--set", description = "Read keys alone, and store 0 as each one's value.")
  boolean set;

  @Option(
      names = "--first-row",
      paramLabel = "N",
      converter = NumberArgument.class,
      description = "The number of the first row (default: 1).")
  @Nullable Long firstRow;

  /** Checks the options against each other, and returns the key's column and the value's. */
  List<String> checked() throws BadInputException {
    if (Collections.frequency(List.of(rowNumber, set, value != null), true) > 1) {
      throw new BadInputException(
          "--value, --row-number and --set each say what to store; pass one");
    }
    if (firstRow != null && !rowNumber) {
      throw new BadInputException("--first-row needs --row-number");
    }
    return List.of(key, rowNumber || set ? key : Objects.requireNonNullElse(value, "2"));
  }

  /** Gives every row of some inputs to a loader, and returns how many there were. */
  long readInto(Inputs inputs, Loader loader) throws IOException {
    long[] nextRow = {Objects.requireNonNullElse(firstRow, 1L)};
    long rows =
        inputs.read(
            (input, name) -> {
              RowCounts counts = input.counts();
              input.forEach(
                  (key, value) -> {
                    long number = nextRow[0] + counts.good() + counts.bad() - 1;
                    loader.add(key, rowNumber ? number : set ? 0 : value);
                  });
              nextRow[0] += counts.good() + counts.bad();
            });
    loader.flush();
    return rows;
  }
}
