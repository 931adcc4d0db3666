package dev.quintab.internal.dictionary;

import dev.quintab.FileIndex;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.Unfinished;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Closing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;

/** Tells, maps and saves the file of a dictionary's log. */
public final class LogFiles {
  private static final int COPY_LENGTH = 1 << 21;

  private LogFiles() {}

  /** Whether a path holds a dictionary, perhaps a damaged one. */
  public static boolean holdsOne(Path path) throws IOException {
    return Files.isRegularFile(path) && Header.kind(mendedHeader(path)) == Header.DICTIONARY;
  }

  /** A file's header, with one changed bit undone if that makes it pass its checksum. */
  static ByteBuffer mendedHeader(Path path) throws IOException {
    ByteBuffer page = OpenFile.read(path, OpenFile::readHeader);
    Header.mend(page);
    return page;
  }

  /** Maps a file whose header is that of a dictionary. */
  static KeyLog map(OpenFile file, String name, boolean writable) throws IOException {
    ByteBuffer page = file.checked(name).readHeader();
    if (Header.kind(page) != Header.DICTIONARY) {
      throw new IOException(
          name + " is an index of numbers, and no dictionary such as 'quintab ids --text' makes");
    }
    return new KeyLog(file.map(name, writable));
  }

  static KeyHash hashOf(KeyLog log, Settings settings) {
    return new KeyHash(log.get(Header.SEED_OFFSET), settings.keyHashMask);
  }

  /**
   * Fills a staged file with the keys of a mark, and makes the target's table from that copy. The
   * old log does not go with that table, so if the rename fails, it only has its own made again.
   */
  static void save(KeyLog log, KeyHash hash, long mark, StagedFile staged, Tables tables)
      throws IOException {
    long count = KeyLog.countOf(mark);
    // Damage must be found before the target loses its table.
    new LogScan(log, hash, mark).check(0);
    DiskFile file = staged.open().disk();
    long end = log.end(count);
    long length = CacheLine.align(end + Long.BYTES, CacheLine.LENGTH);
    file.requireSpace(length);
    byte[] part = new byte[(int) Math.min(COPY_LENGTH, length)];
    for (long at = 0, next; at < end; at = next) {
      // Aligned writes let the system cache the file in huge pages.
      next =
          Math.min(
              end,
              CacheLine.align(Image.HEADER_LENGTH + at + 1, COPY_LENGTH) - Image.HEADER_LENGTH);
      log.image.body().read(at, part, 0, (int) (next - at));
      file.write(Image.HEADER_LENGTH + at, ByteBuffer.wrap(part, 0, (int) (next - at)));
    }
    file.write(Image.HEADER_LENGTH + end, ByteBuffer.allocate((int) (length - end)));
    ByteBuffer page =
        Header.finish(
                Header.start(Header.VERSION, Header.DICTIONARY, Image.HEADER_LENGTH, hash.seed))
            .putLong(Header.SEAL_OFFSET, 0)
            .putLong(KeyLog.MARK_OFFSET, mark)
            .putLong(KeyLog.SYNCED_MARK_OFFSET, mark);
    log.copyExtents(count, page);
    file.write(0, page);
    // The table takes its access from the log.
    staged.prepare();
    Path table = IndexPaths.keyTable(staged.target());
    Path model = IndexPaths.temporary(staged.target());
    boolean isFirst = !Files.exists(table);
    if (isFirst) {
      Unfinished.add(table);
    }
    KeyLog copy = map(staged.open(), log.image.name(), false);
    try (FileIndex filled =
        TableFiles.rebuild(staged.target(), model, copy, hash, mark, new Settings(), tables)) {
      file.write(0, page.putLong(KeyLog.TABLE_DIGEST_OFFSET, filled.digest()).clear());
    } catch (IOException | RuntimeException | Error e) {
      Closing.quietly(isFirst ? () -> Files.deleteIfExists(table) : null);
      throw e;
    } finally {
      copy.image.free();
      Unfinished.forget(table);
    }
  }
}
