package dev.quintab.cli;

import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Numbers;
import dev.quintab.cli.input.Options;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options for reading rows. */
final class InputOptions {
  @Option(
      names = "--skip-bad-rows",
      description = "Count and skip rows whose key or value cannot be read.")
  boolean skipBadRows;

  @Mixin KeyOptions keys;

  @Option(
      names = "--skip-lines",
      paramLabel = "N",
      description = "Pass over the first N lines of each input.")
  int skipLines;

  @Option(
      names = "--delimiter",
      paramLabel = "TEXT",
      description =
          "What stands between cells, or tab, or none. One space means runs of blanks (default: detect).")
  @Nullable String delimiter;

  @Option(
      names = "--quotes",
      negatable = true,
      description = "Whether a quote at the start of a cell opens a quoted cell (default: detect).")
  @Nullable Boolean quotes;

  @Option(
      names = "--ragged",
      description = "Read rows of any width, counting their cells from the left.")
  boolean ragged;

  @Option(
      names = "--thousands",
      paramLabel = "CHAR",
      description = "The separator in numbers such as 1,234.")
  char thousands = Numbers.NO_SEPARATOR;

  @Option(names = "--scientific", description = "Read whole numbers such as 1e+05.")
  boolean scientific;

  @Option(
      names = "--null",
      paramLabel = "TEXT",
      description = "Another spelling of an empty cell, such as NA. It may be given several times.")
  List<String> nulls = new ArrayList<>();

  /** Whether the command takes its keys as text. */
  boolean textKeys;

  /** What the command advises for a key that is no number. */
  String keyRemedy = "";

  /** Whether any option is one that a list of keys has no use for. */
  boolean areForATable() {
    return skipBadRows
        || skipLines != 0
        || delimiter != null
        || quotes != null
        || ragged
        || thousands != Numbers.NO_SEPARATOR
        || scientific
        || !nulls.isEmpty();
  }

  /** Checks the options against each other. */
  Options checked(List<String> columns, boolean onlyKeys) throws BadInputException {
    for (String column : columns) {
      if (column.isBlank() || column.matches("0+|-[0-9]+")) {
        throw new BadInputException(
            "a column is a name or a number from 1, not " + BadInputException.quote(column));
      }
    }
    String split = "tab".equalsIgnoreCase(delimiter) || "\\t".equals(delimiter) ? "\t" : delimiter;
    if (split != null && !split.matches("[^\"#\r\n][^\"\r\n]*")) {
      throw new BadInputException(
          "--delimiter takes tab, or a text that has no quote and does not start with #");
    }
    split = "none".equalsIgnoreCase(split) ? "" : split;
    if (textKeys && (keys.hex || scientific || thousands != Numbers.NO_SEPARATOR)) {
      throw new BadInputException(
          "a dictionary's keys are text as it stands, so --hex, --thousands and --scientific do not apply");
    }
    if (skipLines < 0) {
      throw new BadInputException("--skip-lines must not be negative");
    }
    return new Options(
        columns,
        onlyKeys,
        split,
        keys.header,
        keys.comments,
        quotes,
        ragged,
        keys.encoding,
        skipLines,
        new Numbers.Style(thousands, scientific),
        textKeys ? Options.Keys.TEXT : keys.hex ? Options.Keys.HEX : Options.Keys.DECIMAL,
        keyRemedy,
        nulls.stream().map(String::strip).toList(),
        skipBadRows);
  }
}
