package dev.quintab.internal.journal;

import dev.quintab.core.probing.Loader;
import dev.quintab.internal.file.DiskFile;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.index.JournalPoint;
import dev.quintab.internal.index.TableReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Objects;

/**
 * Brings a copy of a stored table, which was made while writes went on, to one moment between
 * transactions. A plain copy is such a moment if nothing has changed meanwhile. Otherwise it gets
 * the changes since its start from the journal, and is then of the moment at which it ended.
 */
public final class Redo {
  public static final long DONE = 0;

  /** The copy cannot be brought to one moment. */
  public static final long LOST = -1;

  /** The writer reuses a journal's space too soon for a replay, so that is first copied aside. */
  private static final int BUFFER = 256 << 10;

  private final TableReader source;
  private final long commits;
  private final JournalPoint before;

  /** Notes the start of a copy, before its first read. */
  public Redo(TableReader source) {
    this.source = source;
    this.commits = source.commits();
    this.before = point();
  }

  private JournalPoint point() {
    return Objects.requireNonNull(source.source().journalPoint());
  }

  /**
   * Returns {@link #DONE} or {@link #LOST}, or else how many entries the copy needs room for.
   *
   * @param room how many entries the copy may have while this runs
   * @param folder takes a copy of the journal for a while
   * @throws DamagedIndexException if the journal has been overwritten meanwhile, or is lost
   */
  public long finish(Loader copy, long room, Path folder) throws IOException {
    JournalPoint after = point();
    if (after.isSameAs(before) || isWrittenWithNoJournal(after)) {
      return DONE;
    }
    if (after.session() == 0 || !after.isInSessionOf(before)) {
      return LOST;
    }
    Path path = IndexPaths.journal(after.table());
    try (FrameReader reader = new FrameReader(path, copyAside(path, folder))) {
      JournalContents journal = RingScan.read(path, reader, after.header(), after.written());
      if (journal.last.session() != after.session() || journal.last.number() < after.written()) {
        throw reader.damaged(0, "it lacks frame " + after.written());
      }
      long frame = after.settled() ? journal.last.number() : -1;
      long needed = journal.peak() + RecentChanges.read(after.header(), frame, (k, a, b) -> {});
      if (needed > room) {
        return needed;
      }
      redo(journal, reader, copy, after.header(), frame);
      return DONE;
    }
  }

  /**
   * Whether the writes were no transactions, so that a copy may have some as an iteration would.
   */
  private boolean isWrittenWithNoJournal(JournalPoint after) {
    return before.session() == 0
        && after.session() == 0
        && (Seal.isBroken(after.header()) || !Header.wantsJournal(after.header()))
        && source.commits() == commits;
  }

  private void redo(
      JournalContents journal, FrameReader reader, Loader copy, ByteBuffer header, long frame)
      throws IOException {
    long from = before.written() + 1;
    Frame.Sink changes = JournalContents.changesTo(copy);
    if (journal.last.first() > from) {
      // A checkpoint has ended meanwhile, so the journal has every entry.
      copy.clear();
      journal.replay(reader, copy, null, slot -> false);
    } else {
      // With the changed keys gone first, the copy never has more entries than the table had.
      Frame.Sink removals =
          (kind, key, value) ->
              changes.accept(kind < Frame.REMOVAL ? Frame.REMOVAL : kind, key, value);
      journal.read(reader, from, removals);
      RecentChanges.read(header, frame, removals);
      journal.read(reader, from, changes);
      copy.totals().setPosition(journal.last.position());
    }
    if (RecentChanges.read(header, frame, changes) == 0) {
      journal.requireDigest(before.table().toString(), copy);
    }
  }

  private static DiskFile copyAside(Path path, Path folder) throws IOException {
    DiskFile journal = FrameReader.open(path);
    try {
      DiskFile copy = DiskFile.scratch(folder);
      try {
        ByteBuffer buffer = ByteBuffer.allocate(BUFFER);
        for (long at = 0, length = journal.length(); at < length; at += BUFFER) {
          journal.read(at, buffer.clear());
          copy.write(at, buffer.flip());
        }
        return copy;
      } catch (IOException | RuntimeException | Error e) {
        copy.free();
        throw e;
      }
    } finally {
      journal.free();
    }
  }
}
