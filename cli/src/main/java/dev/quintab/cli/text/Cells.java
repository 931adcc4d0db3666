package dev.quintab.cli.text;

import de.siegmar.fastcsv.reader.AbstractBaseCsvCallbackHandler;
import de.siegmar.fastcsv.reader.CommentStrategy;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Splits text into rows of cells with FastCSV. The text comes from a {@link Tidy}. */
final class Cells extends AbstractBaseCsvCallbackHandler<Cells.Row> {
  /** The most characters in a row, with any line ends inside its quotes. */
  static final int LONGEST_ROW = 1 << 20;

  /**
   * A row of cells, or a comment with its text as one cell.
   *
   * @param line where it starts, from 1
   */
  record Row(long line, List<String> cells, boolean comment) {
    String cell(int column) {
      return column < cells.size() ? cells.get(column) : "";
    }

    /** The number of cells up to the last that is not blank. */
    int width() {
      int width = cells.size();
      while (width > 0 && isBlank(cells.get(width - 1))) {
        width--;
      }
      return width;
    }

    private static boolean isBlank(String cell) {
      return cell.isEmpty()
          || (!Character.isLetterOrDigit(cell.charAt(0)) && Numbers.clean(cell).isEmpty());
    }
  }

  private static final Pattern SHEET_ERROR =
      Pattern.compile("#(N/A|REF!|VALUE!|DIV/0!|NAME\\?|NUM!|NULL!|#{2,}[,;|\t]-?[0-9])");

  private final long linesBefore;
  private final Iterator<Row> rows;
  private List<String> cells = List.of();
  private boolean comment;

  Cells(Reader text, char delimiter, long linesBefore) {
    this.linesBefore = linesBefore;
    rows =
        CsvReader.builder()
            .fieldSeparator(delimiter)
            .commentStrategy(CommentStrategy.READ)
            .allowExtraFields(true)
            .allowMissingFields(true)
            .maxBufferSize(2 * LONGEST_ROW)
            .build(this, text)
            .iterator();
  }

  @Nullable Row next() throws IOException {
    try {
      return rows.hasNext() ? rows.next() : null;
    } catch (UncheckedIOException e) {
      throw e.getCause();
    } catch (CsvParseException e) {
      throw new BadInputException(
          line(), String.valueOf(Objects.requireNonNullElse(e.getCause(), e).getMessage()));
    }
  }

  private long line() {
    return linesBefore + getStartingLineNumber();
  }

  @Override
  protected void handleBegin(long startingLine) {
    cells = new ArrayList<>(4);
    comment = false;
  }

  @Override
  protected void handleField(int index, char[] buffer, int offset, int count, boolean quoted) {
    cells.add(new String(buffer, offset, count));
  }

  @Override
  protected void handleComment(char[] buffer, int offset, int count) {
    String text = new String(buffer, offset, count);
    comment = !isSheetError("#" + text);
    cells.add(comment ? text : "#" + text);
  }

  /** A spreadsheet's error in the first cell starts like a comment, but its row is data. */
  static boolean isSheetError(String cell) {
    return cell.startsWith("#") && SHEET_ERROR.matcher(cell).lookingAt();
  }

  @Override
  protected Row buildRecord() {
    return new Row(line(), cells, comment);
  }
}
