package dev.quintab.cli.input;

import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The quick way through rows about which there can be no doubt: one line of the usual width, with
 * keys that are plain numbers. It allocates nothing, and leaves any other line to {@link Rows}.
 */
final class PlainRows {
  private static final int UNSURE = -1;
  private static final int NO_KEY = -1;

  /** No number of 19 digits wraps around twice. */
  private static final int MOST_DIGITS = 19;

  private final char delimiter;
  private final char secondDelimiter;
  private final boolean spaces;
  private final boolean quotes;

  /** Whether a word after a key may be its unit, which makes the row bad. */
  private final boolean fearsUnits;

  /** For each column, which key it holds. */
  private final int[] keyOf;

  private PlainRows(Layout layout, Options options) {
    Dialect dialect = layout.dialect();
    spaces = dialect.isSpaces();
    delimiter = dialect.delimiter().isEmpty() ? '\n' : dialect.delimiter().charAt(0);
    secondDelimiter = spaces ? '\t' : delimiter;
    quotes = !Boolean.FALSE.equals(options.quotes());
    fearsUnits = spaces && options.delimiter() == null && !layout.isRegularWithHeader();
    keyOf =
        IntStream.range(0, layout.widths().width()).map(layout.columns().all()::indexOf).toArray();
  }

  /** Returns null for a table that has no such rows. */
  static @Nullable PlainRows of(Layout layout, Options options) {
    String delimiter = layout.dialect().delimiter();
    boolean suits =
        (delimiter.matches("[^-0-9]") || (delimiter.isEmpty() && layout.widths().width() == 1))
            && options.keys() == Options.Keys.DECIMAL
            && options.nulls().stream().noneMatch(Numbers::isNumberLike)
            && !layout.dialect().framed()
            && !layout.preamble().drawn()
            && layout.widths().fitsHeader()
            && layout.columns().last() < layout.widths().width();
    return suits ? new PlainRows(layout, options) : null;
  }

  /** Adds rows from a place on, and returns where it has stopped. */
  int read(char[] text, int from, int end, RowBatch batch) {
    // A line feed before the limit ends each search, so those need no other bound.
    int limit = end;
    while (limit > from && text[limit - 1] != '\n') {
      limit--;
    }
    int at = from;
    while (at < limit && !batch.isFull()) {
      int next = readRow(text, at, batch);
      if (next == UNSURE) {
        break;
      }
      at = next;
    }
    batch.copyText(text, from, at);
    return at;
  }

  private int readRow(char[] text, int start, RowBatch batch) {
    char first = text[start];
    if (first != '"' && first != '-' && first != delimiter && !Character.isLetterOrDigit(first)) {
      return UNSURE;
    }
    int at = start;
    for (int column = 0; ; column++, at++) {
      int cell = at;
      at =
          keyOf[column] == NO_KEY
              ? passCell(text, at)
              : readKey(text, start, at, keyOf[column], batch);
      if (at == UNSURE || (spaces && at == cell)) {
        return UNSURE;
      }
      if (column + 1 == keyOf.length) {
        break;
      }
      if ((text[at] != delimiter && text[at] != secondDelimiter)
          || (fearsUnits && keyOf[column] != NO_KEY && !Character.isDigit(text[at + 1]))) {
        return UNSURE;
      }
    }
    int next = text[at] == '\r' ? at + 1 : at;
    if (text[next] != '\n' || endsAsAFailedOutput(text, start, at)) {
      return UNSURE;
    }
    batch.add(next + 1 - start, at - start, 0);
    return next + 1;
  }

  private static boolean endsAsAFailedOutput(char[] text, int start, int end) {
    String mark = Marks.FAILED_OUTPUT;
    return end - start >= mark.length()
        && text[end - mark.length()] == mark.charAt(0)
        && text[end - 1] == mark.charAt(mark.length() - 1);
  }

  private int passCell(char[] text, int from) {
    if (quotes && text[from] == '"') {
      for (int at = from + 1; text[at] != '\n' && text[at] != '\r'; at++) {
        if (text[at] == '"' && text[++at] != '"') {
          return at;
        }
      }
      return UNSURE;
    }
    for (int at = from; ; at++) {
      char c = text[at];
      if (c > '"' && c != delimiter && c != '\uFEFF') {
        continue;
      }
      if (c == delimiter || c == secondDelimiter || c == '\n' || c == '\r') {
        return at;
      }
      // After padding, a quote may open the cell; and what cannot be seen may be padding.
      if ((c == '"' && quotes) || (spaces && (c == '\uFEFF' || c == '\u001A'))) {
        return UNSURE;
      }
    }
  }

  private int readKey(char[] text, int line, int from, int index, RowBatch batch) {
    boolean quoted = quotes && text[from] == '"';
    int start = quoted ? from + 1 : from;
    boolean negative = text[start] == '-';
    int firstDigit = negative ? start + 1 : start;
    int at = firstDigit;
    long number = 0;
    for (char digit; (digit = (char) (text[at] - '0')) <= 9; at++) {
      number = 10 * number + digit;
    }
    if (at == firstDigit
        || at - firstDigit > MOST_DIGITS
        || (negative && number < 0)
        || (quoted && text[at] != '"')) {
      return UNSURE;
    }
    batch.setKey(
        index, negative ? -number : number, quoted ? RowBatch.QUOTED : 0, start - line, at - line);
    return quoted ? at + 1 : at;
  }
}
