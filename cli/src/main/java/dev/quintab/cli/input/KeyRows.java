package dev.quintab.cli.input;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Puts all the lines of one input into batches, each row with its keys. */
final class KeyRows {
  private final TextInput table;
  private final Layout layout;
  private final Batches batches;
  private final RowBatch.Style style;

  /** Whether the rows will get more cells. */
  private final boolean widens;

  private String lastEnd = "\n";

  KeyRows(TextInput table, Batches batches, boolean widens) throws BadInputException {
    this.widens = widens;
    this.table = table;
    this.layout = table.layout;
    this.batches = batches;
    List<Integer> columns = layout.columns().all();
    layout.columns().requireDistinct();
    List<Integer> leftToRight = columns.stream().sorted().map(columns::indexOf).toList();
    style =
        new RowBatch.Style(Cells.of(layout.dialect(), table.options), leftToRight, table.decoded);
  }

  Cells cells() {
    return style.cells();
  }

  /** Adds the lines before the rows. With no join given, it leaves the header out. */
  void addFront(@Nullable Join join) throws IOException {
    Row header = layout.preamble().header();
    for (Line line : table.front) {
      if (header == null || line.number() < header.line() || line.number() > header.lastLine()) {
        addOther(line);
      } else if (join != null && line.number() == header.line()) {
        // The names may stand in a comment, after its sign.
        String sign =
            line.text().substring(0, line.text().length() - header.lines().get(0).text().length());
        batches
            .current(style)
            .addOther(sign + join.heading(header, layout, cells()) + endOf(header));
      }
    }
  }

  void addRows() throws IOException {
    PlainRows plain = PlainRows.of(layout, table.options);
    while (true) {
      RowBatch batch = batches.current(style);
      int before = batch.count;
      if (plain != null) {
        table.lines.passTo(plain, batch);
        table.counts.good += batch.count - before;
      }
      if (batch.isFull()) {
        continue;
      }
      if (!table.lines.ready()) {
        batches.handOn();
      }
      Row row = table.source.next(this::addOther);
      if (row == null) {
        table.finish();
        return;
      }
      try {
        add(row);
      } catch (BadRowException e) {
        table.reject(row, e);
      }
    }
  }

  private void addOther(Line line) throws IOException {
    // A Markdown table's rule must have as many cells as its header.
    boolean rule =
        widens
            && layout.dialect().framed()
            && Marks.isUnderline(line.text())
            && line.text().endsWith("|");
    batches
        .current(style)
        .addOther(
            line.text() + (rule ? "---|".repeat(style.leftToRight().size()) : "") + endOf(line));
  }

  private void add(Row row) throws IOException, BadRowException {
    RowBatch batch = batches.current(style);
    List<Integer> columns = layout.columns().all();
    boolean anyKey = false;
    for (int i = 0; i < columns.size(); i++) {
      int column = columns.get(i);
      boolean empty =
          table.options.textKeys()
              ? setText(batch, i, row, column)
              : setNumber(batch, i, row, column);
      anyKey |= !empty;
    }
    if (!table.options.ragged() && (anyKey || row.filled() > 0)) {
      layout.widths().check(row);
    }
    // A whole line that is a key may hold the delimiter that it is about to get.
    boolean isBareLine =
        widens
            && table.options.textKeys()
            && layout.dialect().equals(Dialect.NONE)
            && !row.isQuoted(0);
    String text = isBareLine ? cells().quote(row.text()) : row.text();
    batch.add(text + endOf(row), text.length(), Math.max(0, layout.widths().width() - row.count()));
    table.counts.good++;
  }

  /** Sets a key of the next row, and returns whether it is empty. */
  private boolean setNumber(RowBatch batch, int index, Row row, int column) throws BadRowException {
    boolean empty = layout.columns().isEmpty(row, column);
    long key = empty ? 0 : table.number(row, column);
    batch.setKey(index, key, flags(empty, row, column), row.start(column), row.end(column));
    return empty;
  }

  private boolean setText(RowBatch batch, int index, Row row, int column) throws BadRowException {
    table.requireCell(row, column);
    if (column == 0 && row.text().startsWith("\uFEFF")) {
      throw new BadRowException(
          column,
          "it starts with a byte-order mark",
          "If files were joined into one, name each as an input");
    }
    boolean whole = TextKeys.keepsBlanks(layout);
    int start = whole ? row.wholeStart(column, layout.dialect()) : row.start(column);
    int end = whole ? row.wholeEnd(column) : row.end(column);
    String key = row.isQuoted(column) ? row.cell(column) : row.text().substring(start, end);
    boolean empty = table.options.isNull(key);
    batch.setKey(index, 0, flags(empty, row, column), start, end);
    batch.setText(index, Columns.checkText(key, column));
    return empty;
  }

  private static int flags(boolean empty, Row row, int column) {
    return (empty ? RowBatch.EMPTY : 0) | (row.isQuoted(column) ? RowBatch.QUOTED : 0);
  }

  private String endOf(Row row) {
    return endOf(row.lines().get(row.lines().size() - 1));
  }

  /** A last line with no end gets that of the line before it. */
  private String endOf(Line line) {
    lastEnd = line.end().isEmpty() ? lastEnd : line.end();
    return lastEnd;
  }
}
