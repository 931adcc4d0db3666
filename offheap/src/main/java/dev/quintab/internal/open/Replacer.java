package dev.quintab.internal.open;

import dev.quintab.IndexInfo;
import dev.quintab.KeyDictionary;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Replacement;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.dictionary.Dictionary;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.frozen.Freezer;
import dev.quintab.internal.frozen.FrozenSource;
import dev.quintab.internal.frozen.Manifest;
import dev.quintab.internal.frozen.ShardWriter;
import dev.quintab.internal.index.Index;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableReader;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Holds the lock of an index and its staged successor, and fills that. */
public final class Replacer implements Replacement {
  private final Path target;

  /** It is 0 for a single file. */
  private final int shards;

  private final Settings settings;
  private final List<Path> sourceFiles = new ArrayList<>();

  /** The new file, or for shards the new manifest. It is null while their folder does not exist. */
  private final @Nullable StagedFile staged;

  private @Nullable Long position;
  private @Nullable Long missingValue;
  private boolean ended;

  public Replacer(Path target, int shards, List<Path> sources, Settings settings)
      throws IOException {
    this.target = target;
    this.shards = shards;
    this.settings = settings;
    for (Path source : sources) {
      sourceFiles.addAll(
          Files.isDirectory(source) ? Manifest.read(source).files(source) : List.of(source));
    }
    if (shards == 0) {
      refuseOtherFile();
      staged = StagedFile.replacing(target, sourceFiles);
    } else {
      ShardWriter.checkFolder(target);
      refuseOtherFolder();
      staged = Files.isDirectory(target) ? ShardWriter.lock(target) : null;
    }
  }

  /** Keeps swapped arguments from destroying a file. */
  private void refuseOtherFile() throws IOException {
    Path file = IndexPaths.target(target);
    if (Files.exists(file) && Files.size(file) > 0 && Description.of(file).isEmpty()) {
      throw new FileAlreadyExistsException(
          target.toString(), null, "it is not a Quintab index, so it is not replaced");
    }
  }

  /** A folder that is an index may be built again, whatever has been put beside its shards. */
  private void refuseOtherFolder() throws IOException {
    if (!Files.isDirectory(target) || Files.exists(target.resolve(Manifest.FILE_NAME))) {
      return;
    }
    try (DirectoryStream<Path> files = Files.newDirectoryStream(target)) {
      for (Path file : files) {
        String name = file.getFileName().toString();
        if (!Manifest.isShardFile(name)
            && !name.endsWith(IndexPaths.TEMPORARY_SUFFIX)
            && !name.equals("lost+found")) {
          throw new FileAlreadyExistsException(
              target.toString(),
              null,
              "it holds other files, such as '"
                  + name
                  + "', and shards need a new or empty folder");
        }
      }
    }
  }

  @Override
  public void continueFrom(LongLookup earlier) {
    position = earlier.committedPosition();
    missingValue = earlier.missingValue();
  }

  @Override
  public void snapshot(LongIndex entries) throws IOException {
    TableReader source = ((Index) Lookup.of(entries)).reads();
    StagedFile file = useFile();
    boolean doesWithout =
        Description.of(target)
            .filter(
                old ->
                    (old.kind() == IndexInfo.Kind.WIDE || old.kind() == IndexInfo.Kind.COMPACT)
                        && !old.hasJournal())
            .isPresent();
    // Copies of one file share an identity too, so equal files may. No others do.
    long identity =
        settings.chosenSeed == null
            ? TableHeader.newIdentity()
            : Mix.draw(settings.chosenSeed, entries.digest()) | 1;

    Snapshots.fill(
        file,
        source,
        new Snapshots.Labels(
            settings.wantsJournalOr(!doesWithout), missingValueOf(entries), position, identity));
    file.replace();
  }

  @Override
  public void snapshot(KeyDictionary keys) throws IOException {
    Dictionary source = Dictionary.of(keys);
    StagedFile file = useFile();
    source.saveTo(file);
    file.replace();
  }

  private StagedFile useFile() {
    if (shards != 0) {
      throw new IllegalStateException("shards are frozen, so call freeze: folder=" + target);
    }
    use();
    return Objects.requireNonNull(staged);
  }

  @Override
  public void freeze(LongLookup entries) throws IOException {
    FrozenSource own = FrozenSource.of(Lookup.of(entries), missingValueOf(entries));
    FrozenSource source = position == null ? own : own.at(position);
    use();
    if (shards == 0) {
      Freezer.freeze(source, Objects.requireNonNull(staged), settings.seed());
    } else if (staged != null) {
      ShardWriter.write(source, sourceFiles, staged, target, shards, settings.seed());
    } else {
      ShardWriter.write(source, sourceFiles, target, shards, settings.seed());
    }
  }

  private long missingValueOf(LongLookup entries) {
    return settings
        .orMissingValue(Objects.requireNonNullElse(missingValue, entries.missingValue()))
        .missingValue();
  }

  private void use() {
    if (ended) {
      throw new IllegalStateException("the replacement has been used or closed: target=" + target);
    }
    ended = true;
  }

  @Override
  public void close() throws IOException {
    ended = true;
    if (staged != null) {
      staged.close();
    }
  }
}
