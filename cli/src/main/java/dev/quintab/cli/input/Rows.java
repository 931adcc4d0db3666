package dev.quintab.cli.input;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the rows after a table's preamble, and passes over the lines that are surely no rows. */
final class Rows {
  private final Lines lines;
  private final Layout layout;
  private final Options options;
  private final Dialect dialect;
  private final Splitter splitter;
  private final Splitter plain;
  private long skipped;
  private long firstSkipped;
  private long firstCommentedRow;

  Rows(Lines lines, Layout layout, Options options) {
    this.lines = lines;
    this.layout = layout;
    this.options = options;
    dialect = layout.dialect();
    splitter = options.splitter(dialect);
    plain = new Splitter(dialect, Splitter.Quotes.PLAIN);
  }

  /** Takes a line that is no row. */
  interface Others {
    void accept(Line line) throws IOException;
  }

  /**
   * The next row, or null at the end. A blank one counts only where it may stand for empty keys.
   */
  @Nullable Row next(Others others) throws IOException {
    for (Line line = lines.next(); line != null; line = lines.next()) {
      String text = line.text();

      if (isDrawing(text) || (options.isMarked(text, dialect) && isComment(line))) {
        firstSkipped = skipped++ == 0 ? line.number() : firstSkipped;
        others.accept(line);
        continue;
      }
      Row row = split(line);
      if (row.filled() > 0
          || (options.onlyKeys() && (row.count() > 1 || layout.widths().width() == 1))) {
        return row;
      }
      for (Line blank : row.lines()) {
        others.accept(blank);
      }
    }
    return null;
  }

  private boolean isDrawing(String text) {
    boolean mayBeFooter = text.startsWith("(") || text.startsWith("\\") || text.startsWith("`");
    return (layout.preamble().drawn() || (mayBeFooter && !options.textKeys()))
        && (Marks.isRule(text) || Marks.isFooter(text));
  }

  /**
   * A line with a comment sign is a row if its first cell is text, and the rest is like a row's.
   * One such as #1001 may be either.
   */
  private boolean isComment(Line line) throws IOException {
    Columns columns = layout.columns();
    int afterSign = Marks.afterCommentSign(line.text(), dialect);
    Row bare = splitter.splitAlone(line.from(afterSign));
    if (firstCommentedRow == 0 && options.comments() == null && mayHoldEntry(bare)) {
      firstCommentedRow = line.number();
    }
    if (options.comments() != null) {
      return true;
    }
    boolean spaced = Marks.isSpacedComment(line.text(), dialect);
    if (columns.first() == 0) {
      boolean mayBeKey = !spaced || (options.textKeys() && bare.count() == layout.widths().width());
      if (mayBeKey && (options.textKeys() || columns.hasData(bare, 0, 0))) {
        throw Marks.commentOrRow(line);
      }
      return true;
    }
    Row row = options.splitMarked(line, dialect, columns);
    boolean full = row.count() == layout.widths().width();
    boolean likeRow =
        columns.haveData(row)
            ? full || !(spaced && dialect.isSpaces())
            : full && !dialect.isSpaces() && !spaced && !columns.haveNames(row);

    if ((!likeRow && row.hasOpenQuote())
        || (likeRow
            && (spaced
                || line.text().startsWith("\"", afterSign)
                || (bare.hasNumber(0) && layout.widths().holdsOnlyNumbers(0))))) {
      throw Marks.commentOrRow(line);
    }
    return !likeRow;
  }

  /** With no row to show the dialect, quotes may hide where a comment's numbers stand. */
  private boolean mayHoldEntry(Row comment) {
    return layout.columns().haveData(comment)
        || (comment.text().contains("\"") && comment.text().chars().anyMatch(Character::isDigit));
  }

  /** Where a quote may be plain text, the table's width tells; if it allows both, nothing does. */
  private Row split(Line line) throws IOException {
    Row row = splitter.split(line, lines);
    if (!options.mayQuotesBeText(dialect)
        || (row.lines().size() == 1 && row.count() >= layout.widths().width())) {
      return row;
    }
    Row unquoted = plain.splitAlone(line);
    if (row.count() != layout.widths().width() && !dialect.isSpaces() && isWhole(unquoted)) {
      lines.putBack(row.lines().subList(1, row.lines().size()));
      return unquoted;
    }
    int whole = 0;
    for (Line part : row.lines()) {
      whole += layout.columns().haveData(plain.splitAlone(part)) ? 1 : 0;
    }
    if (whole > 1) {
      throw new BadInputException(
          line.number(),
          "a quote here and one on line "
              + row.lastLine()
              + " may enclose one cell, or be plain text in separate rows. Pass --quotes or --no-quotes");
    }
    return row;
  }

  private boolean isWhole(Row row) {
    return row.count() == layout.widths().width() && layout.columns().haveData(row);
  }

  /** The first comment that might be a row without its sign, or 0. */
  long firstCommentedRow() {
    return firstCommentedRow;
  }

  /** What was passed over, for the summary. */
  List<String> summary() {
    return skipped == 0
        ? List.of()
        : List.of(
            "skipped comments, rules and footers: "
                + skipped
                + "; the first on line "
                + firstSkipped);
  }
}
