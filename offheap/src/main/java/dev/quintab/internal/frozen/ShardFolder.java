package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.LongLookup;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.MappingLimit;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.SharedArena;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Opens a folder of shards. */
public final class ShardFolder {
  private ShardFolder() {}

  /** Opens the shards with these numbers, or all if that is null. */
  public static LongLookup open(Path folder, int @Nullable [] owned, Settings settings)
      throws IOException {
    Manifest manifest = Manifest.read(folder);
    while (true) {
      try {
        return open(folder, manifest, owned, settings);
      } catch (DamagedIndexException e) {
        // A build that has just finished removes the shards of the manifest before it.
        Manifest latest = Manifest.read(folder);
        if (latest.equals(manifest)) {
          throw e;
        }
        manifest = latest;
      }
    }
  }

  /** Opens shards of a manifest from a folder that holds their files. */
  public static FrozenLookup open(
      Path folder, Manifest manifest, int @Nullable [] owned, Settings settings)
      throws IOException {
    int count = manifest.shards().size();
    int[] wanted =
        owned == null
            ? IntStream.range(0, count).toArray()
            : Arrays.stream(owned).distinct().toArray();
    if (wanted.length == 0
        || Arrays.stream(wanted).anyMatch(shard -> shard < 0 || shard >= count)) {
      throw new IllegalArgumentException(
          "name at least one shard, each from 0 to "
              + (count - 1)
              + ": shards="
              + Arrays.toString(wanted));
    }
    MappingLimit.require(folder.toString(), wanted.length);
    SharedArena arena = new SharedArena();
    Importer importer = new Importer(folder.toString(), settings);
    @Nullable FrozenTable[] tables = new FrozenTable[count];
    try {
      for (int shard : wanted) {
        tables[shard] = FrozenTable.open(mapShard(folder, manifest, shard, arena), importer);
      }
    } catch (IOException | RuntimeException | Error e) {
      Arrays.stream(tables).filter(Objects::nonNull).forEach(FrozenTable::free);
      throw e;
    }
    return new FrozenLookup(tables, manifest.files(folder), settings).verified(settings);
  }

  /** Maps one shard, and checks that it is the one that the manifest lists. */
  public static Image mapShard(Path folder, Manifest manifest, int number, SharedArena arena)
      throws IOException {
    Manifest.Shard shard = manifest.shards().get(number);
    Image image;
    try {
      image = OpenFile.mapReadOnly(folder.resolve(shard.file()), arena);
    } catch (NoSuchFileException e) {
      throw manifest.missing(folder.toString(), number);
    }
    try {
      ByteBuffer state = Header.stateOf(FrozenTable.finishedHeader(image));
      long size = StateLayout.sizeIn(state);
      long digest = StateLayout.digestIn(state);
      if (size == shard.entries() && digest == shard.digest()) {
        return image;
      }
      throw Header.damaged(
          folder.toString(),
          String.format(
              Locale.ROOT,
              "shard %d is stale or of another index: %s has entries=%d checksum=%016x, and the manifest says entries=%d checksum=%016x",
              number,
              shard.file(),
              size,
              digest,
              shard.entries(),
              shard.digest()));
    } catch (IOException | RuntimeException | Error e) {
      image.free();
      throw e;
    }
  }
}
