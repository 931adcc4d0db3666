package dev.quintab.internal.frozen;

import dev.quintab.LongLookup;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.file.Access;
import dev.quintab.internal.file.Folders;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.Unfinished;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Settings;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Builds a folder of shards on one machine. */
public final class ShardWriter {
  private ShardWriter() {}

  /** Throws if writing shards to this path would replace something else. */
  public static void checkFolder(Path folder) throws IOException {
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new FileAlreadyExistsException(
          folder.toString(), null, "it is a file, and shards need a folder");
    }
    Path manifest = folder.resolve(Manifest.FILE_NAME);
    if (Files.exists(manifest)) {
      try (InputStream in = Files.newInputStream(manifest)) {
        Manifest.requireReplaceable(manifest.toString(), in);
      }
      // A link is followed, so the manifest there would name shards that only this folder has.
      Path home = Objects.requireNonNull(manifest.toRealPath().getParent());
      if (!Files.isSameFile(home, folder) && !buildFiles(home).isEmpty()) {
        throw new FileSystemException(
            manifest.toString(),
            null,
            "it is a link into another folder of shards, which a change here would damage; name "
                + home
                + ", or put a copy in the link's place");
      }
    }
  }

  public static void write(LongLookup source, Path folder, int count, Settings settings)
      throws IOException {
    Lookup own = Lookup.of(source);
    FrozenSource entries =
        FrozenSource.of(own, settings.orMissingValue(own.missingValue()).missingValue());
    checkFolder(folder);
    write(entries, own.files(), folder, count, settings.seed());
  }

  /** Makes the folder if need be, locks it, and replaces its shards. */
  public static void write(
      FrozenSource source, List<Path> sources, Path folder, int count, long seed)
      throws IOException {
    Folders.makeAndRun(
        folder,
        () -> {
          try (StagedFile manifest = lock(folder)) {
            write(source, sources, manifest, folder, count, seed);
          }
        });
  }

  /** Stages a folder's next manifest, whose lock keeps other builds and changes out. */
  public static StagedFile lock(Path folder) throws IOException {
    return StagedFile.beside(folder.resolve(Manifest.FILE_NAME));
  }

  /**
   * Replaces the shards of a folder that is locked.
   *
   * @param sources the files that the entries come from. No shard is more open than they are
   */
  public static void write(
      FrozenSource source,
      List<Path> sources,
      StagedFile manifest,
      Path folder,
      int count,
      long seed)
      throws IOException {
    try (Spool spool = new Spool(count, folder)) {
      long[] digest = {0};
      long position =
          source
              .entries()
              .export(
                  (key, value) -> {
                    spool.add(Routing.shardOf(key, count), key, value);
                    digest[0] += Digest.of(key, value);
                  });
      // The shards' seeds and names follow from this, so one name always means the same bytes.
      long build =
          LongStream.of(digest[0], position, source.missingValue(), count).reduce(seed, Mix::draw);
      List<Path> models =
          buildFiles(folder).stream()
              .filter(file -> !isTemporary(file) && Files.isRegularFile(file))
              .toList();
      Path strictest = leastOpen(models);
      List<Path> closedSources = Access.leastOpenOf(sources);
      replaceShards(
          manifest,
          folder,
          count,
          shard -> {
            // With as many shards as before, each holds the keys of the one that it replaces.
            Path model = models.size() == count ? models.get(shard) : strictest;
            FrozenSource.Entries entries =
                action -> {
                  spool.forEach(shard, action);
                  return position;
                };
            return writeShard(
                new FrozenSource(spool.count(shard), source.missingValue(), entries),
                folder,
                shard,
                model,
                closedSources,
                build);
          });
    }
  }

  /** Writes a shard, or names one that is there. */
  interface Shards {
    Manifest.Shard make(int shard) throws IOException;
  }

  /** Switches to a new manifest in one step, and then deletes the shards that it does not name. */
  static void replaceShards(StagedFile manifest, Path folder, int count, Shards maker)
      throws IOException {
    Set<Path> earlier = new HashSet<>(buildFiles(folder));
    List<Manifest.Shard> shards = new ArrayList<>();
    try {
      for (int shard = 0; shard < count; shard++) {
        shards.add(maker.make(shard));
      }
      manifest.open().write(0, new Manifest(shards).toBytes());
      manifest.prepare();
      Unfinished.keep(shards.stream().map(shard -> folder.resolve(shard.file())).toList());
      manifest.replace();
    } catch (IOException | RuntimeException | Error e) {
      for (Manifest.Shard shard : shards) {
        if (!manifest.isRenamed() && !earlier.contains(folder.resolve(shard.file()))) {
          discard(folder.resolve(shard.file()));
        }
      }
      throw e;
    }
    shards.forEach(shard -> earlier.remove(folder.resolve(shard.file())));
    earlier.forEach(ShardWriter::discard);
  }

  /** Deletes a file that the manifest does not name, so a failure has no bearing on the index. */
  private static void discard(Path file) {
    Unfinished.forget(file);
    try {
      Files.deleteIfExists(file);
    } catch (IOException stuck) {
      // The next change or build tries again.
    }
  }

  /** Writes a shard under a name that follows from the seed. */
  static Manifest.Shard writeShard(
      FrozenSource source,
      Path folder,
      int shard,
      @Nullable Path model,
      List<Path> sources,
      long seed)
      throws IOException {
    String name = Manifest.Shard.fileName(shard, Mix.draw(~seed, shard));
    Path file = folder.resolve(name);
    try (StagedFile staged = StagedFile.beside(file, model == null ? file : model, sources)) {
      // The same build may be in use already.
      if (!Files.exists(file)) {
        Unfinished.add(file);
      }
      Freezer.Summary summary = Freezer.freeze(source, staged, Mix.draw(seed, shard));
      return new Manifest.Shard(name, summary.entries(), summary.digest());
    } catch (IOException | RuntimeException | Error e) {
      Unfinished.forget(file);
      throw e;
    }
  }

  /** The shards of earlier builds, and what killed ones left, in the order of their names. */
  private static List<Path> buildFiles(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> Manifest.isShardFile(file.getFileName().toString()))
          .sorted()
          .toList();
    }
  }

  private static boolean isTemporary(Path file) {
    return file.getFileName().toString().endsWith(IndexPaths.TEMPORARY_SUFFIX);
  }

  /** The file whose mode allows the least, or null if there is none. */
  private static @Nullable Path leastOpen(List<Path> files) throws IOException {
    Path strictest = null;
    int fewest = Integer.MAX_VALUE;
    for (Path file : files) {
      PosixFileAttributeView view = Files.getFileAttributeView(file, PosixFileAttributeView.class);
      int allowed = view == null ? 0 : view.readAttributes().permissions().size();
      if (allowed < fewest) {
        strictest = file;
        fewest = allowed;
      }
    }
    return strictest;
  }
}
