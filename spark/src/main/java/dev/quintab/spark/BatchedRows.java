package dev.quintab.spark;

import dev.quintab.LongLookup;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.spark.rdd.InputFileBlockHolder;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;

/** One task's rows of a {@link LookUpExec}. It reads ahead, and copies the rows as bytes. */
final class BatchedRows implements Iterator<InternalRow> {
  private static final int MOST_ROWS = 256;

  /** A batch of wide rows ends once it has this many bytes. */
  private static final int FULL_BYTES = 1 << 20;

  /** What {@code input_file_name} and its like read from the thread, as they were for a row. */
  private record Origin(UTF8String file, long start, long length) {
    static Origin now() {
      return new Origin(
          InputFileBlockHolder.getInputFilePath(),
          InputFileBlockHolder.getStartOffset(),
          InputFileBlockHolder.getLength());
    }

    /** Each part of a file comes with a string of its own. */
    @SuppressWarnings("ReferenceEquality")
    Origin refreshed() {
      return file == InputFileBlockHolder.getInputFilePath() ? this : now();
    }

    void restore() {
      if (start < 0) {
        InputFileBlockHolder.unset();
      } else {
        InputFileBlockHolder.set(file.toString(), start, length);
      }
    }
  }

  private final Iterator<InternalRow> input;
  private final List<LongLookup> indexes = new ArrayList<>();
  private final UnsafeRow row;

  private byte[] bytes = {};
  private final int[] starts = new int[MOST_ROWS + 1];
  private final Origin[] origins = new Origin[MOST_ROWS];
  private final long[] keys = new long[MOST_ROWS];
  private final long[] values = new long[MOST_ROWS];
  private final boolean[] found = new boolean[MOST_ROWS];

  /** As the input left it, and as the thread has it now. */
  private Origin latest = Origin.now();

  private Origin shown = latest;
  private int count;
  private int next;

  BatchedRows(Iterator<InternalRow> input, int width, List<Shards> sources) throws IOException {
    this.input = input;
    this.row = new UnsafeRow(width);
    for (Shards source : sources) {
      indexes.add(source.openShared());
    }
  }

  @Override
  public boolean hasNext() {
    if (next == count) {
      readAhead();
      for (int i = 0; i < indexes.size(); i++) {
        lookUp(indexes.get(i), row.numFields() - indexes.size() + i);
      }
    }
    return next < count;
  }

  @Override
  public InternalRow next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    show(origins[next]);
    return rowAt(next++);
  }

  @SuppressWarnings("ReferenceEquality")
  private void show(Origin origin) {
    if (origin != shown) {
      shown = origin;
      origin.restore();
    }
  }

  private void readAhead() {
    show(latest);
    next = 0;
    for (count = 0; count < MOST_ROWS && starts[count] < FULL_BYTES && input.hasNext(); count++) {
      UnsafeRow source = (UnsafeRow) input.next();
      int end = Math.addExact(starts[count], source.getSizeInBytes());
      if (end > bytes.length) {
        bytes = Arrays.copyOf(bytes, Math.max(end, 2 * bytes.length));
      }
      source.writeToMemory(bytes, (long) Platform.BYTE_ARRAY_OFFSET + starts[count]);
      starts[count + 1] = end;
      latest = latest.refreshed();
      origins[count] = latest;
    }
    latest = latest.refreshed();
    shown = latest;
  }

  private void lookUp(LongLookup index, int column) {
    for (int i = 0; i < count; i++) {
      keys[i] = rowAt(i).getLong(column);
    }
    index.getAll(keys, 0, count, values, found);
    for (int i = 0; i < count; i++) {
      UnsafeRow target = rowAt(i);
      if (found[i] && !target.isNullAt(column)) {
        target.setLong(column, values[i]);
      } else {
        target.setNullAt(column);
      }
    }
  }

  private UnsafeRow rowAt(int i) {
    row.pointTo(bytes, (long) Platform.BYTE_ARRAY_OFFSET + starts[i], starts[i + 1] - starts[i]);
    return row;
  }
}
