package dev.quintab.cli;

import dev.quintab.Hashing;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Probing;
import dev.quintab.Quintab;
import dev.quintab.cli.text.BadInputException;
import dev.quintab.internal.file.Snapshots;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.frozen.Routing;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.shard.Manifest;
import dev.quintab.internal.shard.ShardWriter;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options for the index that a command writes, and the writing. */
final class Target {
  @Option(names = "--frozen", description = "Write a smaller index that cannot be changed.")
  boolean frozen;

  @Option(
      names = "--compact",
      description = "Write slots with just the bits that the keys and values need.")
  boolean compact;

  @Mixin SharedOptions shared = new SharedOptions();

  @Option(
      names = "--journal",
      negatable = true,
      description =
          "Whether changes go to a journal, which survives power loss (default: as the INDEX that is replaced, or no).")
  @Nullable Boolean journal;

  @Option(names = "--probing", paramLabel = "blocked|linear", description = "Default: linear.")
  Probing probing = Probing.LINEAR;

  @Option(
      names = "--hashing",
      paramLabel = "tabulation_5|adaptive",
      description = "Default: tabulation_5.")
  Hashing hashing = Hashing.TABULATION_5;

  @Option(
      names = "--max-load",
      paramLabel = "LOAD",
      description = "Up to 0.95 (default: 0.75, or 0.9 with --compact).")
  @Nullable Double maxLoad;

  /** What applies to a frozen index too. */
  static final class SharedOptions {
    @Option(
        names = "--shards",
        paramLabel = "N",
        description = "Write a folder of N frozen shards.")
    @Nullable Integer shards;

    @Option(
        names = "--allow-empty",
        description = "Let an empty input replace an index that has entries.")
    boolean allowEmpty;

    @Option(
        names = "--seed",
        paramLabel = "N",
        converter = NumberArgument.class,
        description = "For a repeatable file (default: random).")
    @Nullable Long seed;
  }

  boolean asksForAKind() {
    return frozen
        || compact
        || shared.shards != null
        || journal != null
        || maxLoad != null
        || shared.seed != null
        || probing != Probing.LINEAR
        || hashing != Hashing.TABULATION_5;
  }

  Quintab.Builder builder() {
    Quintab.Builder builder = Quintab.builder().probing(probing).hashing(hashing).compact(compact);
    if (maxLoad != null) {
      builder.maxLoad(maxLoad);
    }
    return shared.seed == null ? builder : builder.seed(shared.seed);
  }

  /** Fails before any input is read, and keeps swapped arguments from destroying a file. */
  void check(Path index) throws IOException {
    if (Main.isDash(index)) {
      throw new BadInputException(
          "an index cannot go to standard output; name a file, or ./- for one named -");
    }
    if (Boolean.TRUE.equals(journal) && (frozen || shared.shards != null)) {
      throw new BadInputException(
          "--journal is for an index that can be changed, and not for --frozen or --shards");
    }
    if (compact && (frozen || shared.shards != null)) {
      throw new BadInputException(
          "--compact is for an index that can be changed; --frozen and --shards are smaller without it");
    }
    if (compact && probing != Probing.LINEAR) {
      throw new BadInputException("--compact needs linear probing; leave out --probing");
    }
    if (shared.shards != null) {
      Routing.checkCount(shared.shards);
      ShardWriter.checkFolder(index);
      refuseOtherFiles(index);
      return;
    }
    StagedFile.checkReplaceable(index);
    if (Files.exists(index) && Files.size(index) > 0) {
      try (InputStream in = Files.newInputStream(index)) {
        if (!Header.hasMagic(in.readNBytes(Long.BYTES))) {
          throw new FileAlreadyExistsException(
              index.toString(), null, "it is not a Quintab index, so it is not replaced");
        }
      }
    }
  }

  /**
   * A folder that is an index already may be built again, whatever has been put beside its shards.
   */
  private static void refuseOtherFiles(Path folder) throws IOException {
    if (!Files.isDirectory(folder) || Files.exists(folder.resolve(Manifest.FILE_NAME))) {
      return;
    }
    try (Stream<Path> files = Files.list(folder)) {
      Optional<String> other =
          files
              .map(file -> file.getFileName().toString())
              .filter(
                  name ->
                      !Manifest.isShardFile(name)
                          && !name.endsWith(IndexPaths.TEMPORARY_SUFFIX)
                          && !name.equals("lost+found"))
              .findFirst();
      if (other.isPresent()) {
        throw new FileAlreadyExistsException(
            folder.toString(),
            null,
            "it holds other files, such as "
                + BadInputException.quote(other.get())
                + ", and shards need a new or empty folder");
      }
    }
  }

  /**
   * Replaces the index by these entries.
   *
   * @param origin where they came from, for the summary
   */
  void write(Main main, LongLookup entries, Path index, String origin) throws IOException {
    // A failed export leaves an empty file, and a failed command an empty pipe.
    if (entries.isEmpty() && !shared.allowEmpty && holdsEntries(index)) {
      throw new BadInputException(
          "the input has no rows, so "
              + index
              + " is left as it was; to empty it, pass --allow-empty");
    }
    long size = entries.size();
    try (Progress progress = main.progress("writing " + size + " entries", 0)) {
      progress.showTime();
      store(entries, index);
    }
    main.say(
        "wrote "
            + index
            + ": "
            + size
            + " entries"
            + origin
            + (shared.shards == null ? "; " + Files.size(index) + " bytes" : "")
            + "; "
            + kindOf(index));
  }

  private String kindOf(Path index) throws IOException {
    if (shared.shards != null) {
      return "a folder of " + shared.shards + " frozen shards";
    }
    return frozen
        ? "a frozen file"
        : (compact ? "a compact table" : "a wide table")
            + (JournalCommand.isOn(index) ? " with a journal" : "");
  }

  private void store(LongLookup entries, Path index) throws IOException {
    if (shared.shards != null) {
      builder().freezeShards(entries, index, shared.shards);
    } else if (frozen) {
      builder().freeze(entries, index);
    } else {
      if (compact) {
        // It fits the ranges to the entries.
        ((LongIndex) entries).trim();
      }
      boolean journaled = journal == null ? JournalCommand.isOn(index) : journal;
      Snapshots.write((ShapedLookup) entries, index, journaled);
      if (journaled) {
        Quintab.builder().open(index).close();
      }
    }
  }

  private static boolean holdsEntries(Path index) {
    try (LongLookup earlier = Quintab.builder().openReadOnly(index)) {
      return !earlier.isEmpty();
    } catch (IOException noIndex) {
      return false;
    }
  }
}
