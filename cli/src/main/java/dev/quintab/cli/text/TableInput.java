package dev.quintab.cli.text;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A delimited text whose layout has been detected, and the numbers in its rows. */
public final class TableInput implements Closeable {
  private static final Pattern UNIT = Pattern.compile("[kKMGTP]i?B|thousand|million|billion");
  private static final Pattern TOTAL =
      Pattern.compile("(?i)\\W*(grand |sub)?(totals?|sum|all)\\W*");

  /** Takes a row. */
  public interface Sink {
    void accept(long key, long value, long line) throws IOException;
  }

  final Options options;
  final Decoded decoded;
  final Lines lines;
  final Layout layout;
  final Rows source;
  private final @Nullable Line matrixSize;

  /** The lines before the rows. Those that the user has skipped are kept only for keys. */
  final List<Line> front = new ArrayList<>();

  long rows;
  private long sum;
  private long badRows;
  private @Nullable String firstBadRow;

  /**
   * Reads the first lines, and detects the layout from them.
   *
   * @param mayBeEmpty whether it needs no header if it has no lines, as one part file among several
   */
  public TableInput(InputStream in, Options options, boolean mayBeEmpty) throws IOException {
    this.options = options;
    decoded = Decoded.of(in, options.encoding());
    lines = new Lines(decoded.reader(), true);

    for (int i = 0; i < options.skipLines(); i++) {
      Line skipped = lines.next();
      if (skipped == null) {
        break;
      }
      if (options.onlyKeys()) {
        front.add(skipped);
      }
    }
    Sample sample = new Sample(lines, options.onlyKeys());
    matrixSize = sample.matrixSize();
    layout =
        Detection.detect(
            sample.lines(),
            mayBeEmpty && sample.lines().isEmpty() ? options.withFirstColumns() : options);
    long last =
        Math.max(layout.preamble().lastLine(), matrixSize == null ? 0 : matrixSize.number());
    sample.all().stream().filter(line -> line.number() <= last).forEach(front::add);
    lines.putBack(sample.all().stream().filter(line -> line.number() > last).toList());
    source = new Rows(lines, layout, options);
  }

  /** Throws if an earlier input has one of the chosen columns' names in another place. */
  public void requireSameColumns(TableInput earlier, String earlierName) throws BadInputException {
    Row header = layout.preamble().header();
    Row other = earlier.layout.preamble().header();
    for (int i = 0; header != null && other != null && i < options.columns().size(); i++) {
      int column = layout.columns().all().get(i);
      if (Columns.isNumber(options.columns().get(i))
          && (hasMoved(header, other, column) || hasMoved(other, header, column))) {
        throw new BadInputException(
            header.line(),
            "the headers differ: this input has "
                + layout.describe(column)
                + ", and "
                + earlierName
                + " has "
                + earlier.layout.describe(column)
                + ". Give the columns by their names");
      }
    }
  }

  private static boolean hasMoved(Row from, Row to, int column) {
    String name = Columns.fold(from.cell(column));
    return !name.isEmpty()
        && !name.equals(Columns.fold(to.cell(column)))
        && IntStream.range(0, to.count())
            .anyMatch(other -> name.equals(Columns.fold(to.cell(other))));
  }

  public boolean hasHeader() {
    return layout.preamble().header() != null;
  }

  /** Passes on the key and the value of each row. */
  public void forEach(Sink sink) throws IOException {
    for (Row row; (row = source.next(other -> {})) != null; ) {
      try {
        accept(row, sink);
      } catch (BadRowException e) {
        reject(row, e);
      }
    }
    finish();
  }

  void finish() throws BadInputException {
    if (rows == 0 && source.firstCommentedRow() > 0) {
      throw new BadInputException(
          source.firstCommentedRow(),
          "every row starts with a comment sign. If they are comments, pass --comments");
    }
  }

  private void accept(Row row, Sink sink) throws IOException, BadRowException {
    Columns columns = layout.columns();
    long key = number(row, columns.key());
    long value = number(row, columns.value());
    if (!options.ragged()) {
      layout.widths().check(row);
    }
    if (value == sum && rows > 1 && TOTAL.matcher(row.cell(0)).matches()) {
      throw new BadRowException(columns.value(), "it is the total of the rows above");
    }
    rows++;
    sum += value;
    sink.accept(key, value, row.line());
  }

