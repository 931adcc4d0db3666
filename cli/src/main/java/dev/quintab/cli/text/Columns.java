package dev.quintab.cli.text;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The columns of the key and the value, from 0.
 *
 * @param byName whether the user named either of them
 */
record Columns(int key, int value, boolean byName) {
  /** What exports write for no value. A row of these is bad data, not a header. */
  private static final Set<String> NO_VALUE =
      Set.of(
          "n/a",
          "na",
          "nan",
          "null",
          "none",
          "nil",
          "\\n",
          "<na>",
          "tbd",
          "tba",
          "tbc",
          "todo",
          "undefined");

  /** The columns if both are given by number, or null. */
  static @Nullable Columns byNumber(Options options) {
    return isNumber(options.key()) && isNumber(options.value())
        ? new Columns(
            Integer.parseInt(options.key()) - 1, Integer.parseInt(options.value()) - 1, false)
        : null;
  }

  /** The columns if a row has their names, or null. */
  static @Nullable Columns byName(Options options, Row header) throws BadInputException {
    List<Integer> keys = matches(options.key(), header);
    List<Integer> values = matches(options.value(), header);
    if (keys.isEmpty() || values.isEmpty()) {
      return null;
    }
    if (keys.size() > 1 || values.size() > 1) {
      throw new BadInputException(
          header.line(),
          "two columns are named "
              + BadInputException.quote(keys.size() > 1 ? options.key() : options.value())
              + "; give the column's number");
    }
    return new Columns(keys.get(0), values.get(0), true);
  }

  private static boolean isNumber(String column) {
    return column.matches("[0-9]{1,9}");
  }

  /** An exact name beats one in another case. */
  private static List<Integer> matches(String name, Row header) {
    if (isNumber(name)) {
      return List.of(Integer.parseInt(name) - 1);
    }
    String folded = fold(name);
    List<Integer> loose =
        IntStream.range(0, header.count())
            .filter(i -> fold(header.cell(i)).equals(folded))
            .boxed()
            .toList();
    List<Integer> exact = loose.stream().filter(i -> header.cell(i).equals(name)).toList();
    return exact.isEmpty() ? loose : exact;
  }

  private static String fold(String name) {
    String text =
        java.text.Normalizer.normalize(Numbers.clean(name), java.text.Normalizer.Form.NFC);
    return text.toLowerCase(Locale.ROOT).replaceAll("[\\s_-]+", "_");
  }

  /** Whether a cell could name a column, and is no try at a number. */
  static boolean isName(String cell) {
    String text = Numbers.clean(cell).toLowerCase(Locale.ROOT);
    return (text.codePoints().anyMatch(Character::isLetter) || text.equals("#") || text.equals("%"))
        && !Numbers.startsAsNumber(text)
        && !NO_VALUE.contains(text)
        && !Marks.isSheetError(cell);
  }

  int first() {
    return Math.min(key, value);
  }

  int last() {
    return Math.max(key, value);
  }

  boolean haveNumbers(Row row) {
    return row.hasNumber(key) && row.hasNumber(value);
  }

  boolean haveNames(Row row) {
    return isName(row.cell(key)) && isName(row.cell(value));
  }
}
