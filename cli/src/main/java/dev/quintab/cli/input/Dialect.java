package dev.quintab.cli.input;

/**
 * One way to split lines into cells.
 *
 * @param delimiter what stands between cells; one space means any run of spaces and tabs
 * @param framed whether the delimiter also starts and ends each line, as in a Markdown table
 */
record Dialect(String delimiter, boolean framed) {
  static final Dialect TAB = new Dialect("\t", false);
  static final Dialect COMMA = new Dialect(",", false);
  static final Dialect SPACES = new Dialect(" ", false);

  /** Each line is one cell. */
  static final Dialect NONE = new Dialect("", false);

  boolean isSpaces() {
    return delimiter.length() == 1 && delimiter.charAt(0) == ' ';
  }

  /** Whether its writers always quote as RFC 4180 says. Elsewhere a quote may be plain text. */
  boolean alwaysQuotes() {
    return delimiter.equals(",") || delimiter.equals(";") || delimiter.isEmpty();
  }

  boolean delimitsAt(CharSequence text, int at) {
    if (isSpaces()) {
      return text.charAt(at) == ' ' || text.charAt(at) == '\t';
    }
    int matched = 0;
    while (matched < delimiter.length()
        && at + matched < text.length()
        && text.charAt(at + matched) == delimiter.charAt(matched)) {
      matched++;
    }
    return matched > 0 && matched == delimiter.length();
  }

  /** Where a cell's text starts, after any blanks that are no delimiter. */
  int afterPadding(CharSequence text, int from) {
    int at = from;
    while (at < text.length()
        && isPadding(text.charAt(at))
        && (isSpaces() || !delimitsAt(text, at))) {
      at++;
    }
    return at;
  }

  private static boolean isPadding(char c) {
    return c == ' ' || c == '\t' || c == '\uFEFF' || c == '\u001A';
  }

  String name() {
    String name =
        switch (delimiter) {
          case "" -> "line ends";
          case "," -> "comma";
          case "\t" -> "tab";
          case ";" -> "semicolon";
          case "|" -> "bar";
          case " " -> "spaces";
          default -> BadInputException.quote(delimiter);
        };
    return framed ? name + " inside a frame" : name;
  }

  /** The option that asks for this delimiter. */
  String option() {
    return "--delimiter "
        + (delimiter.isEmpty() ? "none" : delimiter.equals("\t") ? "tab" : "'" + delimiter + "'");
  }
}
