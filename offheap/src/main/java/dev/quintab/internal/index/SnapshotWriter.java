package dev.quintab.internal.index;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Saves the entries of tables as a file. A layer that does I/O supplies it. */
public interface SnapshotWriter {
  void write(TableReader source, Path target) throws IOException;

  /** Returns a copy of one moment if transactions are likely to change the source, or else null. */
  @Nullable Lookup openStableCopy(TableReader source) throws IOException;
}
