package dev.quintab.cli;

import dev.quintab.Hashing;
import dev.quintab.Probing;
import dev.quintab.Quintab;
import dev.quintab.cli.text.BadInputException;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.frozen.Routing;
import dev.quintab.internal.frozen.ShardWriter;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options for the index that a command writes. */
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
          "Whether changes go to a journal, which survives power loss (default: yes, unless the INDEX that is replaced does without).")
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

  /**
   * Locks the index that is to be replaced, before any input is read.
   *
   * @param sources the indexes that its entries come from
   */
  Replacement replace(Path index, List<Path> sources) throws IOException {
    check(index);
    return new Replacement(this, index, sources);
  }

  /** Refuses options that conflict, and keeps swapped arguments from destroying a file. */
  private void check(Path index) throws IOException {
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
    IndexPaths.target(index);
    if (Files.exists(index) && Files.size(index) > 0) {
      if (!Header.hasMagic(OpenFile.read(index, OpenFile::readHeader).array())) {
        throw new FileAlreadyExistsException(
            index.toString(), null, "it is not a Quintab index, so it is not replaced");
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
}
