package dev.quintab.cli.input;

import java.util.List;

/**
 * The names of an input's columns.
 *
 * @param place where they stand, as the start of a message
 * @param units what each chosen column of dates or times counts. It is empty for text
 */
public record Heading(String place, List<String> names, Columns columns, List<String> units) {
  /** A column as errors and the summary name it. */
  static String describe(List<String> names, int column) {
    String name = column < names.size() ? Numbers.clean(names.get(column)) : "";
    return "column "
        + (column + 1)
        + (name.isEmpty() ? "" : " (" + BadInputException.quote(name) + ")");
  }

  /** Throws if a chosen column means something else than in an earlier input. */
  public void requireSameColumns(Heading earlier, String earlierName) throws BadInputException {
    for (int i = 0; i < columns.all().size(); i++) {
      int column = columns.all().get(i);
      if (Columns.isNumber(columns.options().columns().get(i))
          && (hasMoved(earlier, column) || earlier.hasMoved(this, column))) {
        throw new BadInputException(
            place
                + "the headers differ: this input has "
                + describe(names, column)
                + ", and "
                + earlierName
                + " has "
                + describe(earlier.names, column)
                + ". Give the columns by their names");
      }
      if (!units.isEmpty()
          && !earlier.units.isEmpty()
          && !units.get(i).equals(earlier.units.get(i))) {
        throw new BadInputException(
            describe(names, column)
                + " holds "
                + units.get(i)
                + ", and in "
                + earlierName
                + " "
                + earlier.units.get(i)
                + ". Export both with one type");
      }
    }
  }

  private boolean hasMoved(Heading to, int column) {
    String name = column < names.size() ? Columns.fold(names.get(column)) : "";
    List<String> others = to.names.stream().map(Columns::fold).toList();
    return !name.isEmpty()
        && others.contains(name)
        && !(column < others.size() && others.get(column).equals(name));
  }
}
