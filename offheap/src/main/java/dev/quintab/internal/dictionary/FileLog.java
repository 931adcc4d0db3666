package dev.quintab.internal.dictionary;

import dev.quintab.DamagedIndexException;
import dev.quintab.FileIndex;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.Owner;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A log in a file, for its one writer. The file is mapped anew each time that it has grown. */
public final class FileLog implements Backing {
  private final CurrentView current;
  private final OpenFile file;
  private final Owner owner;
  private final FileIndex table;
  private final int writeBlock;

  /** Syncs take turns, so that the synced mark never falls. It guards {@link #syncFailure}. */
  private final Object syncs = new Object();

  private @Nullable IOException syncFailure;

  private FileLog(
      CurrentView current, OpenFile file, Owner owner, FileIndex table, Settings settings) {
    this.current = current;
    this.file = file;
    this.owner = owner;
    this.table = table;
    writeBlock = settings.writeBlock();
  }

  public static Dictionary openOrCreate(Path path, Settings settings, Tables tables)
      throws IOException {
    if (!Files.isDirectory(path) && IndexPaths.isVacant(IndexPaths.target(path))) {
      create(path, settings, tables);
    }
    CurrentView current = new CurrentView();
    try {
      return open(current, path, settings, tables);
    } catch (UncheckedIOException e) {
      current.close();
      throw e.getCause();
    } catch (IOException | RuntimeException | Error e) {
      current.close();
      throw e;
    }
  }

  private static void create(Path path, Settings settings, Tables tables) throws IOException {
    Settings small = settings.copy();
    small.expectedEntries = 0;
    small.chosenJournal = null;
    try (Dictionary empty = MemoryLog.build(small, NativeAllocator.INSTANCE, tables);
        StagedFile staged = StagedFile.replacing(path, List.of())) {
      // Another writer may have just made it.
      if (IndexPaths.isVacant(staged.target())) {
        if (Files.exists(IndexPaths.journal(staged.target()))) {
          throw new FileAlreadyExistsException(
              path.toString(),
              null,
              "a table's journal lies beside it, and may be all that is left of that table");
        }
        empty.saveTo(staged);
        staged.replace();
      }
    }
  }

  private static Dictionary open(CurrentView current, Path path, Settings settings, Tables tables)
      throws IOException {
    Lifetime lifetime = current.lifetime;
    OpenFile file = lifetime.holdLock(OpenFile.lock(IndexPaths.existing(path)));
    KeyLog log = LogFiles.map(file, path.toString(), true);
    lifetime.hold(log.image);
    Owner owner = lifetime.holdLock(Owner.acquire(log.image));
    try {
      StagedFile.removeLitter(file.disk().path());
      KeyHash hash = LogFiles.hashOf(log, settings);
      long mark =
          LogScan.soundMark(
              log, hash, log.get(KeyLog.MARK_OFFSET), log.get(KeyLog.SYNCED_MARK_OFFSET));
      LogScan scan = new LogScan(log, hash, mark);
      scan.check(settings.verifyOnOpen ? 0 : LogScan.lastBlockOf(scan.count));
      FileIndex table = openTable(file.disk().path(), log, hash, mark, settings, tables);
      // A table that fails to close is made again, so that costs no key.
      lifetime.holdLock(() -> Closing.quietly(table));
      if (settings.expectedEntries > table.size()) {
        table.ensureCapacity(TableFiles.roomFor(settings.expectedEntries));
      }
      if (settings.preload) {
        log.image.load();
      }
      // Readers open the table again before they count any new key.
      log.put(KeyLog.MARK_OFFSET, mark);
      owner.declareWhole(log.image);
      tellReaders(log);
      current.set(View.of(log, hash, table.reader(), log.get(KeyLog.EPOCH_OFFSET)));
      FileLog backing = new FileLog(current, file, owner, table, settings);
      return new Dictionary(
          current,
          backing,
          new LogWriter(current, backing, table, scan.checksum),
          settings,
          tables);
    } catch (IOException | RuntimeException | Error e) {
      owner.withdraw(log.image);
      throw e;
    }
  }

  private static FileIndex openTable(
      Path file, KeyLog log, KeyHash hash, long mark, Settings settings, Tables tables)
      throws IOException {
    try {
      FileIndex table =
          tables.open(IndexPaths.keyTable(file), TableFiles.forOpening(settings, hash));
      if (TableFiles.isClosedWith(table, log, hash, mark)) {
        return table;
      }
      Closing.quietly(table);
    } catch (NoSuchFileException | AccessDeniedException | DamagedIndexException unusable) {
      // The log has all that is needed.
    }
    // Recovery may need the old table, so damage must be found before that is replaced.
    new LogScan(log, hash, mark).check(0);
    tellReaders(log);
    return TableFiles.rebuild(file, file, log, hash, mark, settings, tables);
  }

  /** Makes readers choose their table again. */
  private static void tellReaders(KeyLog log) {
    log.put(KeyLog.WRITERS_OFFSET, log.get(KeyLog.WRITERS_OFFSET) + 1);
    log.put(KeyLog.EPOCH_OFFSET, log.get(KeyLog.EPOCH_OFFSET) + 1);
  }

  /** Writes zeros first, so that a full disk is an exception and not a fault in the mapping. */
  @Override
  public void grow(long bytes, long step) throws IOException {
    file.requireLock();
    Image old = current.get().log().image;
    long length = CacheLine.align(Image.HEADER_LENGTH + bytes, step);
    file.disk().fill(old.length(), length, ByteBuffer.allocate((int) Math.min(writeBlock, step)));
    current.grow(new KeyLog(current.lifetime.hold(file.map(old.name(), true))));
    current.lifetime.retire(List.of(old), true);
  }

  /** The keys must be on the disk before the mark that says so can be. */
  @Override
  public void sync(KeyLog log, long mark) throws IOException {
    synchronized (syncs) {
      if (syncFailure != null) {
        throw new IOException("an earlier sync failed: " + syncFailure.getMessage(), syncFailure);
      }
      file.disk().requireAtPath();
      long synced = log.get(KeyLog.SYNCED_MARK_OFFSET);
      if (KeyLog.countOf(mark) > KeyLog.countOf(synced)) {
        try {
          log.image.disk().force();
          log.put(KeyLog.SYNCED_MARK_OFFSET, mark);
          log.image.disk().force();
        } catch (IOException e) {
          syncFailure = e;
          throw e;
        }
      }
    }
  }

  @Override
  public void close() throws IOException {
    View view = current.get();
    try {
      view.log().put(KeyLog.TABLE_DIGEST_OFFSET, table.digest());
      sync(view.log(), view.mark());
    } finally {
      owner.release(view.log().image);
    }
  }

  @Override
  public List<Path> files() {
    return List.of(file.disk().path());
  }
}
