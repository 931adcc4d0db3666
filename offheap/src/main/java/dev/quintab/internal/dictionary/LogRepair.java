package dev.quintab.internal.dictionary;

import dev.quintab.IndexReport;
import dev.quintab.LongLookup;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Verifies a dictionary's file, and saves what it can of a damaged one. */
public final class LogRepair {
  private static final int MOST_FAULTS = 20;

  /** The key that keeps the place of a lost one: 0xFF, which is in no text, "lost", and the id. */
  private static final byte[] LOST = {-1, 'l', 'o', 's', 't'};

  private record Report(long entries, boolean isWhole, boolean isClean, List<String> messages)
      implements IndexReport {}

  private LogRepair() {}

  public static IndexReport verify(Path path, Tables tables) throws IOException {
    List<String> faults = new ArrayList<>();
    MappedLog mapped = MappedLog.of(path, path.toString());
    try {
      KeyHash hash = LogFiles.hashOf(mapped.log(), new Settings());
      long mark = mapped.soundMark(hash);
      LogScan scan = new LogScan(mapped.log(), hash, mark);
      for (long first = 0;
          faults.size() < MOST_FAULTS && (first = scan.firstFailure(first)) >= 0;
          first += KeyLog.BLOCK) {
        faults.add(String.valueOf(scan.damaged(first).getMessage()));
      }
      Path real = IndexPaths.existing(path);
      // A table that does not go with the log is never used, so it is no fault.
      try (LongLookup table = TableFiles.tryRead(real, hash, new Settings(), tables)) {
        if (table != null
            && !mapped.hasWriter()
            && TableFiles.isClosedWith(table, mapped.log(), hash, mark)) {
          for (String fault : tables.verify(IndexPaths.keyTable(real)).messages()) {
            faults.add(fault + ". Delete that table, and the next writer makes it again");
          }
        }
      }
      boolean clean = !mapped.hasWriter() && mapped.mark() == mapped.synced();
      return new Report(scan.count, faults.isEmpty(), clean, List.copyOf(faults));
    } finally {
      mapped.free();
    }
  }

  /** Saves every key under its own id. Where one is lost, a placeholder keeps the id taken. */
  public static IndexReport recover(Path path, Path output, Tables tables) throws IOException {
    IndexPaths.requireAbsent(output);
    Path real = IndexPaths.existing(path);
    ByteBuffer page = LogFiles.mendedHeader(real);
    // Without its seed, no key could be checked.
    Header.check(path.toString(), page, Files.size(real), false);
    KeyHash hash = new KeyHash(page.getLong(Header.SEED_OFFSET), -1);
    Image image = OpenFile.read(real, file -> file.map(path.toString(), false));
    try (LongLookup table = TableFiles.tryRead(real, hash, new Settings(), tables);
        Dictionary saved = MemoryLog.build(new Settings(), NativeAllocator.INSTANCE, tables);
        StagedFile staged = StagedFile.beside(output, output, List.of(real))) {
      KeyLog log = new KeyLog(image);
      List<String> notes = new ArrayList<>();
      LogScan scan = new LogScan(log, hash, likeliestMark(log, hash, page, notes));
      View view = table == null ? null : View.of(log, hash, table, 0);
      copy(log, hash, scan, view, saved, notes);
      saved.saveTo(staged);
      staged.create();
      return new Report(saved.size(), notes.isEmpty(), true, List.copyOf(notes));
    } finally {
      image.free();
    }
  }

  private static long likeliestMark(KeyLog log, KeyHash hash, ByteBuffer page, List<String> notes) {
    long last = page.getLong(KeyLog.MARK_OFFSET);
    long synced = page.getLong(KeyLog.SYNCED_MARK_OFFSET);
    long lastCount = KeyLog.countOf(last);
    // Later keys have another checksum, which tells them from a count that has been damaged.
    boolean hadLaterKeys =
        lastCount > KeyLog.countOf(synced) && KeyLog.mark(0, last) != KeyLog.mark(0, synced);
    if ((hadLaterKeys
            && lastCount <= log.image.length()
            && log.locate(lastCount - 1) != KeyLog.NOWHERE)
        || passesAtItsEnd(log, hash, last)) {
      return last;
    }
    if (passesAtItsEnd(log, hash, synced)) {
      if (hadLaterKeys) {
        notes.add("the keys after the last sync are lost, from id " + KeyLog.countOf(synced));
      }
      return synced;
    }
    // Keys differ, so they take a byte each. That bounds a count which is rubbish.
    long count =
        Math.min(Math.min(KeyLog.countOf(last), KeyLog.countOf(synced)), log.image.length());
    if (last != synced || count != KeyLog.countOf(last)) {
      notes.add("the number of keys could not be checked, and is taken as " + count);
    }
    return KeyLog.mark(count, synced);
  }

  private static boolean passesAtItsEnd(KeyLog log, KeyHash hash, long mark) {
    return new LogScan(log, hash, mark).passes(LogScan.lastBlockOf(KeyLog.countOf(mark)));
  }

  private static void copy(
      KeyLog log,
      KeyHash hash,
      LogScan scan,
      @Nullable View view,
      Dictionary saved,
      List<String> notes) {
    LogScan synced = new LogScan(log, hash, log.get(KeyLog.SYNCED_MARK_OFFSET));
    KeyBatch key = new KeyBatch();
    long lost = 0;
    long firstLost = 0;
    for (long first = 0; first < scan.count; first += KeyLog.BLOCK) {
      long soundEnd =
          scan.passes(first)
              ? scan.count
              : (first < synced.count && synced.passes(first)) ? synced.count : 0;
      for (long id = first; id < scan.endOf(first); id++) {
        // In a block that fails, the table can still vouch for single keys.
        if (log.read(id, key.clear()) && (id < soundEnd || vouches(view, id, hash.of(key, 0)))) {
          saved.intern(key.copy(0), 0, key.length(0));
        }
        // A key of the user's may look like a placeholder.
        for (int length = LOST.length + Long.BYTES; saved.size() == id; length++) {
          saved.intern(ByteBuffer.allocate(length).put(LOST).putLong(id).array(), 0, length);
          firstLost = lost == 0 ? id : firstLost;
          lost += saved.size() - id;
        }
      }
    }
    if (lost > 0) {
      notes.add(
          "lost keys: "
              + lost
              + ", the first with id "
              + firstLost
              + ". Placeholders keep their ids, and all others have their own");
    }
  }

  private static boolean vouches(@Nullable View view, long id, long keyHash) {
    try {
      return view != null && view.leadsTo(id, keyHash);
    } catch (UncheckedIOException damagedToo) {
      return false;
    }
  }
}
