package dev.quintab.internal.file;

import dev.quintab.internal.image.Image;
import dev.quintab.internal.settings.Settings;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Presents a table of an earlier format as one of the current. A higher layer supplies it. */
@FunctionalInterface
public interface Importer {
  /**
   * Returns the image itself if it is of the current format. Otherwise returns a read-only image
   * with the same entries, which the caller frees before the original.
   *
   * @param path null for a caller's buffer
   */
  Image view(Image image, @Nullable Path path, Settings settings) throws IOException;
}
