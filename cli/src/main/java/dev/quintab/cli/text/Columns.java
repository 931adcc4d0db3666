package dev.quintab.cli.text;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that are read, from 0.
 *
 * @param all the key's and the value's, or those of several keys
 * @param byName whether the user named any of them
 * @param mayBeEmpty whether a row may lack some of their numbers
 */
record Columns(List<Integer> all, boolean byName, boolean mayBeEmpty) {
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

  /** The columns if all are given by number, or null. */
  static @Nullable Columns byNumber(Options options) {
    return options.columns().stream().allMatch(Columns::isNumber)
        ? new Columns(
            options.columns().stream().map(column -> Integer.parseInt(column) - 1).toList(),
            false,
            options.onlyKeys())
        : null;
  }

  /** The columns if a row has their names, or null. */
  static @Nullable Columns byName(Options options, Row header) throws BadInputException {
    if (!lacking(options, header).isEmpty()) {
      return null;
    }
    List<Integer> all = new ArrayList<>();
    for (String name : options.columns()) {
      List<Integer> found = matches(name, header);
      if (found.size() > 1) {
        throw new BadInputException(
            header.line(),
            "two columns are named "
                + BadInputException.quote(name)
                + "; give the column's number");
      }
      all.add(found.get(0));
    }
    return new Columns(all, true, options.onlyKeys());
  }

  /** The names that a row does not have, each once. */
  static List<String> lacking(Options options, Row header) {
    return options.columns().stream()
        .distinct()
        .filter(name -> matches(name, header).isEmpty())
        .toList();
  }

  static boolean isNumber(String column) {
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

  static String fold(String name) {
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

  int key() {
    return all.get(0);
  }

  int value() {
    return all.get(all.size() - 1);
  }

  int first() {
    return Collections.min(all);
  }

  int last() {
    return Collections.max(all);
  }

  boolean haveNumbers(Row row) {
    return all.stream().anyMatch(row::hasNumber)
        && all.stream().allMatch(column -> row.hasNumber(column) || isEmpty(row, column));
  }

  /** Whether a key is left out, as it may be. Databases write {@code \N} for that. */
  boolean isEmpty(Row row, int column) {
    return mayBeEmpty
        && column < row.count()
        && (row.isBlank(column) || row.cell(column).equals("\\N"));
  }

  boolean haveNames(Row row) {
    return all.stream().allMatch(column -> isName(row.cell(column)));
  }
}
