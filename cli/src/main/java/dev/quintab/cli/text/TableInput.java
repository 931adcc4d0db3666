package dev.quintab.cli.text;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Streams the key and the value of each row of a delimited text. */
public final class TableInput {
  /** Detection looks at this many lines, comments and empty ones aside, or at this much text. */
  private static final int SAMPLE_LINES = 200;

  private static final int SAMPLE_LENGTH = 2 << 20;

  /** Takes a row. */
  public interface Sink {
    void accept(long key, long value, long line) throws IOException;
  }

  private final Options options;
  private final String encoding;
  private final Layout layout;
  private final Cells cells;
  private long rows;
  private long comments;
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
    long skipped = lines.count();
    List<String> sample = new ArrayList<>();
    for (int counted = 0, length = 0; counted < SAMPLE_LINES && length < SAMPLE_LENGTH; ) {
      String line = lines.next();
      if (line == null) {
        break;
      }
      sample.add(line);
      length += line.length();
      counted += line.isBlank() || line.startsWith("#") ? 0 : 1;
    }
    layout = Layout.detect(sample, options, skipped);
    long before = skipped + layout.preamble();
    Reader data = lines.rest(String.join("", sample.subList(layout.preamble(), sample.size())));
    cells = new Cells(new Tidy(data, layout.delimiter(), before), layout.delimiter(), before);
  }

  public void forEach(Sink sink) throws IOException {
    for (Cells.Row row = cells.next(); row != null; row = cells.next()) {
      if (row.comment()) {
        comments++;
      } else if (row.width() > 0) {
        accept(row, sink);
      }
    }
  }

  private void accept(Cells.Row row, Sink sink) throws IOException {
    int column = Cells.isSheetError(row.cell(0)) ? 0 : layout.key();
    long key;
    long value;
    try {
      key = number(row, column);
      column = layout.value();
      value = number(row, column);
      Cells.Row header = layout.header();
      if (header != null && layout.delimiter() != ' ' && row.width() > header.cells().size()) {
        column = header.cells().size();
        throw new NumberFormatException(
            "the header has only " + column + " columns; is a delimiter inside a cell not quoted?");
      }
    } catch (NumberFormatException e) {
      reject("line " + row.line() + ", " + layout.describe(column) + ": " + e.getMessage());
      return;
    }
    rows++;
    sink.accept(key, value, row.line());
  }

  private long number(Cells.Row row, int column) {
    if (column >= row.cells().size()) {
      throw new NumberFormatException(
          "the row ends after column "
              + row.cells().size()
              + " when split at "
              + layout.delimiterName());
    }
    return Numbers.parse(row.cell(column), options.thousands());
  }

  private void reject(String fault) throws BadInputException {
    if (!options.skipBadRows()) {
      boolean mayBeHeader = rows == 0 && layout.header() == null;
      throw new BadInputException(
          fault
              + (mayBeHeader ? ". If this row is a header, pass --header" : "")
              + ". To skip such rows, pass --skip-bad-rows");
    }
    if (badRows++ == 0) {
      firstBadRow = fault;
    }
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
    Cells.Row header = layout.header();
    lines.add(
        "input: "
            + encoding
            + ", split at "
            + layout.delimiterName()
            + ", "
            + (header == null ? "no header" : "header on line " + header.line())
            + "; key in "
            + layout.describe(layout.key())
            + ", value in "
            + layout.describe(layout.value()));
    layout.titles().forEach(title -> lines.add("skipped as a title: " + title));
    if (comments > 0) {
      lines.add("skipped comments among the rows: " + comments);
    }
    if (firstBadRow != null) {
      lines.add("skipped bad rows: " + badRows + "; the first at " + firstBadRow);
    }
    return lines;
  }
}
