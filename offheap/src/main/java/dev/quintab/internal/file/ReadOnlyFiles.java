package dev.quintab.internal.file;

import dev.quintab.LongLookup;
import dev.quintab.internal.frozen.FrozenLookup;
import dev.quintab.internal.frozen.FrozenTable;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableReader;
import dev.quintab.internal.memory.Image;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Opens any kind of stored index for reading. */
public final class ReadOnlyFiles {
  private ReadOnlyFiles() {}

  public static LongLookup open(Path path, Settings settings) throws IOException {
    Path real = path.toRealPath();
    return read(map(path), real, settings);
  }

  /** Reads a caller's image, and takes it over even if that fails. */
  public static LongLookup attach(Image image, Settings settings) throws IOException {
    try {
      Header.check(image.name(), image.readHeader(), image.length(), false);
    } catch (IOException e) {
      image.free();
      throw e;
    }
    return read(image, null, settings);
  }

  private static LongLookup read(Image image, @Nullable Path path, Settings settings)
      throws IOException {
    if (Header.kind(image.readHeader()) == Header.FROZEN) {
      return new FrozenLookup(new FrozenTable[] {frozen(image)}, settings);
    }
    return new TableReader(
        FollowedImage.of(image, path, settings.preload()), settings.missingValue(), true);
  }

  /** Reads the frozen table in an image with a checked header, or frees the image. */
  public static FrozenTable frozen(Image image) throws IOException {
    try {
      if (Header.kind(image.readHeader()) != Header.FROZEN || !Seal.isClean(image)) {
        throw Header.damaged(image.name(), "it is not a finished frozen index");
      }
      return FrozenTable.read(image);
    } catch (IOException | RuntimeException e) {
      image.free();
      throw e;
    }
  }

  /** Maps a file whose header's fixed part is sound. */
  public static Image map(Path path) throws IOException {
    return OpenFile.read(path, file -> file.mapChecked(path.toString(), false));
  }
}
