package dev.quintab.cli.input;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The rows of one file, in text or in Parquet. They can be read once. */
public interface Input extends Closeable {
  /** Takes a row. A {@link BadInputException} from it is given the row's place. */
  interface Sink {
    void accept(long key, long value) throws IOException;
  }

  /** The names of the columns, if the file has any. */
  @Nullable Heading heading();

  /** Passes on the key and the value of each row. */
  void forEach(Sink sink) throws IOException;

  /** Puts the keys of each row into batches. The name is for messages. */
  void addTo(Batches batches, String name) throws IOException;

  RowCounts counts();

  /** What was detected and passed over, a line for each. */
  List<String> summary();
}
