package dev.quintab.internal.lookup;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Saves a table's entries as a file. A layer that does I/O supplies it. */
@FunctionalInterface
public interface SnapshotWriter {
  void write(ShapedLookup source, Path target) throws IOException;

  /** Returns a copy of one moment if transactions are likely to change the source, or else null. */
  default @Nullable AbstractLookup openStableCopy(ShapedLookup source) throws IOException {
    return null;
  }
}
