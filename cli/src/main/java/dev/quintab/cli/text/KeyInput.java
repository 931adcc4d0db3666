package dev.quintab.cli.text;

import java.io.IOException;
import java.io.InputStream;

/** Reads a key from each line of standard input. Empty lines and {@code #} comments are skipped. */
public final class KeyInput {
  private final Lines lines;
  private long key;

  public KeyInput(InputStream in) throws IOException {
    lines = new Lines(Decoded.of(in, null).reader());
  }

  /** What to do before the input is waited for. */
  public interface Pause {
    void run() throws IOException;
  }

  /** Moves to the next key, or returns false at the end. */
  public boolean advance(Pause beforeWaiting) throws IOException {
    while (true) {
      if (!lines.ready()) {
        beforeWaiting.run();
      }
      Line line = lines.next();
      if (line == null) {
        return false;
      }
      String text = Numbers.clean(line.text());
      if (text.length() > 1 && text.startsWith("\"") && text.endsWith("\"")) {
        text = text.substring(1, text.length() - 1);
      }
      if (!text.isEmpty() && (!text.startsWith("#") || Marks.isSheetError(text))) {
        try {
          key = Numbers.parse(text, Numbers.Style.PLAIN);
          return true;
        } catch (NumberFormatException e) {
          throw new BadInputException(
              "standard input: line " + line.number() + ": " + Numbers.withoutAdvice(e));
        }
      }
    }
  }

  public long key() {
    return key;
  }
}
