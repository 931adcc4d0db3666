package dev.quintab.cli.text;

import java.io.IOException;
import java.io.InputStream;

/** Reads a key from each line of standard input. Empty lines and {@code #} comments are skipped. */
public final class KeyInput {
  private final Lines lines;
  private final boolean header;
  private long key;
  private long blankLines;

  /** With a header, the first line is passed over, whatever it holds. */
  public KeyInput(InputStream in, boolean header) throws IOException {
    lines = new Lines(Decoded.of(in, null).reader(), false);
    this.header = header;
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
      if (header && line.number() == 1) {
        continue;
      }
      String text = Numbers.clean(line.text());
      if (text.length() > 1 && text.startsWith("\"") && text.endsWith("\"")) {
        text = text.substring(1, text.length() - 1);
      }
      if (text.isEmpty()) {
        blankLines++;
      } else if (!text.startsWith("#") || Marks.isSheetError(text)) {
        try {
          key = Numbers.parse(text, Numbers.Style.PLAIN);
          return true;
        } catch (NumberFormatException e) {
          throw new BadInputException(
              "standard input: line "
                  + line.number()
                  + ": "
                  + Numbers.withoutAdvice(e)
                  + (line.number() == 1 && Columns.isName(text)
                      ? ". If this line is a header, pass --header"
                      : ""));
        }
      }
    }
  }

  public long key() {
    return key;
  }

  public long blankLines() {
    return blankLines;
  }
}
