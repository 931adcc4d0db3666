package dev.quintab.internal.open;

import dev.quintab.FileIndex;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.internal.concurrent.ConcurrentFileIndex;
import dev.quintab.internal.concurrent.ConcurrentIndex;
import dev.quintab.internal.file.BufferPlace;
import dev.quintab.internal.file.DurableIndex;
import dev.quintab.internal.file.FollowedImage;
import dev.quintab.internal.file.Snapshots;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.frozen.FrozenLookup;
import dev.quintab.internal.frozen.FrozenTable;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.importer.BufferConversion;
import dev.quintab.internal.importer.OldTables;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.index.TableReader;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.journal.JournalRecovery;
import dev.quintab.internal.journal.JournalSnapshots;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.shard.Manifest;
import dev.quintab.internal.shard.ShardFolder;
import dev.quintab.internal.store.Store;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds out what a path or a caller's memory holds, and puts together the index that serves it. */
public final class Indexes {
  private Indexes() {}

  public static LongIndex build(Settings settings, Allocator allocator) {
    settings.requireNoJournal("memory");
    return settings.concurrent()
        ? ConcurrentIndex.inMemory(settings, allocator)
        : inMemory(settings, allocator);
  }

  /** An index for one writer. */
  public static TableIndex inMemory(Settings settings, Allocator allocator) {
    return new TableIndex(Store.inMemory(settings, allocator), Snapshots::write);
  }

  public static FileIndex create(Path file, Settings settings) throws IOException {
    return over(FileStores.create(file, settings, false), settings);
  }

  public static FileIndex openOrCreate(Path file, Settings settings) throws IOException {
    if (!Files.isDirectory(file) && IndexPaths.isVacant(IndexPaths.target(file))) {
      try {
        return over(FileStores.create(file, settings, true), settings);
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
    return over(FileStores.open(file, settings, false), settings);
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
   * Converts a table of an earlier version, as its one writer. Returns false, with nothing changed,
   * for an index that has no later version.
   */
  public static boolean upgrade(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      Manifest.read(path);
      return false;
    }
    boolean old =
        OldTables.isOld(OpenFile.read(path, file -> file.checked(path.toString()).readHeader()));
    if (old) {
      FileStores.upgrade(path);
    }
    return old;
  }

  /** Opens a table with a journal for as long as it is open, whatever the file has recorded. */
  public static FileIndex openForTransactions(Path file, Settings settings) throws IOException {
    return over(FileStores.open(file, settings, true), settings);
  }

  // Each of these takes a caller's image over, even if it fails.

  public static FileIndex create(Image image, Settings settings) throws IOException {
    return over(BufferPlace.create(image, settings), settings);
  }

  public static FileIndex attach(Image image, Settings settings) throws IOException {
    try {
      settings.requireNoJournal(image.name());
      BufferConversion.convert(image);
    } catch (IOException | RuntimeException | Error e) {
      image.free();
      throw e;
    }
    return over(BufferPlace.attach(image, settings), settings);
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

  private static FileIndex over(Store store, Settings settings) {
    SnapshotWriter snapshots = new JournalSnapshots(store);
    DurableIndex index = new DurableIndex(store, snapshots);
    return settings.concurrent() ? new ConcurrentFileIndex(index, snapshots) : index;
  }

  private static LongLookup read(
      Image image, @Nullable Path path, Settings settings, boolean followsRebuilds)
      throws IOException {
    if (Header.kind(image.readHeader()) == Header.FROZEN) {
      return new FrozenLookup(
              new FrozenTable[] {FrozenTable.open(image)},
              path == null ? List.of() : List.of(path),
              settings)
          .verified(settings);
    }
    FollowedImage source =
        FollowedImage.of(image, path, settings, OldTables::view, JournalRecovery::standInFor);
    if (!followsRebuilds) {
      source.stayWithFile();
    }
    long missingValue = settings.orMissingValue(source.missingValue()).missingValue();
    return new TableReader(source, missingValue, new JournalSnapshots(source), true);
  }
}