  long number(Row row, int column) throws BadRowException {
    if (column >= row.count()) {
      throw new BadRowException(
          column,
          "the row ends after column " + row.count() + " when split at " + layout.dialect().name());
    }
    if (layout.dialect().isSpaces() && options.delimiter() == null && hasUnit(row, column)) {
      throw new BadRowException(
          column,
          BadInputException.quote(row.cell(column) + " " + row.cell(column + 1))
              + " is not a number. If the unit is a column of its own, pass "
              + Dialect.SPACES.option());
    }
    try {
      return Numbers.parse(row.cell(column), options.numbers());
    } catch (NumberFormatException e) {
      throw new BadRowException(column, e.getMessage());
    }
  }

  private boolean hasUnit(Row row, int column) {
    return column + 1 < row.count()
        && Character.isLetter(row.text().charAt(row.start(column + 1)))
        && !layout.isRegularWithHeader()
        && UNIT.matcher(row.cell(column + 1)).matches();
  }

  void reject(Row row, BadRowException cause) throws BadInputException {
    String fault =
        "line " + row.line() + ", " + layout.describe(cause.column()) + ": " + cause.getMessage();
    if (!options.skipBadRows()) {
      String advice = advice(row);
      throw new BadInputException(
          (advice.contains("--skip-lines") ? fault.replace(Widths.RAGGED_ADVICE, "") : fault)
              + advice
              + ". To skip such rows, pass --skip-bad-rows");
    }
    if (badRows++ == 0) {
      firstBadRow = fault;
    }
  }

  private String advice(Row row) {
    if (rows > 0) {
      return "";
    }
    if (!hasHeader() && row.count() == 1 && layout.widths().width() > 1) {
      return ". If this line is no row, but a count or a title, pass --skip-lines "
          + row.lastLine();
    }
    if (layout.columns().haveNumbers(row)) {
      String text = row.text().strip();
      Dialect cutting = text.contains(",") ? Dialect.COMMA : Dialect.SPACES;
      return layout.dialect().equals(Dialect.NONE)
              && Numbers.isGrouped(text)
              && text.contains(cutting.delimiter())
          ? ". If they stand between cells, pass " + cutting.option()
          : "";
    }
    return (layout.preamble().header() == null ? ". If this row is a header, pass --header" : "")
        + (options.delimiter() == null && layout.entries().isEmpty()
            ? ". If cells are not split at " + layout.dialect().name() + ", pass --delimiter"
            : "");
  }

  public long rows() {
    return rows;
  }

  public long badRows() {
    return badRows;
  }

  /** What was detected and passed over, a line for each. */
  public List<String> summary() {
    List<String> lines = new ArrayList<>();
    Row header = layout.preamble().header();
    Columns columns = layout.columns();
    lines.add(
        "input: "
            + decoded.description()
            + ", split at "
            + layout.dialect().name()
            + ", "
            + (header == null ? "no header" : "header on line " + header.line())
            + "; key in "
            + (options.onlyKeys()
                ? columns.all().stream().map(layout::describe).collect(Collectors.joining(" and "))
                : layout.describe(columns.key()))
            + (options.onlyKeys() || columns.value() == columns.key()
                ? ""
                : ", value in " + layout.describe(columns.value())));
    for (Row title : layout.preamble().titles()) {
      lines.add(
          "skipped as a title: line "
              + title.line()
              + " "
              + BadInputException.quote(title.text().strip()));
    }
    if (matrixSize != null) {
      lines.add("skipped as the matrix's size: line " + matrixSize.number());
    }
    lines.addAll(source.summary());
    if (firstBadRow != null) {
      lines.add("skipped bad rows: " + badRows + "; the first at " + firstBadRow);
    }
    return lines;
  }

  /** Frees what unpacks the input. */
  @Override
  public void close() throws IOException {
    decoded.reader().close();
  }
}
