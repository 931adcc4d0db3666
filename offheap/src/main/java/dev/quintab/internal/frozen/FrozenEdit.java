package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.LongLookup;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.ScanOrder;
import dev.quintab.internal.index.Settings;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Changes a frozen file or a folder of shards, by writing again each file that has a change. It
 * holds the lock of the staged file or manifest throughout, so no other build's result can be lost.
 */
public final class FrozenEdit implements Closeable {
  private final Path path;
  private final StagedFile staged;

  /** Null for a single file. */
  private final @Nullable Manifest manifest;

  private final FrozenLookup before;

  private FrozenEdit(Path path, StagedFile staged) throws IOException {
    this.path = path;
    this.staged = staged;
    this.manifest = Files.isDirectory(path) ? Manifest.read(path) : null;
    this.before =
        manifest != null
            ? ShardFolder.open(path, manifest, null, new Settings())
            : new FrozenLookup(
                new FrozenTable[] {FrozenTable.open(OpenFile.mapReadOnly(path))},
                List.of(path),
                new Settings());
  }

  /** Whether a path holds a frozen file or shards. */
  public static boolean suits(Path path) throws IOException {
    if (!Files.isRegularFile(path)) {
      return Files.isRegularFile(path.resolve(Manifest.FILE_NAME));
    }
    ByteBuffer page = OpenFile.read(path, OpenFile::readHeader);
    return Header.hasMagic(page.array()) && Header.kind(page) == Header.FROZEN;
  }

  public static FrozenEdit open(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      ShardWriter.checkFolder(path);
    } else {
      refuseShard(path.toRealPath());
    }
    StagedFile staged =
        StagedFile.beside(Files.isDirectory(path) ? path.resolve(Manifest.FILE_NAME) : path);
    try {
      return new FrozenEdit(path, staged);
    } catch (IOException | RuntimeException | Error e) {
      staged.close();
      throw e;
    }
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

  public LongLookup before() {
    return before;
  }

  /**
   * Stores some entries and removes the keys of others, in one step. With no change, it writes
   * nothing.
   */
  public void commit(LongLookup puts, LongLookup removals) throws IOException {
    if (puts.isEmpty() && removals.isEmpty()) {
      return;
    }
    long seed = new Settings().seed();
    if (manifest == null) {
      Freezer.Source entries =
          action -> {
            forEachKept(before, puts, removals, action);
            puts.forEach(action);
          };
      Freezer.freeze(entries, before.size() + puts.size() - removals.size(), staged, seed);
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
              Freezer.Source entries =
                  action -> {
                    forEachKept(one, puts, removals, action);
                    added.forEach(shard, action);
                  };
              return ShardWriter.writeShard(
                  entries,
                  old.entries() + added.count(shard),
                  path,
                  shard,
                  path.resolve(old.file()),
                  List.of(),
                  seed);
            }
          });
    }
  }

  private static void forEachKept(
      FrozenLookup old, LongLookup puts, LongLookup removals, EntryConsumer action)
      throws IOException {
    old.export(
        ScanOrder.ASCENDING,
        (key, value) -> {
          if (!puts.containsKey(key) && !removals.containsKey(key)) {
            action.accept(key, value);
          }
        });
  }

  @Override
  public void close() throws IOException {
    before.close();
    staged.close();
  }
}
