package dev.quintab.internal.shard;

import dev.quintab.DamagedIndexException;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.ReadOnlyFiles;
import dev.quintab.internal.file.Salvage;
import dev.quintab.internal.file.Verifier;
import dev.quintab.internal.frozen.FrozenLookup;
import dev.quintab.internal.frozen.FrozenTable;
import dev.quintab.internal.index.Settings;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Opens, checks and salvages a folder of shards. */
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
  public static LongLookup open(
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
    @Nullable FrozenTable[] tables = new FrozenTable[count];
    try {
      for (int shard : wanted) {
        tables[shard] = openShard(folder, manifest, shard);
      }
    } catch (IOException | RuntimeException e) {
      Arrays.stream(tables).filter(Objects::nonNull).forEach(FrozenTable::free);
      throw e;
    }
    return new FrozenLookup(tables, settings);
  }

  private static FrozenTable openShard(Path folder, Manifest manifest, int number)
      throws IOException {
    Manifest.Shard shard = manifest.shards().get(number);
    Path file = folder.resolve(shard.file());
    FrozenTable table;
    try {
      table = ReadOnlyFiles.frozen(ReadOnlyFiles.map(file));
    } catch (NoSuchFileException e) {
      throw manifest.missing(folder.toString(), number);
    }
    if (table.size() != shard.entries() || table.digest() != shard.digest()) {
      table.free();
      throw Header.damaged(
          folder.toString(),
          String.format(
              Locale.ROOT,
              "shard %d is stale or of another index: %s has entries=%d checksum=%016x, and the manifest says entries=%d checksum=%016x",
              number,
              shard.file(),
              table.size(),
              table.digest(),
              shard.entries(),
              shard.digest()));
    }
    return table;
  }

  public static Verifier.Report verify(Path folder) throws IOException {
    Manifest manifest = Manifest.read(folder);
    List<String> faults = new ArrayList<>();
    for (int shard = 0; shard < manifest.shards().size(); shard++) {
      try {
        faults.addAll(Verifier.verify(openShard(folder, manifest, shard)).faults());
      } catch (DamagedIndexException e) {
        faults.add(String.valueOf(e.getMessage()));
      }
    }
    return new Verifier.Report(manifest.entries(), true, faults);
  }

  /** Saves what each shard still has. Returns whether that is all that the manifest lists. */
  public static boolean salvage(Path folder, LongIndex saved, List<String> notes)
      throws IOException {
    Manifest manifest = Manifest.read(folder);
    boolean proved = true;
    for (Manifest.Shard shard : manifest.shards()) {
      try {
        proved &= Salvage.file(folder.resolve(shard.file()), shard.digest(), saved, notes);
      } catch (DamagedIndexException | NoSuchFileException e) {
        proved = false;
        notes.add(
            "lost the "
                + shard.entries()
                + " entries of "
                + (e instanceof NoSuchFileException ? "the missing " : "a shard: ")
                + e.getMessage());
      }
    }
    return proved;
  }
}
