package dev.quintab.cli;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Draws how far a step has got, on one line of a terminal. With no terminal, it draws nothing. */
final class Progress implements AutoCloseable {
  private static final long INTERVAL_NANOS = 100_000_000;
  private static final int WIDTH = 30;

  /** The clock is read once for so many entries. */
  private static final int ENTRIES_AT_ONCE = 1 << 12;

  private final @Nullable PrintStream terminal;
  private final String label;
  private final long total;
  private final long start = System.nanoTime();
  private long done;
  private long drawnAt = start - INTERVAL_NANOS;
  private @Nullable Timer clock;
  private boolean closed;

  /** Starts a bar for {@code total} bytes or entries, or a count if that is 0. */
  Progress(@Nullable PrintStream terminal, String label, long total) {
    this.terminal = terminal;
    this.label = label;
    this.total = total;
  }

  @SuppressWarnings("SystemConsoleNull") // It is null off a terminal on JDK 17 and 25.
  static boolean isTerminal(int descriptor) {
    String device = descriptor(descriptor);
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

  /** Counts the bytes that are read from a stream. */
  InputStream ofBytes(InputStream source) {
    return new FilterInputStream(source) {
      @Override
      public int read(byte[] bytes, int offset, int length) throws IOException {
        int count = in.read(bytes, offset, length);
        done += Math.max(0, count);
        draw((done >> 20) + " MiB");
        return count;
      }
    };
  }

  void countEntry() {
    if (done++ % ENTRIES_AT_ONCE == 0) {
      draw(done + " entries");
    }
  }

  /** Shows the seconds that pass, for a step that cannot tell how far it has got. */
  void showTime() {
    if (terminal != null) {
      clock = new Timer("quintab-progress", true);
      clock.schedule(
          new TimerTask() {
            @Override
            public void run() {
              draw(TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start) + " s");
            }
          },
          0,
          1000);
    }
  }

  private synchronized void draw(String amount) {
    if (terminal == null || closed || System.nanoTime() - drawnAt < INTERVAL_NANOS) {
      return;
    }
    drawnAt = System.nanoTime();
    int filled = total == 0 ? 0 : (int) Math.min(WIDTH, WIDTH * done / total);
    String bar =
        total == 0 || clock != null
            ? ""
            : "["
                + "#".repeat(filled)
                + ".".repeat(WIDTH - filled)
                + "] "
                + 100 * done / total
                + "%  ";
    terminal.print("\r" + label + "  " + bar + amount);
    terminal.flush();
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (clock != null) {
      clock.cancel();
    }
    if (terminal != null) {
      terminal.print("\r\u001B[K");
      terminal.flush();
    }
  }
}
