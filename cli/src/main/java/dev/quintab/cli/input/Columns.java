package dev.quintab.cli.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.KeyDictionary;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that are read, from 0.
 *
 * @param all the key's and the value's, or those of several keys
 * @param byName whether the user named any of them
 */
public record Columns(List<Integer> all, boolean byName, Options options) {
  private static final int MOST_LISTED = 30;
  private static final Pattern NUMBER = Pattern.compile("[0-9]{1,9}");
  private static final Pattern GAP = Pattern.compile("[\\s_-]+");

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
            options)
        : null;
  }

  /** The columns if a row has their names, or null. */
  static @Nullable Columns byName(Options options, List<String> header) throws BadInputException {
    if (!lacking(options, header).isEmpty()) {
      return null;
    }
    List<Integer> all = new ArrayList<>();
    for (String name : options.columns()) {
      List<Integer> found = matches(name, header);
      if (found.size() > 1) {
        throw new BadInputException(
            "two columns are named "
                + BadInputException.quote(name)
                + "; give the column's number");
      }
      all.add(found.get(0));
    }
    return new Columns(all, true, options);
  }

  /** The names that a row does not have, each once. */
  static List<String> lacking(Options options, List<String> header) {
    return options.columns().stream()
        .distinct()
        .filter(name -> matches(name, header).isEmpty())
        .toList();
  }

  /** Some names, for a message. */
  static String list(List<String> names) {
    return (names.size() == 1 ? "the column " : "the columns ")
        + names.stream()
            .limit(MOST_LISTED)
            .map(name -> BadInputException.quote(name.strip()))
            .collect(Collectors.joining(", "))
        + (names.size() > MOST_LISTED ? " and more" : "");
  }

  static boolean isNumber(String column) {
    return NUMBER.matcher(column).matches();
  }

  /** An exact name beats one in another case. */
  private static List<Integer> matches(String name, List<String> header) {
    if (isNumber(name)) {
      return List.of(Integer.parseInt(name) - 1);
    }
    String folded = fold(name);
    List<Integer> loose =
        IntStream.range(0, header.size())
            .filter(i -> fold(header.get(i)).equals(folded))
            .boxed()
            .toList();
    List<Integer> exact = loose.stream().filter(i -> header.get(i).equals(name)).toList();
    return exact.isEmpty() ? loose : exact;
  }

  static String fold(String name) {
    String text =
        java.text.Normalizer.normalize(Numbers.clean(name), java.text.Normalizer.Form.NFC);
    return GAP.matcher(text.toLowerCase(Locale.ROOT)).replaceAll("_");
  }

  /** Whether a cell could name a column, and is no try at a number. */
  static boolean isName(String cell) {
    String text = Numbers.clean(cell).toLowerCase(Locale.ROOT);
    return (text.codePoints().anyMatch(Character::isLetter) || text.equals("#") || text.equals("%"))
        && !Numbers.startsAsNumber(text)
        && !Numbers.isLongHex(text)
        && !meansNoValue(cell);
  }

  static boolean meansNoValue(String cell) {
    return NO_VALUE.contains(Numbers.clean(cell).toLowerCase(Locale.ROOT))
        || Marks.isSheetError(cell);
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

  void requireDistinct() throws BadInputException {
    if (Set.copyOf(all).size() < all.size()) {
      throw new BadInputException("--key gives one column twice");
    }
  }

  boolean isKey(int column) {
    return options.onlyKeys() || column == key();
  }

  /** Whether a cell is meant as a key or a value of the kind that a chosen column holds. */
  boolean hasData(Row row, int cell, int column) {
    if (options.textKeys()) {
      return !row.isBlank(cell);
    }
    return (options.hex() && isKey(column)) ? Numbers.isHex(row.cell(cell)) : row.hasNumber(cell);
  }

  boolean haveData(Row row) {
    return all.stream().anyMatch(column -> hasData(row, column, column))
        && all.stream().allMatch(column -> hasData(row, column, column) || isEmpty(row, column));
  }

  /** Whether a key is left out, as it may be where all the columns are keys. */
  boolean isEmpty(Row row, int column) {
    return options.onlyKeys()
        && column < row.count()
        && ((row.isBlank(column) && !options.textKeys()) || options.isNull(row.cell(column)));
  }

  /** Reads a cell of a chosen column. */
  long parse(String cell, int column) throws BadRowException {
    boolean isKey = isKey(column);
    try {
      String text = options.nulls().contains(cell.strip()) ? "" : cell;
      return (isKey && options.hex())
          ? Numbers.parseHex(text)
          : Numbers.parse(text, options.numbers());
    } catch (NumberFormatException e) {
      String remedies =
          Stream.of(remedy(cell, isKey), options.keyRemedy())
              .filter(remedy -> !remedy.isEmpty())
              .collect(Collectors.joining(". "));
      throw new BadRowException(column, e.getMessage(), remedies);
    }
  }

  static String checkText(String key, int column) throws BadRowException {
    int most = KeyDictionary.LONGEST_KEY;
    if (key.length() > most / 3 && key.getBytes(UTF_8).length > most) {
      throw new BadRowException(column, "the cell is longer than the limit of " + most + " bytes");
    }
    return key;
  }

  private String remedy(String cell, boolean isKey) {
    if (options.onlyKeys() && meansNoValue(cell)) {
      return "If it stands for an empty key, pass --null " + BadInputException.quote(cell.strip());
    }
    if (!Numbers.isHex(cell)
        || cell.strip().matches("[0-9]+")
        || options.nulls().contains(cell.strip())) {
      return "";
    }
    return isKey
        ? "If the keys are hexadecimal, pass --hex"
        : "A value in hexadecimal needs 0x, since --hex is for keys alone";
  }

  /** Where the keys and the values are, for the summary. */
  String describe(List<String> names) {
    List<String> each = all.stream().map(column -> Heading.describe(names, column)).toList();
    return options.onlyKeys()
        ? "key in " + String.join(" and ", each)
        : "key in " + each.get(0) + (value() == key() ? "" : ", value in " + each.get(1));
  }

  boolean haveNames(Row row) {
    return all.stream().allMatch(column -> isName(row.cell(column)) && !isEmpty(row, column));
  }
}
