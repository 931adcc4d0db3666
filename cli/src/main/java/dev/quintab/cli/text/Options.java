package dev.quintab.cli.text;

import java.io.IOException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * What the user said of a table. Null means that it is to be detected.
 *
 * @param key a column's name, or its number from 1
 * @param header whether the first row names the columns
 * @param comments whether a line that starts with a comment sign is a comment
 * @param quotes whether a quote at the start of a cell opens a quoted cell
 * @param ragged whether a row of any width is read, with its cells counted from the left
 * @param skipLines lines to pass over before anything is detected
 */
public record Options(
    String key,
    String value,
    @Nullable String delimiter,
    @Nullable Boolean header,
    @Nullable Boolean comments,
    @Nullable Boolean quotes,
    boolean ragged,
    @Nullable Charset encoding,
    int skipLines,
    Numbers.Style numbers,
    boolean skipBadRows) {

  /** Reads the first column alone, and detects all else. */
  public static final Options FIRST_COLUMN =
      new Options("1", "1", null, null, null, null, false, null, 0, Numbers.Style.PLAIN, false);

  /** The tools that draw frames do not quote. */
  Splitter splitter(Dialect dialect) {
    boolean quoted = quotes == null ? !dialect.framed() : quotes;
    return new Splitter(
        dialect,
        !quoted
            ? Splitter.Quotes.PLAIN
            : mayQuotesBeText(dialect) ? Splitter.Quotes.LENIENT : Splitter.Quotes.STRICT);
  }

  /**
   * Splits a line that may be a comment. Quotes that may be plain text must not hide its numbers.
   */
  Row splitMarked(Line line, Dialect dialect, Columns columns) throws IOException {
    Row row = splitter(dialect).splitAlone(line);
    if (columns.haveNumbers(row) || !mayQuotesBeText(dialect) || dialect.isSpaces()) {
      return row;
    }
    Row plain = new Splitter(dialect, Splitter.Quotes.PLAIN).splitAlone(line);
    return columns.haveNumbers(plain) ? plain : row;
  }

  /** Whether neither the user nor the dialect says what a quote means. */
  boolean mayQuotesBeText(Dialect dialect) {
    return quotes == null && !dialect.alwaysQuotes();
  }

  /** Whether a line starts with a comment sign that counts. */
  boolean isMarked(String text, Dialect dialect) {
    return !Boolean.FALSE.equals(comments) && Marks.afterCommentSign(text, dialect) >= 0;
  }
}
