package dev.quintab.internal.frozen;

import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.SharedArena;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes frozen files of the first version again, in the current format. */
public final class FrozenUpgrade {
  private FrozenUpgrade() {}

  /** Replaces a frozen file or a folder's shards in one step. Returns false if none is old. */
  public static boolean upgrade(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      if (!isOld(path)) {
        return false;
      }
      try (StagedFile staged = FrozenEdit.lock(path)) {
        return rewrite(OpenFile.mapReadOnly(path), source -> Freezer.freeze(source, staged, seed()))
            != null;
      }
    }
    boolean any = false;
    for (Path file : Manifest.read(path).files(path)) {
      any = any || isOld(file);
    }
    if (any) {
      upgradeShards(path);
    }
    return any;
  }

  private static void upgradeShards(Path folder) throws IOException {
    try (StagedFile staged = FrozenEdit.lock(folder)) {
      Manifest manifest = Manifest.read(folder);
      ShardWriter.replaceShards(
          staged,
          folder,
          manifest.shards().size(),
          shard -> {
            Manifest.Shard old = manifest.shards().get(shard);
            Path model = folder.resolve(old.file());
            Manifest.Shard written =
                rewrite(
                    ShardFolder.mapShard(folder, manifest, shard, new SharedArena()),
                    source ->
                        ShardWriter.writeShard(source, folder, shard, model, List.of(), seed()));
            return written == null ? old : written;
          });
    }
  }

  private interface Writer<T> {
    T write(FrozenSource source) throws IOException;
  }

  /** Frees the image. Returns null if it is current, as after another upgrade. */
  private static <T> @Nullable T rewrite(Image image, Writer<T> writer) throws IOException {
    try {
      return Version1File.isOne(image.readHeader())
          ? writer.write(Version1File.source(image))
          : null;
    } finally {
      image.free();
    }
  }

  private static boolean isOld(Path file) throws IOException {
    return Version1File.isOne(
        OpenFile.read(file, open -> open.checked(file.toString()).readHeader()));
  }

  private static long seed() {
    return new Settings().seed();
  }
}
