package dev.quintab.cli.input;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Holds rows to the width of their table.
 *
 * <p>A row of another width has lost or gained a cell somewhere. It is read only if that cannot
 * have moved its key or its value: its cells must suit the columns as they stand, and must not suit
 * them when shifted. What suits a column, numbers or text, is learnt from the first rows of full
 * width.
 */
final class Widths {
  static final String RAGGED_ADVICE = ". To count cells from the left, pass --ragged";

  private static final int NUMBERS = 1;
  private static final int TEXT = 2;

  /** So many columns after the key's and the value's are compared. */
  private static final int COMPARED = 64;

  private final Dialect dialect;
  private final Columns columns;
  private final @Nullable Row header;
  private final int width;
  private final int[] kinds;

  /** Whether a cell before the key or the value may hold text, and so any number of delimiters. */
  private final boolean textBefore;

  Widths(Dialect dialect, Columns columns, @Nullable Row names, List<Row> data) {
    this.dialect = dialect;
    this.columns = columns;
    int usual = usualCount(data);
    // Words split at spaces may be a title, or names with spaces, unless they line up with the
    // rows.
    boolean mereWords =
        names != null
            && dialect.isSpaces()
            && !columns.byName()
            && !isSpread(names)
            && !data.isEmpty()
            && usual != names.count()
            && usual != names.count() + 1;
    header = mereWords ? null : names;
    width = header == null || endInDelimiters(data, usual, header) ? usual : header.count();
    kinds = new int[Math.min(width, columns.last() + COMPARED)];
    for (Row row : data) {
      for (int column = 0; row.count() == width && column < kinds.length; column++) {
        kinds[column] |= kindOf(row, column);
      }
    }
    textBefore =
        IntStream.range(0, Math.min(width, columns.last()))
            .anyMatch(column -> column != columns.first() && kinds[column] != NUMBERS);
  }

  /** The most frequent number of cells; of several, the first. */
  static int usualCount(List<Row> rows) {
    Map<Integer, Integer> counts = new LinkedHashMap<>();
    rows.forEach(row -> counts.merge(row.count(), 1, Integer::sum));
    return counts.entrySet().stream()
        .max(Map.Entry.comparingByValue())
        .map(Map.Entry::getKey)
        .orElse(0);
  }

  private static boolean endInDelimiters(List<Row> data, int usual, Row header) {
    return usual > header.count()
        && data.size() > 1
        && data.stream().allMatch(row -> row.count() == usual && row.filled() <= header.count());
  }

  /** Whether all of a header's words stand apart, as the heads of aligned columns do. */
  private static boolean isSpread(Row header) {
    return IntStream.range(1, header.count())
        .allMatch(i -> header.text().startsWith("  ", header.start(i) - 2));
  }

  private static int kindOf(Row row, int column) {
    return row.isBlank(column) ? 0 : row.hasNumber(column) ? NUMBERS : TEXT;
  }

  /** Whether a row of the usual width needs no {@link #check}. */
  boolean fitsHeader() {
    return header == null || width <= header.count();
  }

  int width() {
    return width;
  }

  boolean holdsOnlyNumbers(int column) {
    return kind(column) == NUMBERS;
  }

  private int kind(int column) {
    return column < kinds.length ? kinds[column] : 0;
  }

  /** Checks a row whose chosen cells can be read. */
  void check(Row row) throws BadRowException {
    if (columns.options().textKeys() && (row.count() < width || row.filled() > width)) {
      // Text could suit any column.
      throw width > 1
          ? mayHaveShifted(row)
          : new BadRowException(
              columns.last(),
              "the row has " + row.count() + " cells where the first has 1",
              "If each line is one key, pass --delimiter none. If the first is a title, pass --skip-lines");
    }
    if (header != null
        && row.count() > header.count()
        && row.filled() > header.count()
        && !mayEndInWords(row, header)) {
      throw new BadRowException(
          header.count(),
          "the header has only "
              + header.count()
              + " columns. A delimiter in a cell may lack quotes, or the rows may start with names of their own, as R writes them"
              + RAGGED_ADVICE);
    }
    if (row.count() != width
        && width > 0
        && (!suitsAsItStands(row)
            || (row.count() > width ? mayHaveGained(row) : mayHaveLost(row)))) {
      throw mayHaveShifted(row);
    }
  }

  private BadRowException mayHaveShifted(Row row) {
    return new BadRowException(
        columns.last(),
        "the row has "
            + row.count()
            + " cells where "
            + (header == null ? "most rows have " : "the header has ")
            + width
            + ", so this cell may belong to another column"
            + RAGGED_ADVICE);
  }

  /** Between spaces, a last column of text needs no quotes, and a comment may end the row. */
  private boolean mayEndInWords(Row row, Row names) {
    return dialect.isSpaces()
        && (names.count() > columns.last() + 1
            || Marks.afterCommentSign(row.cell(names.count()), dialect) >= 0);
  }

  private boolean suitsAsItStands(Row row) {
    for (int column = columns.last() + 1; column < kinds.length; column++) {
      if (!suits(row, column, column)) {
        return false;
      }
      if ((kinds[column] & TEXT) != 0) {
        break;
      }
    }
    return true;
  }

  private boolean mayHaveGained(Row row) {
    if (!textBefore
        && row.filled() <= width
        && !Numbers.isGrouped(
            row.cell(columns.last()) + dialect.delimiter() + row.cell(columns.last() + 1))) {
      return false;
    }
    return IntStream.rangeClosed(1, textBefore ? row.count() - width : 1)
        .anyMatch(
            shift ->
                columns.hasData(row, columns.last() + shift, columns.last())
                    && suitsShifted(row, shift));
  }

  private boolean mayHaveLost(Row row) {
    int last = columns.last();
    if (header != null
        && dialect.isSpaces()
        && last + 1 < header.count()
        && isSpread(header)
        && row.start(last) >= header.start(last + 1)) {
      return true;
    }
    return IntStream.rangeClosed(1, textBefore ? Math.min(COMPARED, width - row.count()) : 1)
        .anyMatch(shift -> mayHoldNumbers(last + shift) && suitsShifted(row, -shift));
  }

  /** A column that no row fills counts only if a loss before the named columns would go unseen. */
  private boolean mayHoldNumbers(int column) {
    return (kind(column) & NUMBERS) != 0
        || (kind(column) == 0
            && columns.byName()
            && columns.last() > 1
            && header != null
            && !header.isBlank(column));
  }

  private boolean suitsShifted(Row row, int shift) {
    return IntStream.range(columns.last() + 1 + Math.max(0, -shift), kinds.length)
        .allMatch(column -> suits(row, column + shift, column));
  }

  private boolean suits(Row row, int cell, int column) {
    int kind = kindOf(row, cell);
    return kind == 0 || kinds[column] == 0 || (kinds[column] & kind) != 0;
  }
}
