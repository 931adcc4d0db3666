package dev.quintab.cli.text;

import java.io.IOException;

/** Input that cannot be read without a guess or a loss. The message says where and why. */
public final class BadInputException extends IOException {
  private static final long serialVersionUID = 1;

  private final long line;

  public BadInputException(String message) {
    super(message);
    line = 0;
  }

  public BadInputException(long line, String message) {
    super("line " + line + ": " + message);
    this.line = line;
  }

  /** The line at fault, from 1; or 0. */
  long line() {
    return line;
  }

  /** Text from the input, short and safe to print. */
  public static String quote(String text) {
    String shown = text.length() > 60 ? text.substring(0, 57) + "..." : text;
    return "'" + shown.replaceAll("\\p{Cc}", "?") + "'";
  }
}
