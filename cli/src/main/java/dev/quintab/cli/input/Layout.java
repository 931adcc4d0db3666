package dev.quintab.cli.input;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The first lines of an input, as one dialect reads them.
 *
 * @param body the rows after the preamble
 * @param entries what the rows with numbers in both columns would store
 * @param regularRows how many rows the dialect splits into the same number of cells
 * @param regular whether that is all of them, from the header on
 * @param suspect a row before the data that may be data, or a first row that may be a header
 */
record Layout(
    Dialect dialect,
    Columns columns,
    Preamble preamble,
    Widths widths,
    List<Row> body,
    List<Entry> entries,
    long regularRows,
    boolean regular,
    @Nullable BadInputException suspect) {

  /** A row's key and value, as they are written. */
  record Entry(Line line, String key, String value) {}

  /** Reads a sample. It gives null if columns are asked for by name, and no row has the names. */
  static @Nullable Layout of(List<Line> sample, Dialect dialect, Options options)
      throws IOException {
    Splitter splitter = options.splitter(dialect);
    List<Row> rows = new ArrayList<>();
    List<Line> marked = new ArrayList<>();
    Lines lines = new Lines(sample);
    for (Line line = lines.next(); line != null; line = lines.next()) {
      if (options.isMarked(line.text(), dialect)) {
        marked.add(line);
      } else {
        rows.add(splitAsPossible(splitter, line, lines, dialect, options));
      }
    }
    rows.removeIf(row -> row.filled() == 0);

    Columns columns = Columns.byNumber(options);
    Row named = null;
    // A comment may hold the names, with its sign or without.
    for (int i = 0; columns == null && i < rows.size() + 2 * marked.size(); i++) {
      int comment = i - rows.size();
      named =
          comment < 0
              ? rows.get(i)
              : splitter.splitAlone(
                  comment < marked.size()
                      ? withoutSign(marked.get(comment), dialect)
                      : marked.get(comment - marked.size()));
      columns = Columns.byName(options, named.cells());
    }
    if (columns == null) {
      return null;
    }
    Preamble preamble = Preamble.of(rows, columns, named, options.header());
    List<Row> body = new ArrayList<>(rows);
    BadInputException hidden = null;
    boolean hasData = rows.stream().anyMatch(columns::haveData);
    for (Line line : marked) {
      Row row = options.splitMarked(line, dialect, columns);
      if (options.comments() == null
          && columns.haveData(row)
          && !(hasData && Marks.isSpacedComment(line.text(), dialect))) {
        body.add(row);
      }
      if (options.comments() == null
          && columns.first() > 0
          && row.line() < preamble.lastLine()
          && (row.hasOpenQuote() || (preamble.header() == null && columns.haveData(row)))) {
        hidden = Marks.commentOrRow(line);
      }
    }
    body.removeIf(
        row ->
            row.line() <= preamble.lastLine()
                || Marks.isRule(row.text())
                || Marks.isFooter(row.text()));
    body.sort(Comparator.comparingLong(Row::line));
    return of(dialect, columns, preamble, body, hidden, options);
  }

  private static Layout of(
      Dialect dialect,
      Columns columns,
      Preamble preamble,
      List<Row> body,
      @Nullable BadInputException hidden,
      Options options) {
    List<Row> data = body.stream().filter(columns::haveData).toList();
    List<Entry> entries =
        data.stream()
            .filter(row -> row.count() > 1 || dialect.equals(Dialect.NONE) || dialect.framed())
            .map(
                row ->
                    new Entry(
                        row.lines().get(0),
                        Numbers.clean(row.cell(columns.key())),
                        Numbers.clean(row.cell(columns.value()))))
            .toList();
    List<Row> all = Stream.concat(Stream.ofNullable(preamble.header()), body.stream()).toList();
    int usual =
        Widths.usualCount(all.stream().filter(row -> row.count() > 1 || dialect.framed()).toList());
    long regularRows = all.stream().filter(row -> row.count() == usual).count();
    Widths widths = new Widths(dialect, columns, preamble.header(), data);
    return new Layout(
        dialect,
        columns,
        preamble,
        widths,
        body,
        entries,
        regularRows,
        regularRows == all.size() && !body.isEmpty(),
        hidden != null ? hidden : Suspects.find(columns, preamble, body, widths, options));
  }

  /** A title need not be well quoted. A row that is not will be refused when it is read. */
  private static Row splitAsPossible(
      Splitter splitter, Line line, Lines following, Dialect dialect, Options options)
      throws IOException {
    Row row;
    try {
      row = splitter.split(line, following);
    } catch (BadInputException badQuote) {
      return splitter.splitAlone(line);
    }
    if (!options.mayQuotesBeText(dialect) || dialect.isSpaces()) {
      return row;
    }
    // Quotes that may be plain text must not make a row look like a title, or join rows of one
    // width.
    Splitter plain = new Splitter(dialect, Splitter.Quotes.PLAIN);
    Row first = plain.splitAlone(line);
    Row last = plain.splitAlone(row.lines().get(row.lines().size() - 1));
    if (row.count() == 1
        || (row.lines().size() > 1
            && first.count() == last.count()
            && first.count() != row.count())) {
      following.putBack(row.lines().subList(1, row.lines().size()));
      return first;
    }
    return row;
  }

  private static Line withoutSign(Line comment, Dialect dialect) {
    return comment.from(Marks.afterCommentSign(comment.text(), dialect));
  }

  boolean hasOnlyComments() {
    return entries.stream().allMatch(entry -> Marks.isSpacedComment(entry.line().text(), dialect));
  }

  /** Whether a header and every row after it have one width. */
  boolean isRegularWithHeader() {
    return regular && preamble.header() != null;
  }

  /** A column as errors and the summary name it. */
  String describe(int column) {
    Row header = preamble.header();
    return Heading.describe(header == null ? List.of() : header.cells(), column);
  }
}
