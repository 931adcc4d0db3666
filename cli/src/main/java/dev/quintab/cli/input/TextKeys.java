package dev.quintab.cli.input;

import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Chooses the layout of a table whose keys are text. Any cell could be such a key, so only the
 * table's shape and its other columns can tell its delimiter and its header.
 */
final class TextKeys {
  /** What a key may have, and a column's name hardly does. */
  private static final Pattern UNLIKE_A_NAME = Pattern.compile("://|@|[0-9]\\D*[0-9]\\D*[0-9]");

  private static final Pattern YEAR = Pattern.compile("(19|20)[0-9]{2}");

  private TextKeys() {}

  /** Takes the layout that each dialect gives a sample. */
  static Layout choose(List<Layout> all, List<Line> sample, Options options) throws IOException {
    Layout layout = all.size() == 1 ? all.get(0) : byShape(all);
    if (options.header() == null && !layout.columns().byName() && layout.suspect() == null) {
      Options settled = options.with(options.columns(), hasHeader(layout));
      layout = Objects.requireNonNull(Layout.of(sample, layout.dialect(), settled));
    }
    if (options.delimiter() == null && keepsBlanks(layout)) {
      refuseCutLines(layout);
      refusePadding(layout);
    }
    return layout;
  }

  /** Whether the blanks around a cell are part of it. */
  static boolean keepsBlanks(Layout layout) {
    return !layout.dialect().isSpaces() && !layout.preamble().drawn();
  }

  /**
   * A delimiter counts if it splits most rows alike. Spaces count only where nothing else gives the
   * chosen columns, since a key may be several words.
   */
  private static Layout byShape(List<Layout> all) throws BadInputException {
    Layout best = null;
    Layout rival = null;
    for (Layout layout : all) {
      Dialect dialect = layout.dialect();
      Row header = layout.preamble().header();
      boolean namesWholeLines =
          layout.columns().byName() && header != null && header.count() == 1 && !dialect.framed();
      if (dialect.isSpaces()
          || namesWholeLines
          || 2 * layout.regularRows() <= layout.body().size()) {
        continue;
      }
      if (best == null || layout.regularRows() > best.regularRows() || dialect.framed()) {
        best = layout;
        rival = null;
      } else if (layout.regularRows() == best.regularRows()
          && !best.dialect().equals(Dialect.TAB)) {
        rival = layout;
      }
    }
    if (best != null && rival != null) {
      throw new BadInputException(
          "its rows can be split at "
              + best.dialect().name()
              + " or at "
              + rival.dialect().name()
              + ". Pass "
              + best.dialect().option()
              + " or "
              + rival.dialect().option());
    }
    if (best != null) {
      return best;
    }
    // The whole line comes last among the dialects, and spaces just before it.
    Layout last = all.get(all.size() - 1);
    return last.dialect().equals(Dialect.NONE) && last.columns().last() > 0
        ? all.get(all.size() - 2)
        : last;
  }

  private static boolean hasHeader(Layout layout) throws BadInputException {
    if (layout.preamble().header() != null || layout.body().isEmpty()) {
      return layout.preamble().header() != null;
    }
    Row first = layout.body().get(0);
    List<Row> rest = layout.body().subList(1, layout.body().size());
    if (!layout.columns().haveNames(first)
        || layout.columns().all().stream()
            .anyMatch(column -> UNLIKE_A_NAME.matcher(first.cell(column)).find())) {
      return false;
    }
    boolean wordAboveNumbers =
        IntStream.range(0, first.count())
            .anyMatch(
                column ->
                    !layout.columns().all().contains(column)
                        && Columns.isName(first.cell(column))
                        && !rest.isEmpty()
                        && rest.stream().allMatch(row -> row.hasNumber(column)));
    if (wordAboveNumbers
        || IntStream.range(0, first.count())
            .anyMatch(
                column -> first.hasNumber(column) && !YEAR.matcher(first.cell(column)).matches())) {
      return wordAboveNumbers;
    }
    throw new BadInputException(
        first.line(),
        BadInputException.quote(first.text())
            + " may be a header or a row. Pass --header or --no-header, or give --key a column's name");
  }

  /** Lines such as "Smith, John" may be a list, unless a header or a column of numbers says no. */
  private static void refuseCutLines(Layout layout) throws BadInputException {
    Dialect dialect = layout.dialect();
    if (!dialect.equals(Dialect.NONE)
        && !dialect.equals(Dialect.TAB)
        && layout.preamble().header() == null
        && layout.columns().last() == 0
        && !layout.body().isEmpty()
        && IntStream.range(1, layout.widths().width())
            .noneMatch(layout.widths()::holdsOnlyNumbers)) {
      throw new BadInputException(
          layout.body().get(0).line(),
          "its key may be the whole line, or end at the "
              + dialect.name()
              + ". Pass "
              + Dialect.NONE.option()
              + " or "
              + dialect.option());
    }
  }

  /** Blanks before every cell of a column more likely belong to the delimiter. */
  private static void refusePadding(Layout layout) throws BadInputException {
    Dialect dialect = layout.dialect();
    for (int column : layout.columns().all()) {
      if (!dialect.equals(Dialect.NONE)
          && !layout.body().isEmpty()
          && layout.body().stream().allMatch(row -> isPadded(row, column, dialect))) {
        throw new BadInputException(
            layout.body().get(0).line(),
            "each key in "
                + layout.describe(column)
                + " has blanks beside it. If they belong to the delimiter, give --delimiter them too, as in '"
                + dialect.delimiter()
                + " '; to keep them, pass "
                + dialect.option());
      }
    }
  }

  private static boolean isPadded(Row row, int column, Dialect dialect) {
    return column < row.count()
        && (row.wholeStart(column, dialect) < row.start(column)
            || row.wholeEnd(column) > row.end(column));
  }
}
