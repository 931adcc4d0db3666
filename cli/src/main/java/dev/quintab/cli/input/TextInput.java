package dev.quintab.cli.input;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A delimited text whose layout has been detected, and the numbers in its rows. */
public final class TextInput implements Input {
  private static final Pattern UNIT = Pattern.compile("[kKMGTP]i?B|thousand|million|billion");
  private static final Pattern TOTAL =
      Pattern.compile("(?i)\\W*(grand |sub)?(totals?|sum|all)\\W*");

  final Options options;
  final Decoded decoded;
  final Lines lines;
  final Layout layout;
  final Rows source;
  private final @Nullable Line matrixSize;

  /** The lines before the rows. Those that the user has skipped are kept only for keys. */
  final List<Line> front = new ArrayList<>();

  final RowCounts counts;
  private long sum;

  /**
   * Reads the first lines, and detects the layout from them.
   *
   * @param mayBeEmpty whether it needs no header if it has no lines, as one part file among several
   */
  public TextInput(Unpacked in, Options options, boolean mayBeEmpty) throws IOException {
    this.options = options;
    decoded = Decoded.of(in, options.encoding());
    counts = new RowCounts(options);
    lines = new Lines(decoded, true);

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

  @Override
  public @Nullable Heading heading() {
    Row header = layout.preamble().header();
    return header == null
        ? null
        : new Heading("line " + header.line() + ": ", header.cells(), layout.columns(), List.of());
  }

  boolean hasHeader() {
    return layout.preamble().header() != null;
  }

  @Override
  public void addTo(Batches batches, String name) throws IOException {
    batches.add(this, name);
  }

  @Override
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
    if (counts.good == 0 && source.firstCommentedRow() > 0) {
      throw new BadInputException(
          source.firstCommentedRow(),
          "every row starts with a comment sign. If they are comments, pass --comments");
    }
  }

  private void accept(Row row, Sink sink) throws IOException, BadRowException {
    Columns columns = layout.columns();
    long key = number(row, columns.key());
    long value = columns.value() == columns.key() ? key : number(row, columns.value());
    if (!options.ragged()) {
      layout.widths().check(row);
    }
    if (value == sum && counts.good > 1 && TOTAL.matcher(row.cell(0)).matches()) {
      throw new BadRowException(columns.value(), "it is the total of the rows above");
    }
    counts.good++;
    sum += value;
    try {
      sink.accept(key, value);
    } catch (BadInputException e) {
      throw new BadInputException(row.line(), String.valueOf(e.getMessage()));
    }
  }

  void requireCell(Row row, int column) throws BadRowException {
    if (column >= row.count()) {
      throw new BadRowException(
          column,
          "the row ends after column " + row.count() + " when split at " + layout.dialect().name());
    }
  }

  long number(Row row, int column) throws BadRowException {
    requireCell(row, column);
    if (layout.dialect().isSpaces() && options.delimiter() == null && hasUnit(row, column)) {
      throw new BadRowException(
          column,
          BadInputException.quote(row.cell(column) + " " + row.cell(column + 1))
              + " is not a number. If the unit is a column of its own, pass "
              + Dialect.SPACES.option());
    }
    return layout.columns().parse(row.cell(column), column);
  }

  private boolean hasUnit(Row row, int column) {
    return column + 1 < row.count()
        && Character.isLetter(row.text().charAt(row.start(column + 1)))
        && !layout.isRegularWithHeader()
        && UNIT.matcher(row.cell(column + 1)).matches();
  }

  void reject(Row row, BadRowException cause) throws BadInputException {
    counts.reject(
        "line " + row.line() + ", " + layout.describe(cause.column()),
        cause,
        counts.good > 0 || options.skipBadRows() ? "" : advice(row));
  }

  /** The options that may read a first row which is bad. */
  private String advice(Row row) {

    if (!hasHeader() && row.count() == 1 && layout.widths().width() > 1) {
      return ". If this line is no row, but a count or a title, pass --skip-lines "
          + row.lastLine();
    }
    if (layout.columns().haveData(row)) {
      String text = row.text().strip();
      Dialect cutting = text.contains(",") ? Dialect.COMMA : Dialect.SPACES;
      return layout.dialect().equals(Dialect.NONE)
              && Numbers.isGrouped(text)
              && text.contains(cutting.delimiter())
          ? ". If they stand between cells, pass " + cutting.option()
          : "";
    }
    return (hasHeader()
            ? layout.columns().byName()
                ? ""
                : ". For other columns, pass "
                    + (options.onlyKeys() ? "--key" : "--key and --value")
            : ". If this row is a header, pass --header")
        + (options.delimiter() == null && layout.entries().isEmpty()
            ? ". If cells are not split at " + layout.dialect().name() + ", pass --delimiter"
            : "");
  }

  @Override
  public RowCounts counts() {
    return counts;
  }

  @Override
  public List<String> summary() {
    List<String> lines = new ArrayList<>();
    Row header = layout.preamble().header();
    lines.add(
        "input: "
            + decoded.describe()
            + ", split at "
            + layout.dialect().name()
            + ", "
            + (header == null ? "no header" : "header on line " + header.line())
            + "; "
            + layout.columns().describe(header == null ? List.of() : header.cells()));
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
    lines.addAll(counts.summary());
    return lines;
  }

  /** Frees what unpacks the input. */
  @Override
  public void close() throws IOException {
    decoded.close();
  }
}
