package dev.quintab.internal.memory;

import dev.quintab.IndexFullException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Refuses memory that Linux would promise and then not have. It overcommits, and kills the process
 * when the pages are touched. This is a best effort: another process may take the memory first.
 */
final class Headroom {
  /** The system is asked once for each this many bytes, so that small requests stay cheap. */
  private static final long INTERVAL = 64L << 20;

  private static final AtomicLong UNCHECKED = new AtomicLong();

  private Headroom() {}

  static void check(long bytes) {
    if (UNCHECKED.addAndGet(bytes) < INTERVAL) {
      return;
    }
    long available = available();
    if (Math.max(bytes, INTERVAL) > available) {
      throw new IndexFullException("not enough memory: bytes=" + bytes + " available=" + available);
    }
    UNCHECKED.set(0);
  }

  static IndexFullException refused(long bytes, Throwable cause) {
    IndexFullException e =
        new IndexFullException("not enough memory: the system refused bytes=" + bytes);
    e.initCause(cause);
    return e;
  }

  private static long available() {
    String memory = read("/proc/meminfo");
    long free = number(memory, "MemAvailable:");
    long swap = Math.max(0, number(memory, "SwapFree:")) * 1024;
    long system = free < 0 ? Long.MAX_VALUE : free * 1024 + swap;
    long limit = number(read("/sys/fs/cgroup/memory.max"), "");
    if (limit < 0) {
      return system;
    }
    return Math.min(system, limit + swap - number(read("/sys/fs/cgroup/memory.stat"), "anon "));
  }

  /** The first number after a label, or -1. */
  private static long number(String text, String label) {
    int at = text.indexOf(label);
    long number = -1;
    for (int i = at + label.length(); at >= 0 && i < text.length(); i++) {
      int digit = Character.digit(text.charAt(i), 10);
      if (digit >= 0) {
        number = Math.max(0, number) * 10 + digit;
      } else if (number >= 0 || text.charAt(i) != ' ') {
        break;
      }
    }
    return number;
  }

  private static String read(String file) {
    try (InputStream in = new java.io.FileInputStream(file)) {
      return new String(in.readAllBytes(), StandardCharsets.ISO_8859_1);
    } catch (IOException notOnThisSystem) {
      return "";
    }
  }
}
