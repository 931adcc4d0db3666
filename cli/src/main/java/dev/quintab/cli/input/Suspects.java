package dev.quintab.cli.input;

import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds the first rows that could be read as they stand, but probably mean something else. */
final class Suspects {
  private Suspects() {}

  static @Nullable BadInputException find(
      Columns columns, Preamble preamble, List<Row> body, Widths widths, Options options) {
    for (Row title : preamble.titles()) {
      // A spreadsheet pads a title with empty cells, and any text could be a key.
      int cells = options.textKeys() ? title.filled() : title.count();
      if (columns.haveData(title) && cells == widths.width()) {
        return new BadInputException(
            title.line(),
            "it looks like a row, but stands before the header. To pass over it, pass --skip-lines "
                + preamble.titles().get(preamble.titles().size() - 1).lastLine());
      }
    }
    Row header = preamble.header();
    if (body.isEmpty()) {
      return null;
    }
    if (header != null) {
      return rowNames(columns, header, body);
    }
    if (Boolean.FALSE.equals(options.header())) {
      return null;
    }
    Row first = body.get(0);
    if (options.hex() && columns.haveNames(first) && columns.haveData(first)) {
      return new BadInputException(
          first.line(), "it may be a header, or keys in hexadecimal. Pass --header or --no-header");
    }
    return unnamedFirstColumn(columns, body, options);
  }

  /**
   * pandas and R leave the column of row numbers unnamed, and pandas numbers columns that have no
   * names.
   */
  private static @Nullable BadInputException unnamedFirstColumn(
      Columns columns, List<Row> body, Options options) {
    Row first = body.get(0);
    if (!first.isBlank(0) || first.count() < 2) {
      return null;
    }
    String advice = options.onlyKeys() ? "--key" : "--key and --value";
    if (columns.first() == 0 && Columns.isName(first.cell(1))) {
      return new BadInputException(
          first.line(),
          "the header's first column has no name, as when pandas or R writes row numbers there. Name the columns with "
              + advice
              + ", or pass --header to use that column"
              + (options.onlyKeys() ? ". If this row is no header, pass --no-header" : ""));
    }
    boolean numbered =
        body.size() > 1
            && !body.get(1).isBlank(0)
            && (body.get(1).cell(0).equals("0")
                || IntStream.range(1, first.count())
                    .allMatch(column -> first.cell(column).equals(String.valueOf(column - 1))));
    if (!numbered || !IntStream.range(1, first.count()).allMatch(first::hasNumber)) {
      return null;
    }
    return new BadInputException(
        first.line(),
        "it may be a header of numbers, as pandas writes above its row numbers in column 1. If it is, pass --header"
            + (columns.first() == 0
                ? ", and the numbers of the columns after that one to " + advice
                : "")
            + "; if it is a row, pass --no-header");
  }

  /** R starts each row with its name, and gives that column no place in the header. */
  private static @Nullable BadInputException rowNames(Columns columns, Row header, List<Row> body) {
    boolean named =
        IntStream.range(0, body.size())
            .allMatch(
                i -> {
                  Row row = body.get(i);
                  return row.count() == header.count() + 1
                      && row.filled() == row.count()
                      && ((row.isQuoted(0) && header.isQuoted(0))
                          || (row.cell(0).equals(String.valueOf(i + 1))
                              && row.hasNumber(header.count())));
                });
    if (!named || !(columns.byName() || columns.first() == 0)) {
      return null;
    }
    List<String> shifted =
        columns.all().stream().map(column -> String.valueOf(column + 2)).toList();
    return new BadInputException(
        body.get(0).line(),
        "each row has one cell more than the header, as when R writes row names first. To read past those, pass --skip-lines "
            + header.lastLine()
            + " --key "
            + (columns.options().onlyKeys()
                ? String.join(",", shifted)
                : shifted.get(0)
                    + (columns.key() == columns.value() ? "" : " --value " + shifted.get(1))));
  }
}
