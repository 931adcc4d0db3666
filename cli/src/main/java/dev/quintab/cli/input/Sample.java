package dev.quintab.cli.input;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The first lines of an input, which its layout is detected from. */
final class Sample {
  /**
   * A sample ends after this many lines, comments and blank ones aside, or after this much text.
   */
  private static final int LINES = 200;

  private static final int LENGTH = 2 << 20;

  /** Each line counts as this much more text, which bounds the heap that short comments take. */
  private static final int LINE_COST = 24;

  private final List<Line> lines = new ArrayList<>();
  private final List<Line> all = new ArrayList<>();
  private @Nullable Line matrixSize;

  /**
   * Reads the lines. Blank ones are dropped.
   *
   * @param keepsAll whether {@link #all} must have those too
   */
  Sample(Lines input, boolean keepsAll) throws IOException {
    boolean sizeFollows = false;
    for (int counted = 0, length = 0; counted < LINES && length < LENGTH; ) {
      Line line = input.next();
      if (line == null) {
        break;
      }
      if (keepsAll || !line.text().isBlank()) {
        all.add(line);
      }
      if (line.text().isBlank()) {
        length += keepsAll ? line.text().length() + LINE_COST : 0;
        continue;
      }
      sizeFollows |= lines.isEmpty() && isMatrixBanner(line);
      boolean comment = Marks.afterCommentSign(line.text(), Dialect.SPACES) >= 0;
      if (sizeFollows && !comment) {
        matrixSize = line;
        sizeFollows = false;
      } else {
        lines.add(line);
        length += line.text().length() + LINE_COST;
        counted += comment ? 0 : 1;
      }
    }
    if (sizeFollows) {
      throw new BadInputException(
          1, "no line with the matrix's size follows within " + LENGTH + " characters");
    }
  }

  private static boolean isMatrixBanner(Line line) throws BadInputException {
    String text = line.text().strip().toLowerCase(Locale.ROOT);
    boolean banner = text.matches("%%?matrixmarket\\s.*");
    if (banner && !text.contains("coordinate")) {
      throw new BadInputException(
          line.number(), "a Matrix Market file has rows only in the coordinate format");
    }
    return banner;
  }

  /** The lines that were read, with a matrix's size. */
  List<Line> all() {
    return all;
  }

  List<Line> lines() {
    return lines;
  }

  /** The line of a Matrix Market file that gives its size. It is not among the lines. */
  @Nullable Line matrixSize() {
    return matrixSize;
  }
}
