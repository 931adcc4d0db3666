package dev.quintab.cli;

import dev.quintab.Hashing;
import dev.quintab.IndexInfo;
import dev.quintab.IndexInfo.Kind;
import dev.quintab.Probing;
import dev.quintab.Quintab;
import dev.quintab.cli.input.BadInputException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options for the index that a command writes. */
final class Target {
  @Option(
      names = "--wide",
      description = "Write slots of 16 bytes (default: the kind that INDEX has, or else this).")
  boolean wide;

  @Option(
      names = "--compact",
      description = "Write slots with just the bits that the keys and values need.")
  boolean compact;

  @Option(names = "--frozen", description = "Write a smaller index that cannot be changed.")
  boolean frozen;

  @Mixin SharedOptions shared = new SharedOptions();

  @Option(
      names = "--journal",
      negatable = true,
      description =
          "Whether changes go to a journal, which survives power loss (default: yes, unless the INDEX that is replaced does without).")
  @Nullable Boolean journal;

  @Option(names = "--probing", paramLabel = "blocked|linear", description = "Default: linear.")
  @Nullable Probing probing;

  @Option(
      names = "--hashing",
      paramLabel = "tabulation_5|adaptive",
      description = "Default: tabulation_5.")
  @Nullable Hashing hashing;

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
        description = "The same input then gives the same bytes (default: random).")
    @Nullable Long seed;
  }

  /** Whether any option says how to write. */
  boolean asksForAKind() {
    return asksForATable() || frozen || shared.shards != null || shared.seed != null;
  }

  private boolean asksForATable() {
    return wide
        || compact
        || Stream.of(journal, probing, hashing, maxLoad).anyMatch(Objects::nonNull);
  }

  /** A builder for an index of some kind, or for its entries on their way there. */
  Quintab.Builder builder(Kind kind) {
    Quintab.Builder builder = Quintab.builder().compact(kind == Kind.COMPACT);
    Optional.ofNullable(probing).ifPresent(builder::probing);
    Optional.ofNullable(hashing).ifPresent(builder::hashing);
    Optional.ofNullable(maxLoad).ifPresent(builder::maxLoad);
    Optional.ofNullable(shared.seed).ifPresent(builder::seed);
    return builder;
  }

  /**
   * Locks the index that is to be replaced, before any input is read.
   *
   * @param sources the indexes that its entries come from
   * @param otherwise its kind, if neither an option nor the index itself has one
   */
  Destination replace(Path index, List<Path> sources, Kind otherwise) throws IOException {
    check(index);
    Optional<IndexInfo> old = Quintab.describe(index);
    Kind kept = old.map(IndexInfo::kind).orElse(otherwise);
    if (otherwise == Kind.DICTIONARY && (asksForATable() || frozen || shared.shards != null)) {
      throw new BadInputException(
          "--text writes a dictionary, so it takes no option for a kind of table");
    }
    if (kept == Kind.DICTIONARY && otherwise != Kind.DICTIONARY) {
      throw new BadInputException(
          index + " is a dictionary, which only 'quintab ids --text' replaces; name another file");
    }
    Kind kind = otherwise == Kind.DICTIONARY ? otherwise : kindFor(kept);
    int shards = shared.shards != null ? shared.shards : old.map(IndexInfo::shards).orElse(0);
    if (kind == Kind.SHARDS && shared.shards == null && shards == 0) {
      throw new BadInputException(
          index + " has no readable manifest; pass --shards to build it anew");
    }
    Quintab.Builder builder = builder(kind);
    Optional.ofNullable(journal).ifPresent(builder::journal);
    Path[] from = sources.toArray(Path[]::new);
    return new Destination(
        this,
        index,
        kind,
        kind == Kind.SHARDS
            ? builder.replaceShards(index, shards, from)
            : builder.replace(index, from));
  }

  /** The kind that the options ask for, or else the one to keep. */
  private Kind kindFor(Kind kept) {
    if (shared.shards != null || (frozen && kept == Kind.SHARDS)) {
      return Kind.SHARDS;
    }
    if (frozen) {
      return Kind.FROZEN;
    }
    if (compact || (kept == Kind.COMPACT && !wide && probing != Probing.BLOCKED)) {
      return Kind.COMPACT;
    }
    return asksForATable() ? Kind.WIDE : kept;
  }

  private void check(Path index) throws BadInputException {
    Main.requireFile(index);
    if ((frozen || shared.shards != null) && (wide || compact || Boolean.TRUE.equals(journal))) {
      throw new BadInputException(
          (wide ? "--wide" : compact ? "--compact" : "--journal")
              + " is for an index that can be changed, and not for --frozen or --shards");
    }
    if (compact && (wide || probing == Probing.BLOCKED)) {
      throw new BadInputException(
          wide
              ? "pass either --wide or --compact"
              : "--compact needs linear probing; leave out --probing");
    }
  }
}
