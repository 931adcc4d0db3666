package dev.quintab.internal.dictionary;

import dev.quintab.FileIndex;
import dev.quintab.IndexReport;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Allocator;
import java.io.IOException;
import java.nio.file.Path;

/** Makes and opens the tables of dictionaries, as those of any index. */
public interface Tables {
  LongIndex build(Settings settings, Allocator allocator);

  FileIndex open(Path file, Settings settings) throws IOException;

  LongLookup openReadOnly(Path file, Settings settings) throws IOException;

  IndexReport verify(Path file) throws IOException;
}
