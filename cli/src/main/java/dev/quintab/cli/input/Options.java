package dev.quintab.cli.input;

import java.io.IOException;
import java.nio.charset.Charset;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the user said of a table. Null means that it is to be detected.
 *
 * @param columns each a name, or a number from 1: a key and a value, or any number of keys
 * @param onlyKeys whether the columns are all keys, whose cells may be empty
 * @param header whether the first row names the columns
 * @param comments whether a line that starts with a comment sign is a comment
 * @param quotes whether a quote at the start of a cell opens a quoted cell
 * @param ragged whether a row of any width is read, with its cells counted from the left
 * @param skipLines lines to pass over before anything is detected
 * @param keyRemedy a sentence for the error at a key that is no number, or an empty one
 * @param nulls more spellings of an empty cell
 */
public record Options(
    List<String> columns,
    boolean onlyKeys,
    @Nullable String delimiter,
    @Nullable Boolean header,
    @Nullable Boolean comments,
    @Nullable Boolean quotes,
    boolean ragged,
    @Nullable Charset encoding,
    int skipLines,
    Numbers.Style numbers,
    Keys keys,
    String keyRemedy,
    List<String> nulls,
    boolean skipBadRows) {
  /** How keys are written. */
  public enum Keys {
    DECIMAL,
    HEX,
    /** A cell is the key as it stands. */
    TEXT
  }

  /** Detects all that it can. */
  public static Options plain(List<String> columns) {
    return new Options(
        columns,
        false,
        null,
        null,
        null,
        null,
        false,
        null,
        0,
        Numbers.Style.PLAIN,
        Keys.DECIMAL,
        "",
        List.of(),
        false);
  }

  boolean hex() {
    return keys == Keys.HEX;
  }

  boolean textKeys() {
    return keys == Keys.TEXT;
  }

  Options withFirstColumns() {
    return with(
        IntStream.rangeClosed(1, columns.size()).mapToObj(String::valueOf).toList(), header);
  }

  Options with(List<String> otherColumns, @Nullable Boolean otherHeader) {
    return new Options(
        otherColumns,
        onlyKeys,
        delimiter,
        otherHeader,
        comments,
        quotes,
        ragged,
        encoding,
        skipLines,
        numbers,
        keys,
        keyRemedy,
        nulls,
        skipBadRows);
  }

  /** Whether a cell stands for no key. Databases write {@code \N}, and spreadsheets {@code =""}. */
  boolean isNull(String cell) {
    if (textKeys()) {
      return cell.isEmpty() || nulls.contains(cell);
    }
    String text = cell.strip();
    return text.isEmpty() || text.equals("\\N") || text.equals("=\"\"") || nulls.contains(text);
  }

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
    if (columns.haveData(row) || !mayQuotesBeText(dialect) || dialect.isSpaces()) {
      return row;
    }
    Row plain = new Splitter(dialect, Splitter.Quotes.PLAIN).splitAlone(line);
    return columns.haveData(plain) ? plain : row;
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
