package dev.quintab.cli;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** A stream that draws how much of it has been read, on one line of a terminal. */
final class Progress extends FilterInputStream {
  private static final long INTERVAL_NANOS = 100_000_000;
  private static final int WIDTH = 30;

  private final PrintStream terminal;
  private final long total;
  private long done;
  private long drawnAt = System.nanoTime() - INTERVAL_NANOS;

  /** Starts a bar for a stream of {@code total} bytes, or a count if that is 0. */
  Progress(InputStream in, long total, PrintStream terminal) {
    super(in);
    this.total = total;
    this.terminal = terminal;
  }

  @SuppressWarnings("SystemConsoleNull") // It is null off a terminal on JDK 17 and 25.
  static boolean errorIsTerminal() {
    String device = descriptor(2);
    return device.isEmpty()
        ? System.console() != null
        : device.startsWith("/dev/pts/") || device.startsWith("/dev/tty");
  }

  /** What a descriptor leads to, or nothing where the system does not tell. */
  static String descriptor(int number) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/" + number)).toString();
    } catch (IOException notLinux) {
      return "";
    }
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    int count = in.read(bytes, offset, length);
    done += Math.max(0, count);
    if (System.nanoTime() - drawnAt >= INTERVAL_NANOS) {
      drawnAt = System.nanoTime();
      int filled = total == 0 ? 0 : (int) Math.min(WIDTH, WIDTH * done / total);
      String bar =
          total == 0
              ? ""
              : "["
                  + "#".repeat(filled)
                  + ".".repeat(WIDTH - filled)
                  + "] "
                  + 100 * done / total
                  + "%  ";
      terminal.print("\r" + bar + (done >> 20) + " MiB read");
      terminal.flush();
    }
    return count;
  }

  @Override
  public void close() throws IOException {
    terminal.print("\r\u001B[K");
    terminal.flush();
    in.close();
  }
}
