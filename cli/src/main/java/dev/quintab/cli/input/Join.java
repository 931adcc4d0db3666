package dev.quintab.cli.input;

import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What a join prints.
 *
 * @param names those of the values' columns, or none for names that follow from the keys'
 * @param replace whether the values take the keys' places
 * @param missing the cell of an absent or empty key
 */
public record Join(
    List<String> names, boolean replace, String missing, Keep keep, boolean unsigned) {
  /** Which rows are printed. */
  public enum Keep {
    ALL,
    /** Those whose keys are all present. */
    MATCHED,
    /** The others, as they came. */
    UNMATCHED
  }

  /** Whether the rows get more cells. */
  boolean addsCells() {
    return !replace && keep != Keep.UNMATCHED;
  }

  /** A header's text, with the names of the values. */
  String heading(Row header, Layout layout, Cells cells) throws BadInputException {
    List<Integer> columns = layout.columns().all();
    StringBuilder text = new StringBuilder(header.text());
    if (!addsCells()) {
      for (int column : columns.stream().sorted(Comparator.reverseOrder()).toList()) {
        if (!names.isEmpty() && column < header.count()) {
          String name = names.get(columns.indexOf(column));
          text.replace(
              header.start(column),
              header.end(column),
              header.isQuoted(column) ? Cells.insideQuotes(name) : cells.quote(name));
        }
      }
      return text.toString();
    }
    for (int gap = header.count();
        gap < layout.widths().width() && !cells.dialect().isSpaces();
        gap++) {
      text.append(cells.before()).append(cells.after());
    }
    boolean plain =
        columns.size() == 1
            && IntStream.range(0, header.count())
                .noneMatch(column -> Columns.fold(header.cell(column)).equals("value"));
    for (int i = 0; i < columns.size(); i++) {
      String name =
          !names.isEmpty()
              ? names.get(i)
              : plain ? "value" : Numbers.clean(header.cell(columns.get(i))) + "_value";
      text.append(cells.before()).append(cells.quote(name)).append(cells.after());
    }
    return text.toString();
  }
}
