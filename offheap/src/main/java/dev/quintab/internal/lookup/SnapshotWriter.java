package dev.quintab.internal.lookup;

import java.io.IOException;
import java.nio.file.Path;

/** Saves a table's entries as a file. A layer that does I/O supplies it. */
@FunctionalInterface
public interface SnapshotWriter {
  void write(ShapedLookup source, Path target) throws IOException;
}
