package dev.quintab.internal.memory;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;

/** Reads Linux's files under /proc and /sys. On another system they read as empty. */
public final class SystemFiles {
  public static final boolean LINUX = "Linux".equals(System.getProperty("os.name"));

  private SystemFiles() {}

  /** Reads a whole file. A stream, unlike a channel, is not closed by an interrupt. */
  public static String read(String file) {
    try (InputStream in = new FileInputStream(file)) {
      return new String(in.readAllBytes(), StandardCharsets.ISO_8859_1);
    } catch (IOException | SecurityException notToBeHad) {
      return "";
    }
  }

  public static long countLines(String file) {
    long lines = 0;
    try (InputStream in = new FileInputStream(file)) {
      byte[] buffer = new byte[1 << 16];
      for (int length; (length = in.read(buffer)) > 0; ) {
        for (int i = 0; i < length; i++) {
          lines += buffer[i] == '\n' ? 1 : 0;
        }
      }
      return lines;
    } catch (IOException | SecurityException notToBeHad) {
      return lines;
    }
  }

  /** The number after the label that starts a line, or -1. */
  public static long number(String text, String label) {
    int at = text.indexOf(label);
    while (at > 0 && text.charAt(at - 1) != '\n') {
      at = text.indexOf(label, at + 1);
    }
    long number = -1;
    for (int i = at + label.length(); at >= 0 && i < text.length(); i++) {
      int digit = Character.digit(text.charAt(i), 10);
      if (digit >= 0) {
        number = Math.max(0, number) * 10 + digit;
      } else if (number >= 0 || (text.charAt(i) != ' ' && text.charAt(i) != '\t')) {
        break;
      }
    }
    return number;
  }
}
