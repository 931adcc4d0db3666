package dev.quintab.cli.input;

import java.io.IOException;

/** Input that cannot be read without a guess or a loss. The message says where and why. */
public final class BadInputException extends IOException {
  private static final long serialVersionUID = 1;

  public BadInputException(String message) {
    super(message);
  }

  public BadInputException(long line, String message) {
    super("line " + line + ": " + message);
  }

  /** Text from the input, short and safe to print. */
  public static String quote(String text) {
    String shown = text.length() > 60 ? text.substring(0, 57) + "..." : text;
    return "'" + shown.replace("\t", "\\t").replaceAll("\\p{Cc}", "?") + "'";
  }
}
