package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexInfo;
import dev.quintab.UnsupportedFormatException;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.frozen.Manifest;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;

/** What the first bytes of a stored index say. */
public record Description(Kind kind, int shards, boolean hasJournal, long journalBytes)
    implements IndexInfo {
  public static Optional<IndexInfo> of(Path path) throws IOException {
    if (Files.isRegularFile(path.resolve(Manifest.FILE_NAME))) {
      return Optional.of(new Description(Kind.SHARDS, countShards(path), false, 0));
    }
    if (!Files.isRegularFile(path)) {
      return Optional.empty();
    }
    ByteBuffer page = OpenFile.read(path, OpenFile::readHeader);
    if (!Header.hasMagic(page.array())) {
      return Optional.empty();
    }
    if (Header.kind(page) == Header.FROZEN || Header.kind(page) == Header.DICTIONARY) {
      Kind kind = Header.kind(page) == Header.FROZEN ? Kind.FROZEN : Kind.DICTIONARY;
      return Optional.of(new Description(kind, 0, false, 0));
    }
    Kind kind = TableHeader.isCompact(page) ? Kind.COMPACT : Kind.WIDE;
    return Optional.of(new Description(kind, 0, Header.wantsJournal(page), journalBytes(path)));
  }

  private static int countShards(Path folder) throws IOException {
    try {
      return Manifest.read(folder).shards().size();
    } catch (DamagedIndexException | UnsupportedFormatException unreadable) {
      return 0;
    }
  }

  private static long journalBytes(Path table) throws IOException {
    try {
      return Files.size(IndexPaths.journal(IndexPaths.existing(table)));
    } catch (NoSuchFileException none) {
      return 0;
    }
  }
}
