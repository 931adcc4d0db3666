package dev.quintab.internal.file;

import dev.quintab.internal.image.Image;
import dev.quintab.internal.settings.Settings;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Decides how to read a table with a journal, whose writer died. A higher layer supplies it. */
@FunctionalInterface
public interface JournalCheck {
  /**
   * Returns null if the table is whole and has every commit, and else the journal's entries.
   *
   * @param path null for a caller's buffer
   */
  @Nullable StandIn standInFor(
      Image image, @Nullable Path path, Inspection found, Settings settings) throws IOException;
}
