package dev.quintab.cli.input;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Splits lines into rows, in one dialect. A library such as FastCSV does not give a row back as it
 * came, knows no runs of blanks, frames or quotes that may be plain text, and lets a quote that is
 * never closed swallow the rows after it.
 */
final class Splitter {
  /** What a quote at the start of a cell means. */
  enum Quotes {
    /** It opens a quoted cell, which must end well. */
    STRICT,
    /** It opens a quoted cell if that ends well, and is plain text if not. */
    LENIENT,
    /** It is plain text. */
    PLAIN
  }

  private static final int NOT_QUOTED = -1;

  private final Dialect dialect;
  private final Quotes quotes;
  private final StringBuilder text = new StringBuilder();
  private final List<Line> lines = new ArrayList<>();
  private int[] bounds = new int[16];

  Splitter(Dialect dialect, Quotes quotes) {
    this.dialect = dialect;
    this.quotes = quotes;
  }

  /** Splits one line, and reads no other. */
  Row splitAlone(Line line) throws IOException {
    return split(line, new Lines(List.of()), quotes == Quotes.PLAIN ? quotes : Quotes.LENIENT);
  }

  /** Splits a line, with as many of the following lines as its quoted cells span. */
  Row split(Line line, Lines following) throws IOException {
    return split(line, following, quotes);
  }

  private Row split(Line line, Lines following, Quotes meaning) throws IOException {
    text.setLength(0);
    text.append(line.text());
    lines.clear();
    lines.add(line);
    int step = dialect.delimiter().length();
    int at = dialect.afterPadding(text, 0);
    if (dialect.framed() && dialect.delimitsAt(text, at)) {
      at = dialect.afterPadding(text, at + step);
    }
    int used = 0;
    while (at < text.length() || !(dialect.isSpaces() || dialect.framed())) {
      if (used == bounds.length) {
        bounds = Arrays.copyOf(bounds, 2 * used);
      }
      boolean opens = meaning != Quotes.PLAIN && at < text.length() && text.charAt(at) == '"';
      int closing = opens ? closingQuote(at + 1, following, meaning) : NOT_QUOTED;
      int end = nextDelimiter(closing == NOT_QUOTED ? at : closing + 1);
      bounds[used++] = closing == NOT_QUOTED ? at : ~(at + 1);
      bounds[used++] = closing == NOT_QUOTED ? end : closing;
      if (end == text.length()) {
        break;
      }
      at = dialect.afterPadding(text, end + step);
    }
    return lines.size() == 1
        ? new Row(List.of(line), line.text(), Arrays.copyOf(bounds, used))
        : new Row(List.copyOf(lines), text.toString(), Arrays.copyOf(bounds, used));
  }

  private int nextDelimiter(int from) {
    char first = dialect.delimiter().isEmpty() ? ' ' : dialect.delimiter().charAt(0);
    for (int at = from; at < text.length(); at++) {
      char c = text.charAt(at);
      if ((c == first || c == '\t') && dialect.delimitsAt(text, at)) {
        return at;
      }
    }
    return text.length();
  }

  /** Finds the quote that ends a cell. If there is none, the lines that it read are put back. */
  private int closingQuote(int from, Lines following, Quotes meaning) throws IOException {
    int lengthBefore = text.length();
    int linesBefore = lines.size();
    int at = from;
    int quote;
    while (true) {
      quote = text.indexOf("\"", at);
      if (quote >= 0 && quote + 1 < text.length() && text.charAt(quote + 1) == '"') {
        at = quote + 2;
        continue;
      }
      at = text.length();
      if (quote >= 0 || !join(following)) {
        break;
      }
    }
    if (quote >= 0 && endsCell(quote + 1)) {
      return quote;
    }
    BadInputException fault = meaning == Quotes.STRICT ? quoteFault(quote >= 0) : null;
    List<Line> joined = lines.subList(fault == null ? linesBefore : 1, lines.size());
    following.putBack(joined);
    joined.clear();
    text.setLength(lengthBefore);
    if (fault != null) {
      throw fault;
    }
    return NOT_QUOTED;
  }

  private boolean join(Lines following) throws IOException {
    Line next = isAtLimit() ? null : following.next();
    if (next != null) {
      text.append(lines.get(lines.size() - 1).end()).append(next.text());
      lines.add(next);
    }
    return next != null;
  }

  /** The limit on lines keeps a stray quote before many short ones from filling the heap. */
  private boolean isAtLimit() {
    return text.length() > Lines.LONGEST_ROW || lines.size() > Lines.LONGEST_ROW / 8;
  }

  private boolean endsCell(int from) {
    return dialect.afterPadding(text, from) >= nextDelimiter(from);
  }

  private BadInputException quoteFault(boolean closed) {
    long first = lines.get(0).number();
    String advice =
        (text.indexOf("\\\"") < 0
                ? ""
                : ". A backslash escapes no quote here; Spark doubles quotes with option(\"escape\", \"\\\"\")")
            + ". If quotes are plain text, pass --no-quotes";
    if (!closed) {
      return new BadInputException(
          first,
          (isAtLimit()
                  ? "a quote is not closed within the limit of "
                      + Lines.LONGEST_ROW
                      + " characters or "
                      + Lines.LONGEST_ROW / 8
                      + " lines"
                  : "a quote is never closed")
              + advice);
    }
    return new BadInputException(
        first,
        "a quoted cell is followed by more text"
            + (lines.size() == 1
                ? "; double any quote inside it"
                : " on line "
                    + lines.get(lines.size() - 1).number()
                    + ", as if a quote were not closed")
            + advice);
  }
}
