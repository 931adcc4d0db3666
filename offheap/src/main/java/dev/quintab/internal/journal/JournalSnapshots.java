package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.FollowedImage;
import dev.quintab.internal.file.Snapshots;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.index.TableReader;
import dev.quintab.internal.io.DiskFile;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.io.Unfinished;
import dev.quintab.internal.lookup.AbstractLookup;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.JournalPoint;
import dev.quintab.internal.store.TableSource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Saves a stored table as it was at one moment between transactions, while writes go on.
 *
 * <p>A plain copy of the table is such a moment if nothing has changed meanwhile. Otherwise the
 * copy gets the changes since its start from the journal, and is then of the moment at which it
 * ended.
 */
public final class JournalSnapshots implements SnapshotWriter {
  /** If the journal is lost, or its writer keeps overwriting it, that writer must wait. */
  private static final int TRIES_BESIDE_WRITER = 4;

  private static final int MOST_TRIES = 32;

  /** The writer reuses a journal's space too soon for a replay, so that is first copied aside. */
  private static final int BUFFER = 256 << 10;

  private final TableSource table;

  public JournalSnapshots(TableSource table) {
    this.table = table;
  }

  @Override
  public void write(ShapedLookup source, Path target) throws IOException {
    try (StagedFile staged = StagedFile.replacing(target, source.files())) {
      // The caller need not be the thread that writes.
      boolean shared = table.journalPoint() != null;
      fill(staged, shared && source instanceof TableIndex writer ? writer.reader() : source);
      staged.replace();
    }
  }

  /** A table that is taking transactions is read from a snapshot in the temporary folder. */
  @Override
  public @Nullable AbstractLookup openStableCopy(ShapedLookup source) throws IOException {
    JournalPoint now = source.isConcurrent() ? table.journalPoint() : null;
    if (now == null || now.session() == 0 || source.commits() == 0) {
      return null;
    }
    Path path = Files.createTempFile("quintab", ".qtab");
    try (StagedFile staged = StagedFile.beside(path)) {
      Unfinished.add(path);
      fill(staged, source);
      FollowedImage copy =
          FollowedImage.of(
              staged.open().map(path.toString(), false),
              null,
              Settings.DEFAULTS,
              (image, at, settings) -> image,
              JournalRecovery::standInFor);
      return new TableReader(copy, source.missingValue(), Snapshots::write, true);
    } finally {
      Files.deleteIfExists(path);
      Unfinished.forget(path);
    }
  }

  private void fill(StagedFile staged, ShapedLookup source) throws IOException {
    Snapshots.Choices choices = new Snapshots.Choices(table.wantsJournal(), source.missingValue());
    if (table.journalPoint() == null) {
      Snapshots.fill(staged, source, choices);
      return;
    }
    Redo redo = new Redo(source, Objects.requireNonNull(staged.target().getParent()));
    for (int tries = 1; tries <= MOST_TRIES; tries++) {
      if (Snapshots.tryFill(staged, source, choices, redo)
          || (tries >= TRIES_BESIDE_WRITER
              && table.whileWriterWaits(() -> Snapshots.fill(staged, source, choices)))) {
        return;
      }
    }
    throw new IOException(
        "could not save one moment of an index that is being written, from its journal"
            + (redo.failure == null ? "" : ": " + redo.failure.getMessage()),
        redo.failure);
  }

  private JournalPoint point() {
    return Objects.requireNonNull(table.journalPoint());
  }

  /** Brings a copy to the moment at which it ended. */
  private final class Redo implements Snapshots.CatchUp {
    private final ShapedLookup source;
    private final Path folder;
    private JournalPoint before = point();
    private long commits;
    @Nullable IOException failure;

    Redo(ShapedLookup source, Path folder) {
      this.source = source;
      this.folder = folder;
    }

    @Override
    public void start() {
      commits = source.commits();
      before = point();
    }

    @Override
    public long finish(Table copy, long room) throws IOException {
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
      } catch (DamagedIndexException overwrittenOrLost) {
        failure = overwrittenOrLost;
        return LOST;
      }
    }

    /** Such writes are no transactions, and a copy has some of them as an iteration would. */
    private boolean isWrittenWithNoJournal(JournalPoint after) {
      return before.session() == 0
          && after.session() == 0
          && (Seal.isBroken(after.header()) || !Header.wantsJournal(after.header()))
          && source.commits() == commits;
    }

    private void redo(
        JournalContents journal, FrameReader reader, Table copy, ByteBuffer header, long frame)
        throws IOException {
      long from = before.written() + 1;
      if (journal.last.first() > from) {
        // A clean-up has ended meanwhile, so the journal has every entry.
        copy.clear();
        journal.replay(reader, copy, null, slot -> false);
      } else {
        // With the changed keys gone first, the copy never has more entries than the table had.
        Frame.Sink changes = JournalContents.changesTo(copy);
        Frame.Sink removals =
            (kind, key, value) ->
                changes.accept(kind < Frame.REMOVAL ? Frame.REMOVAL : kind, key, value);
        journal.read(reader, from, removals);
        RecentChanges.read(header, frame, removals);
        journal.read(reader, from, changes);
        copy.ledger().setPosition(journal.last.position());
      }
      if (RecentChanges.read(header, frame, JournalContents.changesTo(copy)) == 0) {
        journal.requireDigest(before.table().toString(), copy);
      }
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
