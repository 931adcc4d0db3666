package dev.quintab.internal.dictionary;

import dev.quintab.FileIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Range;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Closing;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The table beside a dictionary's file. It is used only if it is known to go with the log, and is
 * otherwise made again, so it needs no journal and may be lost.
 */
final class TableFiles {
  /** Up to so many keys, no id widens the table. */
  private static final int LEAST_ID_BITS = 28;

  /**
   * An insertion's cost rises steeply with the load. This is about the least that keeps a UUID
   * within 28 bytes just after a growth.
   */
  private static final double MAX_LOAD = 0.85;

  /** The load of a table that is made for a known number of keys, once it has them. */
  private static final double SIZED_LOAD = 0.72;

  private TableFiles() {}

  /** What to ask a table to make room for, for so many keys. */
  static long roomFor(long keys) {
    return (long) (keys * (MAX_LOAD / SIZED_LOAD));
  }

  /** The settings of a table for some keys, from those of its dictionary. */
  static Settings settings(Settings chosen, KeyHash hash, long count) {
    if (chosen.maxBytes != Long.MAX_VALUE) {
      throw new IllegalArgumentException(
          "maxBytes is not for a dictionary: maxBytes=" + chosen.maxBytes);
    }
    Settings own = new Settings();
    own.compact = true;
    own.chosenLoad = MAX_LOAD;
    own.expectedEntries = roomFor(Math.max(chosen.expectedEntries, count));
    own.keyRange = new Range(0, KeyHash.CODE_BITS);
    own.valueRange =
        new Range(0, Math.max(LEAST_ID_BITS, Range.between(0, own.expectedEntries).bits()));
    own.chosenSeed = hash.tableSeed();
    own.chosenJournal = false;
    own.chunkShift = chosen.chunkShift;
    own.preload = chosen.preload;
    own.randomAccess = chosen.randomAccess;
    own.verifyOnOpen = chosen.verifyOnOpen;
    own.chosenMissingValue = hash.absent();
    return own;
  }

  /** The settings that open a stored table as it is, with its own missing value. */
  static Settings forOpening(Settings chosen, KeyHash hash) {
    Settings own = settings(chosen, hash, 0);
    own.expectedEntries = 0;
    own.chosenMissingValue = null;
    return own;
  }

  /** Whether a table is the one that a log's last writer closed, and the log has no later key. */
  static boolean isClosedWith(LongLookup table, KeyLog log, KeyHash hash, long mark) {
    return table.missingValue() == hash.absent()
        && table.size() == KeyLog.countOf(mark)
        && table.digest() == log.get(KeyLog.TABLE_DIGEST_OFFSET);
  }

  /** Opens a table for reading, or returns null if there is none that this process can read. */
  static @Nullable LongLookup tryRead(Path file, KeyHash hash, Settings chosen, Tables tables) {
    Settings settings = forOpening(chosen, hash);
    try {
      return tables.openReadOnly(IndexPaths.keyTable(file), settings);
    } catch (IOException unusable) {
      return null;
    }
  }

  /**
   * Puts a new table of a log's keys in the place of any other, and returns it open for writing.
   *
   * @param model the file whose access it gets
   */
  static FileIndex rebuild(
      Path file, Path model, KeyLog log, KeyHash hash, long mark, Settings chosen, Tables tables)
      throws IOException {
    Path path = IndexPaths.keyTable(file);
    Settings settings = settings(chosen, hash, KeyLog.countOf(mark));
    try (StagedFile staged = StagedFile.beside(path, model)) {
      TableHeader header =
          new TableHeader(
              settings.newStoredSpec(), Mix.draw(hash.seed, mark) | 1, 0, hash.absent());
      NewTable.write(staged, header, settings.writeBlock(), false, loader -> true);
      staged.replace();
    }
    FileIndex table = tables.open(path, forOpening(chosen, hash));
    try {
      new LogScan(log, hash, mark).addTo(table);
      return table;
    } catch (IOException | RuntimeException | Error e) {
      Closing.quietly(table);
      throw e;
    }
  }
}
