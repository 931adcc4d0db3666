package dev.quintab.cli.input;

import java.io.IOException;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/** Reads a key from each line of standard input. Empty lines and {@code #} comments are skipped. */
public final class KeyInput {
  private final Lines lines;
  private final boolean header;
  private final @Nullable Boolean comments;
  private final boolean hex;

  private long key;
  private long blankLines;

  /** With a header, the first line is passed over, whatever it holds. */
  public KeyInput(
      Unpacked in,
      @Nullable Charset encoding,
      boolean header,
      @Nullable Boolean comments,
      boolean hex)
      throws IOException {
    lines = new Lines(Decoded.of(in, encoding), false);
    this.header = header;
    this.comments = comments;
    this.hex = hex;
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
      } else if (!isComment(line, text)) {
        key = parse(line, text);
        return true;
      }
    }
  }

  private boolean isComment(Line line, String text) throws BadInputException {
    if (!text.startsWith("#") || Marks.isSheetError(text)) {
      return false;
    }
    if (comments != null) {
      return comments;
    }
    String bare = text.substring(1);
    if (!bare.startsWith(" ") && (hex ? Numbers.isHex(bare) : Numbers.isNumberLike(bare))) {
      throw Marks.commentOrRow(line);
    }
    return true;
  }

  private long parse(Line line, String text) throws BadInputException {
    try {
      return hex ? Numbers.parseHex(text) : Numbers.parse(text, Numbers.Style.PLAIN);
    } catch (NumberFormatException e) {
      throw new BadInputException(
          line.number(),
          Numbers.withoutAdvice(e)
              + (Numbers.isHex(text) ? ". If the keys are hexadecimal, pass --hex" : "")
              + (line.number() == 1 && Columns.isName(text)
                  ? ". If this line is a header, pass --header"
                  : ""));
    }
  }

  public long key() {
    return key;
  }

  public long blankLines() {
    return blankLines;
  }
}
