package dev.quintab.cli.input;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Chooses a table's dialect from its first lines.
 *
 * <p>Each dialect reads them. The structure of the text rules some out, and the one that splits
 * most rows alike wins. If another has as good a claim and gives other entries, the input is
 * refused.
 */
final class Detection {
  private static final List<String> DELIMITERS = List.of("\t", ",", ";", "|", "\u2502", " ");
  private static final Pattern INNER_TAB = Pattern.compile("\\S *+\t\\s*+\\S");
  private static final Pattern INNER_SPACE = Pattern.compile("\\S ++\\S");
  private static final Pattern JSON = Pattern.compile("\\{\\s*(\".*)?|\\[\\s*([\\[{\"0-9-].*)?");

  private static final int MOST_TITLES = 20;

  private final List<Line> sample;
  private final Options options;

  private Detection(List<Line> sample, Options options) {
    this.sample = sample;
    this.options = options;
  }

  /** Detects the layout from lines that are not blank. */
  static Layout detect(List<Line> sample, Options options) throws IOException {
    Detection detection = new Detection(sample, options);
    Layout layout = options.textKeys() ? detection.chooseForText() : detection.choose();
    if (layout.suspect() != null) {
      throw layout.suspect();
    }
    return layout;
  }

  private List<Layout> layouts() throws IOException {
    List<Layout> all = new ArrayList<>();
    for (Dialect dialect : dialects()) {
      Layout layout = Layout.of(sample, dialect, options);
      if (layout != null) {
        all.add(layout);
      }
    }
    return all;
  }

  private Layout chooseForText() throws IOException {
    List<Layout> all = layouts();
    if (all.isEmpty()) {
      throw noSuchColumns();
    }
    return TextKeys.choose(all, sample, options);
  }

  private Layout choose() throws IOException {
    List<Layout> all = layouts();
    List<Layout> left =
        all.stream()
            .filter(
                layout ->
                    all.stream()
                        .noneMatch(
                            other ->
                                !other.dialect().equals(layout.dialect())
                                    && rulesOut(other, layout)))
            .toList();
    List<Layout> readings = left.stream().filter(layout -> !layout.entries().isEmpty()).toList();
    // A comment that is like a row in some dialect counts only where nothing else is.
    if (readings.stream().anyMatch(layout -> !layout.hasOnlyComments())) {
      readings = readings.stream().filter(layout -> !layout.hasOnlyComments()).toList();
    }
    Layout best =
        readings.isEmpty()
            ? forItsErrors(left.isEmpty() ? all : left)
            : Collections.max(
                readings,
                Comparator.comparingLong(Layout::regularRows)
                    .thenComparingInt(layout -> layout.entries().size())
                    // Cells that are added to a row belong inside its frame.
                    .thenComparing(layout -> options.onlyKeys() && layout.dialect().framed()));
    for (Layout rival : readings) {
      if (rival.regularRows() == best.regularRows()
          || rival.entries().size() >= best.entries().size()) {
        refuseOtherEntries(best, rival, rival.entries());
      }
    }
    // What is taken for a title or a header must be a row in no dialect.
    for (Layout rival : all) {
      refuseOtherEntries(
          best,
          rival,
          rival.entries().stream()
              .filter(
                  entry ->
                      entry.line().number() <= best.preamble().lastLine()
                          && !options.isMarked(entry.line().text(), best.dialect()))
              .toList());
    }
    return best;
  }

  private List<Dialect> dialects() {
    List<String> delimiters =
        options.delimiter() != null
            ? List.of(options.delimiter())
            : firstText().matches("sep=.")
                ? List.of(firstText().substring("sep=".length()))
                : DELIMITERS;
    boolean drawn = sample.stream().anyMatch(line -> Marks.isUnderline(line.text()));
    List<Dialect> dialects = new ArrayList<>();
    for (String delimiter : delimiters) {
      dialects.add(new Dialect(delimiter, false));
      if (drawn && delimiter.matches("[|\u2502]") && framesEveryRow(delimiter)) {
        dialects.add(new Dialect(delimiter, true));
      }
    }
    if (delimiters.size() > 1) {
      dialects.add(Dialect.NONE);
    }
    return dialects;
  }

  private boolean framesEveryRow(String delimiter) {
    List<String> rows =
        sample.stream()
            .map(line -> Numbers.clean(line.text()))
            .filter(text -> text.contains(delimiter))
            .toList();
    return !rows.isEmpty() && rows.stream().allMatch(text -> text.startsWith(delimiter));
  }

  private String firstText() {
    return sample.isEmpty() ? "" : sample.get(0).text().strip();
  }

