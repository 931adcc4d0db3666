package dev.quintab.cli.input;

import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads lines up to a limit of length. Lines can be put back, to be read again. */
final class Lines {
  /** The most characters in a row, with any line ends inside its quotes. */
  static final int LONGEST_ROW = 1 << 20;

  /** It is null for lines that were read before. */
  private final @Nullable Decoded reader;

  private final boolean looksAhead;
  private final char[] buffer;
  private final Deque<Line> returned = new ArrayDeque<>();
  private int at;
  private int end;
  private boolean afterCarriageReturn;
  private long count;

  /**
   * Reads from a stream.
   *
   * @param looksAhead whether it may wait for what follows a carriage return, to tell a line's end
   *     exactly
   */
  Lines(Decoded reader, boolean looksAhead) {
    this.reader = reader;
    this.looksAhead = looksAhead;
    buffer = new char[1 << 16];
  }

  Lines(List<Line> lines) {
    reader = null;
    looksAhead = false;
    buffer = new char[1];
    putBack(lines);
  }

  /** The next line, or null at the end. */
  @Nullable Line next() throws IOException {
    if (!returned.isEmpty()) {
      return returned.removeFirst();
    }
    String text = "";
    while (fill()) {
      int start = at;
      while (at < end && buffer[at] != '\n' && buffer[at] != '\r') {
        at++;
      }
      text = text.concat(new String(buffer, start, at - start));
      if (text.length() > LONGEST_ROW) {
        throw new BadInputException(
            count + 1, "it is longer than the limit of " + LONGEST_ROW + " characters");
      }
      if (at < end) {
        count++;
        return take(text, takeEnd());
      }
    }
    count += text.isEmpty() ? 0 : 1;
    return text.isEmpty() ? null : take(text, "");
  }

  /** No option lets the output of a failed command be read, wherever its last line comes. */
  private Line take(String text, String end) throws BadInputException {
    if (text.endsWith(Marks.FAILED_OUTPUT)) {
      throw new BadInputException(count, "the command that wrote this input failed");
    }
    return new Line(count, text, end);
  }

  private String takeEnd() throws IOException {
    if (buffer[at++] == '\n') {
      return "\n";
    }
    if (at == end && !looksAhead) {
      afterCarriageReturn = true;
    } else if (fill() && buffer[at] == '\n') {
      at++;
      return "\r\n";
    }
    return "\r";
  }

  /** Lets {@link PlainRows} take whole lines straight from the buffer, as far as they suit it. */
  void passTo(PlainRows rows, RowBatch batch) throws IOException {
    for (boolean more = returned.isEmpty(); more; more = !batch.isFull() && completeLine()) {
      int before = batch.count;
      at = rows.read(buffer, at, end, batch);
      count += batch.count - before;
    }
  }

  /** Reads on, if the buffer holds only the start of a line and that needs no waiting. */
  private boolean completeLine() throws IOException {
    int left = end - at;
    if (reader == null || afterCarriageReturn || left > buffer.length / 2) {
      return false;
    }
    for (int i = at; i < end; i++) {
      if (buffer[i] == '\n' || buffer[i] == '\r') {
        return false;
      }
    }
    if (!reader.ready()) {
      return false;
    }
    System.arraycopy(buffer, at, buffer, 0, left);
    at = 0;
    end = left;
    end += Math.max(0, read(left));
    return end > left;
  }

  private boolean fill() throws IOException {
    while (at == end) {
      int read = read(0);
      if (read < 0) {
        return false;
      }
      at = 0;
      end = read;
      passLineFeed();
    }
    return true;
  }

  private int read(int offset) throws IOException {
    if (reader == null) {
      return -1;
    }
    try {
      return reader.read(buffer, offset, buffer.length - offset);
    } catch (CharacterCodingException e) {
      throw new BadInputException(count + 1, reader.fault());
    }
  }

  private void passLineFeed() {
    if (afterCarriageReturn && at < end) {
      afterCarriageReturn = false;
      at += buffer[at] == '\n' ? 1 : 0;
    }
  }

  void putBack(List<Line> lines) {
    for (int i = lines.size() - 1; i >= 0; i--) {
      returned.addFirst(lines.get(i));
    }
  }

  /** Whether more input can be had without waiting. */
  boolean ready() throws IOException {
    return at < end || (reader != null && reader.ready());
  }
}
