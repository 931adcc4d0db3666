package dev.quintab.cli.text;

import java.io.IOException;
import java.io.Reader;
import org.jspecify.annotations.Nullable;

/**
 * Hands the CSV parser only text that it reads without a guess. It drops the blanks around cells,
 * folds a run of blanks that delimits into one, and turns an indented or {@code //} comment into a
 * plain one. It refuses a row that is too long, and a quoted cell that is not closed where its cell
 * ends: either would swallow the rows after it. Line numbers stay as they are.
 */
final class Tidy extends Reader {
  private enum State {
    ROW_START,
    CELL_START,
    SLASH,
    PLAIN,
    QUOTED,
    QUOTE_IN_QUOTED,
    AFTER_QUOTED,
    COMMENT
  }

  private static final int BUFFER = 1 << 14;

  private final Reader source;
  private final char delimiter;
  private final char[] in = new char[BUFFER];
  private final char[] out = new char[BUFFER + 2];
  private int start;
  private int end;
  private State state = State.ROW_START;
  private long line;
  private long rowLine;
  private int rowLength;
  private char last;

  /** Thrown once the rows before it have been read. */
  private @Nullable BadInputException fault;

  Tidy(Reader source, char delimiter, long linesBefore) {
    this.source = source;
    this.delimiter = delimiter;
    line = linesBefore + 1;
    rowLine = line;
  }

  @Override
  public int read(char[] target, int offset, int length) throws IOException {
    while (start == end) {
      if (fault != null) {
        throw fault;
      }
      start = 0;
      end = 0;
      int count = source.read(in);
      if (count < 0 && state == State.QUOTED) {
        throw new BadInputException(rowLine, "a quote is never closed");
      }
      if (count < 0) {
        return -1;
      }
      for (int i = 0; i < count && fault == null; i++) {
        accept(in[i]);
      }
    }
    int count = Math.min(length, end - start);
    System.arraycopy(out, start, target, offset, count);
    start += count;
    return count;
  }

  private void accept(char c) {
    boolean lineEnd = c == '\n' || c == '\r';
    if (lineEnd && !(c == '\n' && last == '\r')) {
      line++;
    }
    last = c;
    if (++rowLength > Cells.LONGEST_ROW) {
      fault = tooLong(rowLine, state == State.QUOTED);
    } else if (lineEnd && state != State.QUOTED) {
      emit(state == State.SLASH ? '/' : 0, c, State.ROW_START);
      rowLine = line;
      rowLength = 0;
    } else {
      inRow(c);
    }
  }

  private void inRow(char c) {
    boolean blank = c == ' ' || c == '\t';
    boolean delimits = c == delimiter || (blank && delimiter == ' ');
    switch (state) {
      case PLAIN -> emit(0, delimits ? delimiter : c, delimits ? State.CELL_START : State.PLAIN);
      case COMMENT -> emit(0, c, State.COMMENT);
      case QUOTED -> emit(0, c, c == '"' ? State.QUOTE_IN_QUOTED : State.QUOTED);
      case SLASH ->
          emit(
              c == '/' ? 0 : '/',
              c == '/' ? '#' : c,
              c == '/' ? State.COMMENT : delimits ? State.CELL_START : State.PLAIN);
      case ROW_START, CELL_START -> startCell(c, blank && (c != delimiter || c == ' '));
      case QUOTE_IN_QUOTED, AFTER_QUOTED -> {
        if (c == '"' && state == State.QUOTE_IN_QUOTED) {
          emit(0, c, State.QUOTED);
        } else if (delimits) {
          emit(0, delimiter, State.CELL_START);
        } else if (blank || c == '\u001A') {
          state = State.AFTER_QUOTED;
        } else {
          fault =
              new BadInputException(
                  rowLine,
                  "a quoted cell is followed by more text"
                      + (line == rowLine
                          ? "; double any quote inside it"
                          : " on line " + line + "; is a quote not closed?"));
        }
      }
    }
  }

  private void startCell(char c, boolean padding) {
    if (padding || c == '\uFEFF') {
      return;
    }
    if (state == State.ROW_START && c == '/') {
      state = State.SLASH;
    } else if (state == State.ROW_START && c == '#') {
      emit(0, c, State.COMMENT);
    } else {
      emit(0, c, c == '"' ? State.QUOTED : c == delimiter ? State.CELL_START : State.PLAIN);
    }
  }

  /** Passes on a character, after one that was held back if that is not 0. */
  private void emit(int held, char c, State next) {
    if (held != 0) {
      out[end++] = (char) held;
    }
    out[end++] = c;
    state = next;
  }

  static BadInputException tooLong(long line, boolean quoted) {
    return new BadInputException(
        line,
        "it is longer than the limit of "
            + Cells.LONGEST_ROW
            + " characters"
            + (quoted ? "; is a quote not closed?" : ""));
  }

  @Override
  public void close() throws IOException {
    source.close();
  }
}
