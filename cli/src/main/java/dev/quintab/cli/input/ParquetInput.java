package dev.quintab.cli.input;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.parquet.ParquetReadOptions;
import org.apache.parquet.column.ColumnReadStore;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.column.impl.ColumnReadStoreImpl;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.conf.PlainParquetConfiguration;
import org.apache.parquet.example.DummyRecordConverter;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.io.LocalInputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** The rows of a Parquet file. It reads only the chosen columns, one row group at a time. */
public final class ParquetInput implements Input {
  private final ParquetFileReader file;
  private final List<String> names;
  private final Columns columns;
  private final MessageType chosen;
  private final ParquetColumn[] cells;
  private final RowCounts counts;

  /** The current row: its number from 1, and the numbers of the chosen columns, each once. */
  private long row;

  private final long[] numbers;

  private ColumnReader[] readers = new ColumnReader[0];
  private long leftInGroup;

  private ParquetInput(ParquetFileReader file, Options options) throws BadInputException {
    this.file = file;
    List<Type> types = file.getFileMetaData().getSchema().getFields();
    names = types.stream().map(Type::getName).toList();
    Columns found = Columns.byName(options, names);
    if (found == null || found.last() >= names.size()) {
      throw new BadInputException(
          "the Parquet file lacks "
              + (found == null
                  ? Columns.list(Columns.lacking(options, names))
                  : "column " + (found.last() + 1))
              + "; it has "
              + Columns.list(names));
    }
    columns = found;
    List<Integer> distinct = columns.all().stream().distinct().toList();
    cells = new ParquetColumn[distinct.size()];
    for (int i = 0; i < cells.length; i++) {
      int column = distinct.get(i);
      if (Collections.frequency(names, names.get(column)) > 1) {
        throw new BadInputException(
            Heading.describe(names, column) + " shares its name with another");
      }
      cells[i] =
          new ParquetColumn(types.get(column), Heading.describe(names, column), columns, column);
    }
    chosen = new MessageType("chosen", distinct.stream().map(types::get).toList());
    file.setRequestedSchema(chosen);
    numbers = new long[cells.length];
    counts = new RowCounts(options);
  }

  /** Reads a file's footer. */
  public static ParquetInput open(Path path, Options options) throws IOException {
    ParquetReadOptions reading =
        ParquetReadOptions.builder(new PlainParquetConfiguration())
            .withCodecFactory(new ParquetCodecs())
            .usePageChecksumVerification()
            .build();
    ParquetFileReader file;
    try {
      file = new ParquetFileReader(new LocalInputFile(path), reading);
    } catch (IOException | RuntimeException e) {
      throw new BadInputException(
          "the Parquet file has no readable footer at its end, so it is cut short, damaged, encrypted or still being written");
    }
    try {
      return new ParquetInput(file, options);
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  @Override
  public Heading heading() {
    return new Heading("", names, columns, units());
  }

  private List<String> units() {
    return IntStream.range(0, columns.all().size())
        .mapToObj(i -> cells[Math.min(i, cells.length - 1)].unit())
        .toList();
  }

  @Override
  public void forEach(Sink sink) throws IOException {
    while (advance()) {
      try {
        sink.accept(numbers[0], numbers[numbers.length - 1]);
      } catch (BadInputException e) {
        throw new BadInputException("row " + row + ": " + e.getMessage());
      }
    }
  }

  @Override
  public void addTo(Batches batches, String name) throws IOException {
    columns.requireDistinct();
    while (advance()) {
      RowBatch batch = batches.current(null);
      for (int i = 0; i < cells.length; i++) {
        batch.setKey(i, numbers[i], cells[i].empty ? RowBatch.EMPTY : 0, 0, 0);
        if (columns.options().textKeys()) {
          batch.setText(i, cells[i].text);
        }
      }
      batch.add(0, 0, 0);
    }
  }

  /** Moves to the next good row, or returns false at the end. */
  private boolean advance() throws IOException {
    try {
      while (leftInGroup > 0 || startGroup()) {
        leftInGroup--;
        row++;
        BadRowException fault = readRow();
        if (fault == null) {
          counts.good++;
          return true;
        }
        counts.reject("row " + row + ", " + Heading.describe(names, fault.column()), fault, "");
      }
      return false;
    } catch (IOException | RuntimeException e) {
      // The library wraps what a codec throws.
      Throwable cause = e;
      while (cause.getCause() != null) {
        cause = cause.getCause();
      }
      throw cause instanceof BadInputException known
          ? known
          : new BadInputException(
              "the Parquet file is damaged after row " + row + " (" + cause + ")");
    }
  }

  private boolean startGroup() throws IOException {
    PageReadStore group = file.readNextRowGroup();
    if (group == null) {
      return false;
    }
    ColumnReadStore store =
        new ColumnReadStoreImpl(
            group,
            new DummyRecordConverter(chosen).getRootConverter(),
            chosen,
            file.getFileMetaData().getCreatedBy());
    readers = chosen.getColumns().stream().map(store::getColumnReader).toArray(ColumnReader[]::new);
    leftInGroup = group.getRowCount();
    return true;
  }

  /** Passes a cell in every column, and returns the first fault. */
  private @Nullable BadRowException readRow() {
    BadRowException fault = null;
    for (int i = 0; i < cells.length; i++) {
      try {
        numbers[i] = cells[i].next(readers[i]);
        if (cells[i].empty && !columns.options().onlyKeys()) {
          throw new BadRowException(columns.all().get(i), Numbers.EMPTY);
        }
      } catch (BadRowException e) {
        fault = fault == null ? e : fault;
      }
    }
    return fault;
  }

  @Override
  public RowCounts counts() {
    return counts;
  }

  @Override
  public List<String> summary() {
    String found =
        "input: Parquet; "
            + columns.describe(names)
            + units().stream()
                .filter(unit -> !unit.equals(ParquetColumn.PLAIN))
                .distinct()
                .map(unit -> "; read as " + unit)
                .collect(Collectors.joining());
    return Stream.concat(Stream.of(found), counts.summary().stream()).toList();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
