package dev.quintab.internal.open;

import dev.quintab.FileIndex;
import dev.quintab.IndexEdit;
import dev.quintab.IndexReport;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.internal.dictionary.Tables;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.frozen.FrozenEdit;
import dev.quintab.internal.frozen.FrozenLookup;
import dev.quintab.internal.frozen.FrozenTable;
import dev.quintab.internal.frozen.FrozenUpgrade;
import dev.quintab.internal.frozen.Importer;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.frozen.ShardFolder;
import dev.quintab.internal.index.MemoryIndex;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.StoredIndex;
import dev.quintab.internal.index.StripedIndex;
import dev.quintab.internal.index.TableWriter;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds out what a path or a caller's memory holds, and puts together the index that serves it. */
public final class Indexes {
  /** The maker of every dictionary's table. */
  public static final Tables TABLES =
      new Tables() {
        @Override
        public LongIndex build(Settings settings, Allocator allocator) {
          return Indexes.build(settings, allocator);
        }

        @Override
        public FileIndex open(Path file, Settings settings) throws IOException {
          return Indexes.open(file, settings);
        }

        @Override
        public LongLookup openReadOnly(Path file, Settings settings) throws IOException {
          return Indexes.openReadOnly(file, settings);
        }

        @Override
        public IndexReport verify(Path file) throws IOException {
          return Verifier.verify(file);
        }
      };

  private Indexes() {}

  public static LongIndex build(Settings settings, Allocator allocator) {
    settings.requireNoJournal("memory");
    return settings.concurrent
        ? new StripedIndex(settings, allocator, Snapshots.WRITER)
        : new MemoryIndex(settings, allocator, Snapshots.WRITER);
  }

  /** Makes a plain index in native memory. */
  static MemoryIndex inMemory(Settings settings) {
    return new MemoryIndex(settings, NativeAllocator.INSTANCE, Snapshots.WRITER);
  }

  public static FileIndex create(Path file, Settings settings) throws IOException {
    return over(Writers.create(file, settings, false));
  }

  public static FileIndex openOrCreate(Path file, Settings settings) throws IOException {
    if (!Files.isDirectory(file) && IndexPaths.isVacant(IndexPaths.target(file))) {
      try {
        return over(Writers.create(file, settings, true));
      } catch (FileAlreadyExistsException raced) {
        // Another writer has just made it.
      }
    }
    return open(file, settings);
  }

  public static FileIndex open(Path file, Settings settings) throws IOException {
    if (Files.isRegularFile(file.resolve(Manifest.FILE_NAME))) {
      throw Header.frozen(file.toString());
    }
    return over(Writers.open(file, settings, false));
  }

  public static LongLookup openReadOnly(Path path, Settings settings) throws IOException {
    return openReadOnly(path, settings, true);
  }

  static LongLookup openReadOnly(Path path, Settings settings, boolean followsRebuilds)
      throws IOException {
    if (Files.isDirectory(path)) {
      return ShardFolder.open(path, null, settings);
    }
    Path real = IndexPaths.existing(path);
    return read(OpenFile.mapReadOnly(path), real, settings, followsRebuilds);
  }

  /**
   * Converts an index of an earlier version, as its one writer. Returns false, with nothing
   * changed, for one of the current version.
   */
  public static boolean upgrade(Path path) throws IOException {
    if (Files.isDirectory(path) || FrozenEdit.suits(path)) {
      return FrozenUpgrade.upgrade(path);
    }
    boolean old =
        OldTables.isOld(OpenFile.read(path, file -> file.checked(path.toString()).readHeader()));
    if (old) {
      Writers.upgrade(path);
    }
    return old;
  }

  public static IndexEdit edit(Path path, Settings settings) throws IOException {
    return FrozenEdit.suits(path)
        ? FrozenEdit.open(path, () -> inMemory(new Settings()))
        : new TableEdit(over(Writers.open(path, settings, true)));
  }

  // Each of these takes a caller's image over, even if it fails.

  public static FileIndex create(Image image, Settings settings) throws IOException {
    return over(Buffers.create(image, settings));
  }

  public static FileIndex attach(Image image, Settings settings) throws IOException {

    return over(Buffers.attach(image, settings));
  }

  public static LongLookup attachReadOnly(Image image, Settings settings) throws IOException {
    try {
      Header.check(image.name(), image.readHeader(), image.length(), false);
    } catch (IOException e) {
      image.free();
      throw e;
    }
    return read(image, null, settings, true);
  }

  private static FileIndex over(TableWriter writer) {
    return new StoredIndex(writer, Snapshots.WRITER);
  }

  private static LongLookup read(
      Image image, @Nullable Path path, Settings settings, boolean followsRebuilds)
      throws IOException {
    if (Header.kind(image.readHeader()) == Header.FROZEN) {
      return new FrozenLookup(
              new FrozenTable[] {FrozenTable.open(image, new Importer(image.name(), settings))},
              path == null ? List.of() : List.of(path),
              settings)
          .verified(settings);
    }
    return Follower.open(image, path, settings, followsRebuilds);
  }
}
