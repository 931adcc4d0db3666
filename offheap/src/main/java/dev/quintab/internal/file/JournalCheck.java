package dev.quintab.internal.file;

import dev.quintab.internal.image.Image;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a table with a journal, whose writer died, may be read. A higher layer supplies
 * it.
 */
@FunctionalInterface
public interface JournalCheck {
  /**
   * Throws unless the table is whole and has every commit.
   *
   * @param path null for a caller's buffer
   */
  void requireReadable(Image image, @Nullable Path path, Inspection found) throws IOException;
}
