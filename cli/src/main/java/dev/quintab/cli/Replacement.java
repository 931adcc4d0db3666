package dev.quintab.cli;

import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.cli.text.BadInputException;
import dev.quintab.internal.file.Folders;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.frozen.Freezer;
import dev.quintab.internal.frozen.FrozenSource;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.frozen.ShardWriter;
import dev.quintab.internal.index.Index;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.open.Snapshots;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The index that a command writes. It is locked from here until it is replaced or this is closed,
 * so no other writer's change to it is lost.
 */
final class Replacement implements Closeable {
  private final Target target;
  private final Path index;
  private final List<Path> sourceFiles = new ArrayList<>();

  /** The new file, or for shards the new manifest. It is null while their folder does not exist. */
  private final @Nullable StagedFile staged;

  private long position;
  private long missingValue;

  Replacement(Target target, Path index, List<Path> sources) throws IOException {
    this.target = target;
    this.index = index;
    for (Path source : sources) {
      sourceFiles.addAll(
          Files.isDirectory(source) ? Manifest.read(source).files(source) : List.of(source));
    }
    if (target.shared.shards == null) {
      staged = StagedFile.replacing(index, sourceFiles);
    } else {
      staged = Files.isDirectory(index) ? ShardWriter.lock(index) : null;
    }
  }

  /** Makes the new index go on from an earlier one, with its position and its missing value. */
  void continueFrom(LongLookup earlier) {
    position = earlier.committedPosition();
    missingValue = earlier.missingValue();
  }

  /**
   * Replaces the index by these entries.
   *
   * @param origin where they came from, for the summary
   */
  void write(Main main, LongLookup entries, String origin) throws IOException {
    // A failed export leaves an empty file, and a failed command an empty pipe.
    if (entries.isEmpty() && !target.shared.allowEmpty && holdsEntries()) {
      throw new BadInputException(
          "the input has no rows, so "
              + index
              + " is left as it was; to empty it, pass --allow-empty");
    }
    long size = entries.size();
    try (Progress progress = main.progress("writing " + size + " entries", 0)) {
      progress.showTime();
      store(Lookup.of(entries));
    }
    main.say(
        "wrote "
            + index
            + ": "
            + size
            + " entries"
            + origin
            + (target.shared.shards == null ? "; " + Files.size(index) + " bytes" : "")
            + "; "
            + kind());
  }

  private String kind() throws IOException {
    if (target.shared.shards != null) {
      return "a folder of " + target.shared.shards + " frozen shards";
    }
    return target.frozen
        ? "a frozen file"
        : (target.compact ? "a compact table" : "a wide table")
            + (JournalCommand.isOff(index) ? " with no journal" : " with a journal");
  }

  private void store(Lookup entries) throws IOException {
    long seed = Objects.requireNonNullElseGet(target.shared.seed, new Settings()::seed);
    Integer shards = target.shared.shards;
    FrozenSource source = FrozenSource.of(entries, missingValue);
    // A stored index gives the position that goes with its entries.
    FrozenSource frozen = entries.isStored() ? source : source.at(position);
    if (shards != null && staged != null) {
      ShardWriter.write(frozen, sourceFiles, staged, index, shards, seed);
    } else if (shards != null) {
      Folders.makeAndRun(
          index,
          () -> {
            try (StagedFile manifest = ShardWriter.lock(index)) {
              ShardWriter.write(frozen, sourceFiles, manifest, index, shards, seed);
            }
          });
    } else if (target.frozen) {
      Freezer.freeze(frozen, Objects.requireNonNull(staged), seed);
    } else {
      storeTable((Index) entries, Objects.requireNonNull(staged));
    }
  }

  private void storeTable(Index entries, StagedFile file) throws IOException {
    if (target.compact) {
      // It fits the ranges to the entries.
      entries.trim();
    }
    entries.reads().table().totals().setPosition(position);
    boolean journaled = target.journal == null ? !JournalCommand.isOff(index) : target.journal;
    Snapshots.fill(file, entries.reads(), journaled, missingValue);
    file.replace();
  }

  /** Whether the target has entries, or is an index that cannot be opened and so may have some. */
  private boolean holdsEntries() throws IOException {
    try (LongLookup earlier = Quintab.builder().openReadOnly(index)) {
      return !earlier.isEmpty();
    } catch (IOException unreadable) {
      // The target is known to be an index, if it is anything.
      Path file = Files.isDirectory(index) ? index.resolve(Manifest.FILE_NAME) : index;
      return Files.exists(file) && Files.size(file) > 0;
    }
  }

  @Override
  public void close() throws IOException {
    if (staged != null) {
      staged.close();
    }
  }
}