  /** Whether the way that one dialect splits the text shows another to be wrong. */
  private boolean rulesOut(Layout one, Layout other) {
    Dialect dialect = one.dialect();
    if (dialect.delimiter().equals(other.dialect().delimiter())) {
      // A delimiter that the user gave counts at the start of a line too.
      return options.delimiter() != null && !dialect.framed() && !one.entries().isEmpty();
    }
    if (dialect.equals(Dialect.TAB) && other.dialect().isSpaces()) {
      return !other.entries().isEmpty()
          && other.entries().stream()
              .allMatch(entry -> INNER_TAB.matcher(entry.line().text()).find())
          && !isAlignedWithTabs(other);
    }
    if (!dialect.isSpaces() && one.isRegularWithHeader() && !other.isRegularWithHeader()) {
      return true;
    }
    if (one.entries().isEmpty()) {
      return false;
    }
    if (other.dialect().equals(Dialect.NONE)) {
      return !splitsNumbers(one, other);
    }
    boolean standsAlone =
        other.dialect().isSpaces()
            && !dialect.equals(Dialect.NONE)
            && one.entries().stream()
                .allMatch(entry -> entry.line().text().contains(" " + dialect.delimiter() + " "));
    return standsAlone || splitsNumbers(other, one);
  }

  /** Whether runs of tabs only line up columns: each row has a word for each word of the header. */
  private boolean isAlignedWithTabs(Layout spaces) {
    Row header = spaces.preamble().header();
    return header != null
        && spaces.regular()
        && sample.stream()
            .filter(line -> line.number() >= header.line())
            .noneMatch(
                line -> INNER_SPACE.matcher(line.text()).find() || line.text().contains("\""));
  }

  /** Whether every entry of one layout comes from cutting up the other's numbers, such as 1,234. */
  private static boolean splitsNumbers(Layout cutting, Layout whole) {
    String delimiter = cutting.dialect().delimiter();
    Set<Line> grouped =
        whole.entries().stream()
            .filter(
                entry ->
                    Stream.of(entry.key(), entry.value())
                        .anyMatch(cell -> cell.contains(delimiter) && Numbers.isGrouped(cell)))
            .map(Layout.Entry::line)
            .collect(Collectors.toSet());
    return !cutting.isRegularWithHeader()
        && !grouped.isEmpty()
        && cutting.entries().stream().allMatch(entry -> grouped.contains(entry.line()));
  }

  private static void refuseOtherEntries(Layout best, Layout rival, List<Layout.Entry> entries)
      throws BadInputException {
    Set<Layout.Entry> agreed = new HashSet<>(best.entries());
    for (Layout.Entry entry : entries) {
      if (!agreed.contains(entry)) {
        throw new BadInputException(
            entry.line().number(),
            "it can be split at "
                + best.dialect().name()
                + " or at "
                + rival.dialect().name()
                + ", which gives other entries. "
                + (best.dialect().delimiter().equals(rival.dialect().delimiter())
                    ? "Give the columns' names to --key and --value"
                    : "Pass " + best.dialect().option() + " or " + rival.dialect().option()));
      }
    }
  }

  /** With no entry in any dialect, the most regular one will name the fault best. */
  private Layout forItsErrors(List<Layout> layouts) throws IOException {
    if (JSON.matcher(firstText()).matches()) {
      throw new BadInputException(
          sample.get(0).number(),
          "the input is JSON, not a table. Convert it first, for example with jq -r '[.key, .value] | @csv'");
    }
    if (firstText().matches("<[?!a-zA-Z].*>")) {
      throw new BadInputException(
          sample.get(0).number(), "the input is XML or HTML, not a table. Export it as CSV");
    }
    if (layouts.isEmpty()) {
      throw noSuchColumns();
    }
    return Collections.max(
        layouts,
        Comparator.comparingLong(Layout::regularRows)
            .thenComparing(
                layout ->
                    layout.dialect().framed()
                        || (layout.regularRows() == 0 && layout.dialect().equals(Dialect.COMMA))));
  }

  /**
   * The likeliest header is the row that has most of the names that were asked for, and then most
   * names.
   */
  private BadInputException noSuchColumns() throws IOException {
    List<Row> rows = new ArrayList<>();
    for (Dialect dialect : dialects()) {
      for (Line line : sample.subList(0, Math.min(MOST_TITLES, sample.size()))) {
        Row row = options.splitter(dialect).splitAlone(line);
        if (IntStream.range(0, row.count()).noneMatch(row::hasNumber)
            && !dialect.isSpaces() == line.text().matches("(?s).*[\t,;|].*")) {
          rows.add(row);
        }
      }
    }
    Row header =
        rows.stream()
            .min(
                Comparator.<Row>comparingInt(row -> Columns.lacking(options, row.cells()).size())
                    .thenComparingInt(row -> -row.filled()))
            .orElse(null);
    List<String> lacking =
        header == null
            ? options.columns().stream().distinct().filter(name -> !Columns.isNumber(name)).toList()
            : Columns.lacking(options, header.cells());
    return new BadInputException(
        "no header row names "
            + Columns.list(lacking)
            + (header == null
                ? "; the input starts with " + BadInputException.quote(firstText())
                : "; line " + header.line() + " has " + Columns.list(header.cells())));
  }
}
