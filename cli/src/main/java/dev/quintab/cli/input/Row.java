package dev.quintab.cli.input;

import java.util.List;
import java.util.stream.IntStream;

/** The cells of a row. It keeps their bounds and not their texts, so a wide row is cheap. */
final class Row {
  private final List<Line> lines;
  private final String text;

  /** Each cell's start and end in the text. A quoted cell's start is stored as its complement. */
  private final int[] bounds;

  Row(List<Line> lines, String text, int[] bounds) {
    this.lines = lines;
    this.text = text;
    this.bounds = bounds;
  }

  /** Its lines: more than one if a quoted cell holds a line end. */
  List<Line> lines() {
    return lines;
  }

  long line() {
    return lines.get(0).number();
  }

  long lastLine() {
    return lines.get(lines.size() - 1).number();
  }

  String text() {
    return text;
  }

  /** The number of cells. */
  int count() {
    return bounds.length / 2;
  }

  /** The number of cells up to the last that is not blank. */
  int filled() {
    int filled = count();
    while (filled > 0 && isBlank(filled - 1)) {
      filled--;
    }
    return filled;
  }

  int start(int column) {
    int start = bounds[2 * column];
    return start < 0 ? ~start : start;
  }

  /** Where a cell's text ends, before its quote or any blanks. */
  int end(int column) {
    int end = bounds[2 * column + 1];
    while (!isQuoted(column)
        && end > start(column)
        && Character.isWhitespace(text.charAt(end - 1))) {
      end--;
    }
    return end;
  }

  /** Where a cell starts, with any blanks unless it is quoted. */
  int wholeStart(int column, Dialect dialect) {
    if (isQuoted(column)) {
      return start(column);
    }
    if (column == 0) {
      return 0;
    }
    int delimiter = wholeEnd(column - 1);
    return text.indexOf(dialect.delimiter(), delimiter + (isQuoted(column - 1) ? 1 : 0))
        + dialect.delimiter().length();
  }

  int wholeEnd(int column) {
    return bounds[2 * column + 1];
  }

  boolean isQuoted(int column) {
    return bounds[2 * column] < 0;
  }

  /** A cell without its quotes. Past the last cell, it is empty. */
  String cell(int column) {
    if (column >= count()) {
      return "";
    }
    String cell = text.substring(start(column), bounds[2 * column + 1]);
    return bounds[2 * column] < 0 ? cell.replace("\"\"", "\"") : cell;
  }

  List<String> cells() {
    return IntStream.range(0, count()).mapToObj(this::cell).toList();
  }

  boolean isBlank(int column) {
    if (column >= count() || start(column) == bounds[2 * column + 1]) {
      return true;
    }
    return !Character.isLetterOrDigit(text.charAt(start(column)))
        && Numbers.clean(cell(column)).isEmpty();
  }

  boolean hasNumber(int column) {
    return Numbers.isNumberLike(cell(column));
  }

  /** Whether a cell after the first starts with a quote that was taken as plain text. */
  boolean hasOpenQuote() {
    return IntStream.range(1, count())
        .anyMatch(column -> bounds[2 * column] >= 0 && text.startsWith("\"", start(column)));
  }
}
