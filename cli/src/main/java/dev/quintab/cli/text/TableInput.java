package dev.quintab.cli.text;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Streams the key and the value of each row of a delimited text. */
public final class TableInput {
  private static final Pattern UNIT = Pattern.compile("[kKMGTP]i?B|thousand|million|billion");
  private static final Pattern TOTAL =
      Pattern.compile("(?i)\\W*(grand |sub)?(totals?|sum|all)\\W*");

  /** Takes a row. */
  public interface Sink {
    void accept(long key, long value, long line) throws IOException;
  }

  private final Options options;
  private final String encoding;
  private final Layout layout;
  private final Rows source;
  private final @Nullable Line matrixSize;
  private long rows;
  private long sum;
  private long badRows;
  private @Nullable String firstBadRow;

  /** Reads the first lines, and detects the layout from them. */
  public TableInput(InputStream in, Options options) throws IOException {
    this.options = options;
    Decoded decoded = Decoded.of(in, options.encoding());
    encoding = decoded.description();
    Lines lines = new Lines(decoded.reader());
    for (int i = 0; i < options.skipLines() && lines.next() != null; ) {
      i++;
    }
    Sample sample = new Sample(lines);
    matrixSize = sample.matrixSize();
    layout = Detection.detect(sample.lines(), options);
    lines.putBack(
        sample.lines().stream()
            .filter(line -> line.number() > layout.preamble().lastLine())
            .toList());
    source = new Rows(lines, layout, options);
  }

  public void forEach(Sink sink) throws IOException {
    for (Row row = source.next(); row != null; row = source.next()) {
      try {
        accept(row, sink);
      } catch (BadRowException e) {
        reject(row, e);
      }
    }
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

  private long number(Row row, int column) throws BadRowException {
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

  private void reject(Row row, BadRowException cause) throws BadInputException {
    String fault =
        "line " + row.line() + ", " + layout.describe(cause.column()) + ": " + cause.getMessage();
    if (!options.skipBadRows()) {
      throw new BadInputException(
          fault + advice(row) + ". To skip such rows, pass --skip-bad-rows");
    }
    if (badRows++ == 0) {
      firstBadRow = fault;
    }
  }

  private String advice(Row row) {
    if (rows > 0 || layout.columns().haveNumbers(row)) {
      return "";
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
            + encoding
            + ", split at "
            + layout.dialect().name()
            + ", "
            + (header == null ? "no header" : "header on line " + header.line())
            + "; key in "
            + layout.describe(columns.key())
            + (columns.value() == columns.key()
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
}
