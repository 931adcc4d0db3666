package dev.quintab.cli.input;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What comes before a table's rows.
 *
 * @param header the row that names the columns, if there is one
 * @param titles the other rows before the data, comments and rules aside
 * @param lastLine the number of its last line, or 0
 * @param drawn whether it has a rule, as a table from a database shell does
 */
record Preamble(@Nullable Row header, List<Row> titles, long lastLine, boolean drawn) {
  /**
   * Finds the preamble.
   *
   * @param rows the first rows, with no comments
   * @param named the row with the names that the user gave, if any
   * @param wanted whether the user said that there is a header
   */
  static Preamble of(
      List<Row> rows, Columns columns, @Nullable Row named, @Nullable Boolean wanted) {
    Row header =
        named != null || Boolean.FALSE.equals(wanted)
            ? named
            : wanted == null
                ? detectHeader(rows, columns)
                : rows.stream().filter(row -> !Marks.isRule(row.text())).findFirst().orElse(null);
    boolean mayHaveTitles = wanted == null && rows.stream().anyMatch(columns::haveData);
    List<Row> before =
        new ArrayList<>(
            rows.stream()
                .takeWhile(
                    row ->
                        header != null
                            ? row.line() <= header.line()
                            : Marks.isRule(row.text())
                                || (mayHaveTitles
                                    && row.filled() == 1
                                    && !columns.isEmpty(row, columns.last())
                                    && !columns.haveData(row)
                                    && Columns.isName(row.cell(0))))
                .toList());
    if (header != null) {
      before.addAll(underlined(rows.subList(before.size(), rows.size()), columns));
    }
    long headerLine = header == null ? 0 : header.line();
    return new Preamble(
        header,
        before.stream()
            .filter(row -> row.line() != headerLine && !Marks.isUnderline(row.text()))
            .toList(),
        Math.max(headerLine, before.isEmpty() ? 0 : before.get(before.size() - 1).lastLine()),
        before.stream().anyMatch(row -> Marks.isUnderline(row.text())));
  }

  /** The rule under a header, with any second row of names above it, such as DuckDB's types. */
  private static List<Row> underlined(List<Row> after, Columns columns) {
    // Where keys are text, any row has names, so only DuckDB's frame tells.
    boolean hasTypes =
        !after.isEmpty()
            && columns.haveNames(after.get(0))
            && (!columns.options().textKeys() || after.get(0).text().startsWith("\u2502"));
    int rule = hasTypes ? 1 : 0;
    return rule < after.size() && Marks.isUnderline(after.get(rule).text())
        ? after.subList(0, rule + 1)
        : List.of();
  }

  /**
   * Of the rows of names before the data, the first whose width is nearest to the data's. So a
   * later row of words is a bad row and not the header, unless a gap sets it apart from the title.
   */
  private static @Nullable Row detectHeader(List<Row> rows, Columns columns) {
    Row data = rows.stream().filter(columns::haveData).findFirst().orElse(null);
    Row header = null;
    for (int i = 0;
        i < rows.size() && !columns.hasData(rows.get(i), columns.key(), columns.key());
        i++) {
      Row row = rows.get(i);
      if (!columns.haveNames(row)) {
        continue;
      }
      if (data == null) {
        return row;
      }
      int nearer = header == null ? 1 : distance(header, data) - distance(row, data);
      if (nearer > 0 || (nearer == 0 && hasGapBefore(rows, i) && !hasGapBefore(rows, i + 1))) {
        header = row;
      }
    }
    return header;
  }

  private static int distance(Row header, Row data) {
    return Math.max(0, Math.max(data.filled() - header.filled(), header.filled() - data.count()));
  }

  private static boolean hasGapBefore(List<Row> rows, int index) {
    return rows.get(index).line() > rows.get(index - 1).lastLine() + 1
        || Marks.isRule(rows.get(index - 1).text());
  }
}
