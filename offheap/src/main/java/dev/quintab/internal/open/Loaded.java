package dev.quintab.internal.open;

import dev.quintab.LongLookup;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** One index that a {@link Reloader} has opened, and the count of those who use it. */
final class Loaded {
  final Lookup lookup;

  /** Equal for two looks at a path if it held this index at both. */
  final List<Object> version;

  /** The reloader while this is current, and each long call. The last one closes it. */
  private final AtomicInteger users = new AtomicInteger(1);

  /** The calls that run no code of the user's, for which a refresh can wait. */
  final AtomicInteger shortCalls = new AtomicInteger();

  private Loaded(Lookup lookup, List<Object> version) {
    this.lookup = lookup;
    this.version = version;
  }

  static Loaded open(Path path, Settings settings) throws IOException {
    while (true) {
      List<Object> version = versionAt(path);
      LongLookup lookup = Indexes.openReadOnly(path, settings, false);
      boolean same = false;
      try {
        same = version.equals(versionAt(path));
      } finally {
        if (!same) {
          lookup.close();
        }
      }
      if (same) {
        return new Loaded(Lookup.of(lookup), version);
      }
    }
  }

  /**
   * What tells the index at a path from any other. The system may give a new file the identity of
   * one that is gone, but its header differs.
   */
  static List<Object> versionAt(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      return List.of(
          Manifest.read(path).shards().stream().map(Manifest.Shard::file).toList(),
          IndexPaths.identity(path.resolve(Manifest.FILE_NAME)));
    }
    return OpenFile.read(
        path,
        file ->
            List.of(
                file.disk().identity(), file.readHeader().limit(Header.FIXED_LENGTH).position(0)));
  }

  /** Returns false if it has been closed. */
  boolean acquire() {
    return users.getAndUpdate(count -> count == 0 ? 0 : count + 1) != 0;
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      lookup.close();
    }
  }
}
