package dev.quintab.cli.input;

import java.util.regex.Pattern;

/** Tells the lines that may be no rows by how they look: comments, rules and footers. */
public final class Marks {
  /** The last line of a dump or a join that failed. No option lets an input with it be read. */
  public static final String FAILED_OUTPUT =
      "quintab failed: the rows above are incomplete or damaged";

  private static final Pattern SHEET_ERROR =
      Pattern.compile(
          "#(N/A|REF!|VALUE!|DIV/0!|NAME\\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|#{2,}[,;|\t]-?[0-9])");
  private static final Pattern RULE_CHARACTERS = Pattern.compile("[-=+|:\\s\u2500-\u257F]++");
  private static final Pattern STROKE = Pattern.compile("---|===|[\u2500\u2501\u2550]{3}");
  private static final Pattern SHORT_STROKE = Pattern.compile("--|==|^\\|[ :]*-");
  private static final Pattern ROW_COUNT =
      Pattern.compile(
          "```|\\\\\\.|\\([0-9]+ rows?( affected|, [^)]*)?\\)|[0-9]+ rows? (in set|selected).*|Time( taken)?: .*|\u2502 *[0-9]+ rows +([0-9]+ columns +)?\u2502");

  private Marks() {}

  /** Where the text after a line's comment sign starts, or -1 if it has none. */
  static int afterCommentSign(String text, Dialect dialect) {
    int at = dialect.afterPadding(text, 0);
    char first = at < text.length() ? text.charAt(at) : ' ';
    if (first == '%' || (first == '#' && !isSheetError(text.substring(at)))) {
      return at + 1;
    }
    return first == '/' && text.startsWith("//", at) ? at + 2 : -1;
  }

  /** Whether a line starts as people write comments, with a blank after the sign. */
  static boolean isSpacedComment(String text, Dialect dialect) {
    int after = afterCommentSign(text, dialect);
    return after >= 0 && text.startsWith(" ", after);
  }

  static BadInputException commentOrRow(Line line) {
    return new BadInputException(
        line.number(),
        BadInputException.quote(line.text())
            + " may be a comment or a row. Pass --comments to skip such lines, or --no-comments to read them");
  }

  /** A spreadsheet's error starts like a comment, but its row is data. */
  static boolean isSheetError(String cell) {
    return cell.startsWith("#") && SHEET_ERROR.matcher(cell).lookingAt();
  }

  /** Whether a line is drawn across a table. */
  static boolean isRule(String text) {
    return RULE_CHARACTERS.matcher(text).matches() && STROKE.matcher(text).find();
  }

  /** As {@link #isRule}, for the place under a header, where Markdown allows shorter strokes. */
  static boolean isUnderline(String text) {
    return isRule(text)
        || (RULE_CHARACTERS.matcher(text).matches() && SHORT_STROKE.matcher(text).find());
  }

  /** Whether a line is what a database shell prints after a table, or ends a Markdown block. */
  static boolean isFooter(String text) {
    return ROW_COUNT.matcher(text.strip()).matches();
  }
}
