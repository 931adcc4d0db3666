package dev.quintab.cli.input;

import java.util.Objects;
import java.util.regex.Pattern;

/**
 * How new cells are written in a dialect.
 *
 * @param before what stands before a cell that is added to a row
 * @param after what follows it, in a frame
 * @param mayQuote whether a reader of this table would heed quotes
 */
public record Cells(Dialect dialect, String before, String after, boolean mayQuote) {
  public static final Cells CSV = new Cells(Dialect.COMMA, ",", "", true);

  private static final Pattern UNSAFE_KEY = Pattern.compile("^(\\z|[#%\\\\\\uFEFF]|//)|[\t;|]");

  static Cells of(Dialect read, Options options) {
    // A single column has shown no delimiter.
    Dialect dialect =
        !read.equals(Dialect.NONE)
            ? read
            : options.numbers().thousands() == ',' ? Dialect.TAB : Dialect.COMMA;
    boolean mayQuote = Objects.requireNonNullElse(options.quotes(), !dialect.framed());
    return dialect.framed()
        ? new Cells(dialect, " ", " " + dialect.delimiter(), mayQuote)
        : new Cells(dialect, dialect.delimiter(), "", mayQuote);
  }

  /** A text as one cell, with quotes if it needs them. */
  String quote(String text) throws BadInputException {
    boolean splits =
        text.contains(dialect.delimiter())
            || text.contains("\n")
            || text.contains("\r")
            || (dialect.isSpaces() && (text.isEmpty() || text.contains("\t")));
    if (!mayQuote && splits) {
      throw new BadInputException(
          "this table has no quotes and is split at "
              + dialect.name()
              + ", so it cannot hold the cell "
              + BadInputException.quote(text)
              + ". Give another with --missing or --as, or use a table with quotes");
    }
    boolean misread =
        !text.equals(text.strip())
            || (dialect.alwaysQuotes() ? text.contains("\"") : text.startsWith("\""));
    return mayQuote && (splits || misread) ? "\"" + insideQuotes(text) + "\"" : text;
  }

  /** As {@link #quote}, for a key that must not be taken for a comment, a null or other cells. */
  public String quoteKey(String key) throws BadInputException {
    return (mayQuote && UNSAFE_KEY.matcher(key).find())
        ? "\"" + insideQuotes(key) + "\""
        : quote(key);
  }

  static String insideQuotes(String text) {
    return text.replace("\"", "\"\"");
  }
}
