package dev.quintab.cli.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Prints rows as they came, with the values of their keys. The output has the encoding of the first
 * input.
 */
public final class JoinedRows {
  private static final int BUFFER = 1 << 16;
  private static final int LONGEST_NUMBER = 20;
  private static final long[] POWERS_OF_TEN =
      LongStream.iterate(1, power -> 10 * power).limit(19).toArray();

  private final Answers source;
  private final Join join;
  private final OutputStream out;
  private Charset charset = UTF_8;
  private @Nullable Writer writer;
  private long[] values = new long[0];
  private boolean[] found = new boolean[0];

  /** For each key of the current row, its place among the answers, or -1 if it has no value. */
  private int[] answers = new int[0];

  private char[] buffer = new char[2 * BUFFER];
  private int used;

  /** How much of the batch's text has been copied to the buffer, or left out. */
  private int copied;

  private @Nullable Cells missingFor;
  private String missingCell = "";
  private long rows;
  private long absent;
  private long empty;
  private long dropped;

  public JoinedRows(Answers source, Join join, OutputStream out) {
    this.source = source;
    this.join = join;
    this.out = out;
  }

  public void print(RowBatch batch) throws IOException {
    if (batch.count == 0) {
      return;
    }
    RowBatch.Style style = Objects.requireNonNull(batch.style);
    if (writer == null) {
      charset = style.decoded().charset;
      writer = new OutputStreamWriter(new BufferedOutputStream(out, BUFFER), charset.newEncoder());
      append(style.decoded().marked ? "\uFEFF" : "");
      values = new long[batch.keys.length];
      found = new boolean[values.length];
      answers = new int[batch.width];
    }
    source.lookUp(batch, values, found);
    int[] leftToRight = style.leftToRight().stream().mapToInt(Integer::intValue).toArray();
    copied = 0;
    for (int line = 0, asked = 0, start = 0; line < batch.count; start = batch.lineEnds[line++]) {
      if (batch.tails[line] == RowBatch.NO_ROW) {
        continue;
      }
      boolean whole = true;
      for (int key = 0; key < answers.length; key++) {
        boolean given = (batch.flags[line * batch.width + key] & RowBatch.EMPTY) == 0;
        answers[key] = given && found[asked] ? asked : -1;
        asked += given ? 1 : 0;
        if (answers[key] < 0) {
          whole = false;
          absent += given ? 1 : 0;
          empty += given ? 0 : 1;
        }
      }
      rows++;
      if (join.keep() == (whole ? Join.Keep.UNMATCHED : Join.Keep.MATCHED)) {
        dropped++;
        copyUpTo(batch, start);
        copied = batch.lineEnds[line];
      } else if (join.replace()) {
        replaceKeys(batch, line, start, style.cells(), leftToRight);
      } else if (join.addsCells()) {
        addCells(batch, line, start, style.cells());
      }
      if (used >= BUFFER) {
        copyUpTo(batch, batch.lineEnds[line]);
        flush(writer);
      }
    }
    copyUpTo(batch, batch.length());
    flush(writer);
  }

  private void addCells(RowBatch batch, int line, int start, Cells cells) throws BadInputException {
    copyUpTo(batch, start + batch.tails[line]);
    for (int gap = batch.gaps[line]; gap > 0; gap--) {
      append(cells.before() + (cells.mayQuote() ? cells.quote("") : "") + cells.after());
    }
    for (int answer : answers) {
      append(cells.before());
      appendCell(answer, cells, false);
      append(cells.after());
    }
  }

  private void replaceKeys(RowBatch batch, int line, int start, Cells cells, int[] leftToRight)
      throws BadInputException {
    for (int key : leftToRight) {
      int cell = line * batch.width + key;
      copyUpTo(batch, start + batch.starts[cell]);
      appendCell(answers[key], cells, (batch.flags[cell] & RowBatch.QUOTED) != 0);
      copied = start + batch.ends[cell];
    }
  }

  /** Appends an answer, or for -1 the missing text. It may stand between quotes already. */
  private void appendCell(int answer, Cells cells, boolean quoted) throws BadInputException {
    String text = answer < 0 ? join.missing() : source.text(values[answer]);
    if (text == null) {
      append(values[answer]);
    } else if (quoted) {
      append(Cells.insideQuotes(text));
    } else {
      append(answer < 0 ? missingIn(cells) : cells.quoteKey(text));
    }
  }

  private String missingIn(Cells cells) throws BadInputException {
    if (!cells.equals(missingFor)) {
      missingCell = cells.quote(join.missing());
      missingFor = cells;
    }
    return missingCell;
  }

  private void reserve(int more) {
    if (used + more > buffer.length) {
      buffer = Arrays.copyOf(buffer, used + more + BUFFER);
    }
  }

  private void copyUpTo(RowBatch batch, int end) {
    reserve(end - copied);
    System.arraycopy(batch.text, copied, buffer, used, end - copied);
    used += end - copied;
    copied = end;
  }

  private void append(String text) {
    reserve(text.length());
    for (int i = 0; i < text.length(); i++) {
      buffer[used++] = text.charAt(i);
    }
  }

  private void append(long number) {
    if (number < 0) {
      append(join.unsigned() ? Long.toUnsignedString(number) : Long.toString(number));
      return;
    }
    reserve(LONGEST_NUMBER);
    // A number of n bits has about n * log10(2) digits, and 1233 / 4096 is that logarithm.
    int digits = ((Long.SIZE - Long.numberOfLeadingZeros(number)) * 1233) >> 12;
    used += (number >= POWERS_OF_TEN[digits] || number == 0) ? digits + 1 : digits;
    char[] text = buffer;
    int at = used;
    do {
      long tens = number / 10;
      text[--at] = (char) ('0' + number - 10 * tens);
      number = tens;
    } while (number != 0);
  }

  private void flush(Writer to) throws IOException {
    try {
      to.write(buffer, 0, used);
      to.flush();
    } catch (CharacterCodingException e) {
      throw new BadInputException(
          "the output is in "
              + charset
              + ", as the first input is, and that lacks a character to be printed. Convert the input to UTF-8");
    }
    used = 0;
  }

  /** The encoding of what has been printed. */
  public Charset charset() {
    return charset;
  }

  public String summary() {
    return "joined "
        + rows
        + " rows; absent keys: "
        + absent
        + "; empty keys: "
        + empty
        + (join.keep() == Join.Keep.ALL ? "" : "; dropped rows: " + dropped);
  }
}
