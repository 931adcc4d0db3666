package dev.quintab.cli.text;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.Reader;
import org.jspecify.annotations.Nullable;

/** Reads physical lines with their ends, up to a limit of length. */
public final class Lines {
  private final BufferedReader reader;
  private long count;

  public Lines(Reader reader) {
    this.reader = new BufferedReader(reader, 1 << 16);
  }

  /** The next line, or null at the end. */
  public @Nullable String next() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = reader.read(); c >= 0; c = reader.read()) {
      line.append((char) c);
      if (c == '\r') {
        reader.mark(1);
        if (reader.read() == '\n') {
          line.append('\n');
        } else {
          reader.reset();
        }
      }
      if (c == '\r' || c == '\n') {
        break;
      }
      if (line.length() > Cells.LONGEST_ROW) {
        throw Tidy.tooLong(count + 1, false);
      }
    }
    count += line.isEmpty() ? 0 : 1;
    return line.isEmpty() ? null : line.toString();
  }

  /** The number of the last line, from 1. */
  public long count() {
    return count;
  }

  /** Whether more input can be had without waiting. */
  public boolean ready() throws IOException {
    return reader.ready();
  }

  /** The text from here on, after some that is put back before it. */
  Reader rest(String before) throws IOException {
    java.io.PushbackReader all = new java.io.PushbackReader(reader, before.length() + 1);
    all.unread(before.toCharArray());
    return all;
  }
}
