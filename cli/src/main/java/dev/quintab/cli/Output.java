package dev.quintab.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.cli.input.Marks;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.util.HexFormat;
import java.util.Locale;
import java.util.function.Supplier;

/** Standard output, buffered. Unlike a {@link PrintStream}, it does not hide a failed write. */
final class Output {
  /** A pipe takes a write of 4,096 bytes whole or not at all, and an entry has at most 44. */
  private static final int BUFFER = 4000;

  /** Whoever was reading has stopped, as {@code head} does. */
  static final class ClosedPipeException extends IOException {
    private static final long serialVersionUID = 1;
  }

  private final OutputStream stream;
  private Charset charset = UTF_8;
  private boolean unsigned;
  private boolean hexKeys;
  private final StringBuilder pending = new StringBuilder();

  Output(OutputStream stream) {
    this.stream = stream;
  }

  Output text(String text) {
    pending.append(text);
    return this;
  }

  /** Prints rows. */
  interface Printing {
    void run() throws IOException;
  }

  /**
   * Runs something that prints rows in some encoding, and ends them with a line if it fails. Rows
   * alone would look complete to a command that reads them from a pipe.
   */
  void markingFailure(Supplier<Charset> encoding, Printing printing) throws IOException {
    try {
      printing.run();
    } catch (ClosedPipeException e) {
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      charset = encoding.get();
      text(Marks.FAILED_OUTPUT + "\n");
      throw e;
    }
  }

  /** Sets how entries are written. */
  void setStyle(boolean unsignedNumbers, boolean keysInHex) {
    unsigned = unsignedNumbers;
    hexKeys = keysInHex;
  }

  /** Writes {@code key,value}, or {@code key,} for an absent key. */
  void entry(long key, long value, boolean present) throws IOException {
    if (hexKeys) {
      pending.append(HexFormat.of().toHexDigits(key));
    } else {
      number(key);
    }
    endEntry(value, present);
  }

  void entry(String keyCell, long id) throws IOException {
    pending.append(keyCell);
    endEntry(id, true);
  }

  private void endEntry(long value, boolean present) throws IOException {
    pending.append(',');
    // If this process is killed, its output ends in a row with no value, which build refuses.
    if (pending.length() >= BUFFER) {
      flush();
    }
    if (present) {
      number(value);
    }
    pending.append('\n');
  }

  private void number(long number) {
    if (unsigned && number < 0) {
      pending.append(Long.toUnsignedString(number));
    } else {
      pending.append(number);
    }
  }

  void flush() throws IOException {
    byte[] bytes = pending.toString().getBytes(charset);
    pending.setLength(0);
    write(bytes, 0, bytes.length);
  }

  /** Unbuffered, for a command that prints nothing else. */
  OutputStream asStream() {
    return new OutputStream() {
      @Override
      public void write(int one) throws IOException {
        write(new byte[] {(byte) one}, 0, 1);
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        Output.this.write(bytes, offset, length);
      }
    };
  }

  private void write(byte[] bytes, int offset, int length) throws IOException {
    try {
      stream.write(bytes, offset, length);
      stream.flush();
    } catch (IOException e) {
      // The message may be translated; on Linux the descriptor tells too.
      if (String.valueOf(e.getMessage()).toLowerCase(Locale.ROOT).contains("pipe")
          || (stream instanceof StandardOutput && Progress.descriptor(1).startsWith("pipe:"))) {
        throw new ClosedPipeException();
      }
      throw new IOException("could not write to standard output: " + e.getMessage(), e);
    }
  }
}
