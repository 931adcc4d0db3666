package dev.quintab.cli.text;

import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Where a table's data is, detected from its first lines.
 *
 * @param key the key's column, from 0
 * @param header the row that names the columns, if there is one
 * @param preamble how many lines come before the data: titles, comments and the header
 */
record Layout(
    char delimiter,
    int key,
    int value,
    Cells.@Nullable Row header,
    List<String> titles,
    int preamble) {
  private static final String DELIMITERS = ",\t;| ";

  /** What exports write for no value. A row of these is bad data, not a header. */
  private static final Set<String> NO_VALUE =
      Set.of("n/a", "na", "nan", "null", "none", "nil", "\\n", "-", "?");

  private record Reading(char delimiter, List<Cells.Row> rows, int key, int value, int named) {
    boolean isData(Cells.Row row) {
      return !row.comment()
          && Numbers.isNumberLike(row.cell(key))
          && Numbers.isNumberLike(row.cell(value));
    }

    /**
     * How likely this split is: by the rows whose two cells look like numbers, then by the text
     * that those cells cover, then by the rows that it splits at all.
     */
    long score() {
      long numeric =
          rows.stream().filter(this::isData).mapToLong(row -> (1L << 32) + covered(row)).sum();
      return 4096 * numeric
          + rows.stream().filter(row -> row.width() > Math.max(1, Math.max(key, value))).count();
    }

    /** With one column, a whole row such as 1,2 would cover the most. */
    private int covered(Cells.Row row) {
      return key == value
          ? 0
          : Numbers.clean(row.cell(key)).length() + Numbers.clean(row.cell(value)).length();
    }
  }

  /** Picks the delimiter that makes most numbers of the two columns, then finds the first row. */
  static Layout detect(List<String> lines, Options options, long linesBefore) throws IOException {
    Reading best = null;
    for (char delimiter :
        (options.delimiter() == null ? DELIMITERS : options.delimiter().toString()).toCharArray()) {
      Reading reading = read(lines, delimiter, options, linesBefore);
      if (reading != null && (best == null || reading.score() > best.score())) {
        best = reading;
      }
    }
    if (best == null) {
      String first = lines.stream().filter(line -> !line.isBlank()).findFirst().orElse("");
      throw new BadInputException(
          "no header row names the columns "
              + BadInputException.quote(options.key())
              + " and "
              + BadInputException.quote(options.value())
              + "; the input starts with "
              + BadInputException.quote(first.strip()));
    }
    int header = best.named >= 0 ? best.named : findHeader(best, options.header());
    int first = header >= 0 ? header + 1 : firstRow(best, options.header());
    List<String> titles =
        best.rows.subList(0, header >= 0 ? header : first).stream()
            .filter(row -> !row.comment())
            .map(
                row ->
                    "line "
                        + row.line()
                        + " "
                        + BadInputException.quote(
                            lines.get((int) (row.line() - linesBefore - 1)).strip()))
            .toList();
    int preamble =
        first < best.rows.size()
            ? (int) (best.rows.get(first).line() - linesBefore - 1)
            : lines.size();
    return new Layout(
        best.delimiter,
        best.key,
        best.value,
        header >= 0 ? best.rows.get(header) : null,
        titles,
        preamble);
  }

  /** The lines as rows, or null if columns are asked for by name and no row has the names. */
  private static @Nullable Reading read(
      List<String> lines, char delimiter, Options options, long linesBefore) throws IOException {
    List<Cells.Row> rows = rows(lines, delimiter, linesBefore);
    if (isNumber(options.key()) && isNumber(options.value())) {
      return new Reading(
          delimiter, rows, column(options.key(), null), column(options.value(), null), -1);
    }
    for (boolean inComments : new boolean[] {false, true}) {
      for (int i = 0; i < rows.size(); i++) {
        Cells.Row row = rows.get(i);
        if (row.comment() && inComments) {
          row = rows(row.cells(), delimiter, row.line() - 1).stream().findFirst().orElse(row);
        }
        int key = column(options.key(), row);
        int value = column(options.value(), row);
        if (!row.comment() && key >= 0 && value >= 0) {
          requireUnique(options.key(), row);
          requireUnique(options.value(), row);
          rows.set(i, row);
          return new Reading(delimiter, rows, key, value, i);
        }
      }
    }
    return null;
  }

  /** The rows that are not empty. A line that does not parse, as a title may not, is one cell. */
  private static List<Cells.Row> rows(List<String> lines, char delimiter, long linesBefore)
      throws IOException {
    List<Cells.Row> rows = new ArrayList<>();
    for (int from = 0; from < lines.size(); ) {
      long before = linesBefore + from;
      Cells cells =
          new Cells(
              new Tidy(
                  new StringReader(String.join("", lines.subList(from, lines.size()))),
                  delimiter,
                  before),
              delimiter,
              before);
      try {
        for (Cells.Row row = cells.next(); row != null; row = cells.next()) {
          rows.add(row);
        }
        break;
      } catch (BadInputException e) {
        from = (int) (Math.max(before + 1, e.line()) - linesBefore);
        rows.add(new Cells.Row(linesBefore + from, List.of(lines.get(from - 1)), false));
      }
    }
    rows.removeIf(row -> row.width() == 0);
    return rows;
  }

  private static boolean isNumber(String column) {
    return column.matches("[0-9]{1,9}");
  }

  /**
   * The column with this number or name, from 0; or -1. An exact name beats one in another case.
   */
  private static int column(String column, Cells.@Nullable Row header) {
    if (isNumber(column) || header == null) {
      return Integer.parseInt(column) - 1;
    }
    List<Integer> matches = matches(column, header);
    return matches.isEmpty() ? -1 : matches.get(0);
  }

  private static List<Integer> matches(String name, Cells.Row header) {
    List<Integer> loose =
        IntStream.range(0, header.cells().size())
            .filter(i -> fold(header.cell(i)).equals(fold(name)))
            .boxed()
            .toList();
    List<Integer> exact = loose.stream().filter(i -> header.cell(i).equals(name)).toList();
    return exact.isEmpty() ? loose : exact;
  }

  private static String fold(String name) {
    String text =
        java.text.Normalizer.normalize(Numbers.clean(name), java.text.Normalizer.Form.NFC);
    return text.toLowerCase(Locale.ROOT).replaceAll("[\\s_-]+", "_");
  }

  private static void requireUnique(String column, Cells.Row header) throws BadInputException {
    if (!isNumber(column) && matches(column, header).size() > 1) {
      throw new BadInputException(
          header.line(),
          "two columns are named "
              + BadInputException.quote(column)
              + "; give the column's number");
    }
  }

  /**
   * The last row before the data with names in both columns, unless a row before it is data too.
   */
  private static int findHeader(Reading reading, @Nullable Boolean wanted) {
    int header = -1;
    for (int i = 0; i < reading.rows.size() && !Boolean.FALSE.equals(wanted); i++) {
      Cells.Row row = reading.rows.get(i);
      if (row.comment()) {
        continue;
      }
      if (wanted != null) {
        return i;
      }
      if (isName(row.cell(reading.key)) && isName(row.cell(reading.value))) {
        header = i;
        if (reading.rows.stream().noneMatch(reading::isData)) {
          break;
        }
      } else if (reading.isData(row) || Numbers.isNumberLike(row.cell(reading.key))) {
        break;
      }
    }
    return header;
  }

  /** With no header, the data starts after any titles: lines of words that leave a column empty. */
  private static int firstRow(Reading reading, @Nullable Boolean header) {
    boolean anyData = reading.rows.stream().anyMatch(reading::isData);
    int first = 0;
    for (; first < reading.rows.size(); first++) {
      Cells.Row row = reading.rows.get(first);
      boolean title = header == null && anyData && row.width() == 1 && isName(row.cell(0));
      if (!row.comment() && !title) {
        break;
      }
    }
    return first;
  }

  private static boolean isName(String cell) {
    String text = Numbers.clean(cell).toLowerCase(Locale.ROOT);
    return !text.isEmpty()
        && !Numbers.startsAsNumber(text)
        && !NO_VALUE.contains(text)
        && !Cells.isSheetError(cell);
  }

  /** A column as errors and the summary name it. */
  String describe(int column) {
    String name = header == null ? "" : Numbers.clean(header.cell(column));
    return "column "
        + (column + 1)
        + (name.isEmpty() ? "" : " (" + BadInputException.quote(name) + ")");
  }

  String delimiterName() {
    int known = DELIMITERS.indexOf(delimiter);
    return known < 0
        ? "'" + delimiter + "'"
        : List.of("comma", "tab", "semicolon", "bar", "spaces").get(known);
  }
}
