package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexEdit;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.ScanOrder;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Closing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Changes a frozen file or a folder of shards, by writing again each file that has a change. It
 * holds the lock of the staged file or manifest throughout, so no other build's result can be lost.
 */
public final class FrozenEdit implements IndexEdit {
  private final Path path;
  private final StagedFile staged;

  /** Null for a single file. */
  private final @Nullable Manifest manifest;

  private final FrozenLookup before;
  private final LongIndex puts;
  private final LongIndex removals;
  private boolean ended;

  private FrozenEdit(Path path, StagedFile staged, Supplier<LongIndex> tables) throws IOException {
    this.path = path;
    this.staged = staged;
    this.manifest = Files.isDirectory(path) ? Manifest.read(path) : null;
    this.before =
        manifest != null
            ? ShardFolder.open(path, manifest, null, new Settings())
            : new FrozenLookup(
                new FrozenTable[] {
                  FrozenTable.open(
                      OpenFile.mapReadOnly(path), new Importer(path.toString(), new Settings()))
                },
                List.of(path),
                new Settings());
    puts = tables.get();
    removals = tables.get();
  }

  /** Whether a path holds a frozen file or shards. */
  public static boolean suits(Path path) throws IOException {
    if (!Files.isRegularFile(path)) {
      return Files.isRegularFile(path.resolve(Manifest.FILE_NAME));
    }
    ByteBuffer page = OpenFile.read(path, OpenFile::readHeader);
    return Header.hasMagic(page.array()) && Header.kind(page) == Header.FROZEN;
  }

  /** Takes a maker of the tables in memory that hold the changes. */
  public static FrozenEdit open(Path path, Supplier<LongIndex> tables) throws IOException {
    StagedFile staged = lock(path);
    try {
      return new FrozenEdit(path, staged, tables);
    } catch (IOException | RuntimeException | Error e) {
      staged.close();
      throw e;
    }
  }

  /** Stages the next file, or a folder's next manifest. */
  static StagedFile lock(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      ShardWriter.checkFolder(path);
      return ShardWriter.lock(path);
    }
    refuseShard(path.toRealPath());
    return StagedFile.beside(path);
  }

  /**
   * Refuses one shard of a folder. A shard that changes by itself no longer matches its manifest.
   */
  private static void refuseShard(Path file) throws FileSystemException {
    if (Manifest.isShardFile(file.getFileName().toString())
        && Files.exists(file.resolveSibling(Manifest.FILE_NAME))) {
      throw new FileSystemException(
          file.toString(), null, "it is one shard of an index; to change it, name its folder");
    }
  }

  @Override
  public LongLookup before() {
    return before;
  }

  @Override
  public void put(long key, long value) {
    requireActive();
    removals.remove(key);
    if (before.getOrDefault(key, ~value) != value) {
      puts.put(key, value);
    } else {
      puts.remove(key);
    }
  }

  @Override
  public void remove(long key) {
    requireActive();
    puts.remove(key);
    if (before.containsKey(key)) {
      removals.put(key, 0);
    }
  }

  private void requireActive() {
    if (ended) {
      throw new IllegalStateException("the edit has been committed or closed: index=" + path);
    }
  }

  /** With no change, it writes nothing. */
  @Override
  public void commit() throws IOException {
    requireActive();
    ended = true;
    if (puts.isEmpty() && removals.isEmpty()) {
      return;
    }
    long seed = new Settings().seed();
    if (manifest == null) {
      long size = before.size() + puts.size();
      Freezer.freeze(changed(before, size - removals.size(), puts::forEach), staged, seed);
      return;
    }
    int count = manifest.shards().size();
    BitSet changed = new BitSet();
    removals.forEach((key, unused) -> changed.set(Routing.shardOf(key, count)));
    try (Spool added = new Spool(count, path)) {
      puts.forEach((key, value) -> added.add(Routing.shardOf(key, count), key, value));
      ShardWriter.replaceShards(
          staged,
          path,
          count,
          shard -> {
            Manifest.Shard old = manifest.shards().get(shard);
            if (added.count(shard) == 0 && !changed.get(shard)) {
              return old;
            }
            try (FrozenLookup one =
                ShardFolder.open(path, manifest, new int[] {shard}, new Settings())) {
              FrozenSource entries =
                  changed(
                      one,
                      old.entries() + added.count(shard),
                      action -> added.forEach(shard, action));
              return ShardWriter.writeShard(
                  entries, path, shard, path.resolve(old.file()), List.of(), seed);
            }
          });
    }
  }

  /** The new entries of one file. */
  private interface Additions {
    void forEach(EntryConsumer action) throws IOException;
  }

  /** The entries of a file that no change concerns, and its new ones. */
  private FrozenSource changed(FrozenLookup old, long size, Additions additions) {
    return new FrozenSource(
        size,
        old.missingValue(),
        action -> {
          additions.forEach(action);
          return old.export(
              ScanOrder.ASCENDING,
              (key, value) -> {
                if (!puts.containsKey(key) && !removals.containsKey(key)) {
                  action.accept(key, value);
                }
              });
        });
  }

  @Override
  public void close() throws IOException {
    ended = true;
    try (staged) {
      Closing.all(puts, removals, before);
    }
  }
}
