package dev.quintab.internal.journal;

import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.Snapshots;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.io.DiskFile;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.JournalPoint;
import dev.quintab.internal.store.TableSource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Objects;

/**
 * Saves a stored table as it was at one moment between transactions, while writes go on.
 *
 * <p>A plain copy of the table is such a moment, if no frame was written meanwhile. Otherwise the
 * journal has one after each whole frame, so the snapshot is a replay of that. The writer reuses
 * the journal's space too soon for a replay to keep up, so its bytes are first copied aside.
 */
public final class JournalSnapshots implements SnapshotWriter {
  /**
   * The writer seldom overtakes that copy. If it keeps doing so, or the journal is lost, it must
   * wait.
   */
  private static final int TRIES_BESIDE_WRITER = 4;

  private static final int MOST_TRIES = 32;
  private static final int BUFFER = 256 << 10;

  private final TableSource table;

  /** A frame was written during a plain copy. */
  private static final class OvertakenException extends RuntimeException {
    private static final long serialVersionUID = 1;

    OvertakenException() {
      super(null, null, false, false);
    }
  }

  public JournalSnapshots(TableSource table) {
    this.table = table;
  }

  @Override
  public void write(ShapedLookup source, Path target) throws IOException {
    if (table.journalPoint() == null) {
      Snapshots.write(source, target);
      return;
    }
    try (StagedFile staged = StagedFile.replacing(target)) {
      // The caller need not be the thread that writes.
      fill(staged, source instanceof TableIndex writer ? writer.reader() : source);
      staged.replace();
    }
  }

  private JournalPoint point() {
    return Objects.requireNonNull(table.journalPoint());
  }

  private void fill(StagedFile staged, ShapedLookup source) throws IOException {
    IOException failure = null;
    for (int tries = 1; tries <= MOST_TRIES; tries++) {
      JournalPoint before = point();
      if (!before.inMidCommit() && copyTable(staged, source, before)) {
        return;
      }
      JournalPoint now = point();
      try {
        // An earlier frame may lack writes that had returned before this call.
        if (now.written() > before.written() || now.inMidCommit()) {
          replayJournal(staged, source, now);
          return;
        }
      } catch (IOException overtakenOrLost) {
        failure = overtakenOrLost;
      }
      if (tries >= TRIES_BESIDE_WRITER
          && !now.inMidCommit()
          && table.whileWriterWaits(() -> Snapshots.fill(staged, source, false, () -> {}))) {
        return;
      }
    }
    throw new IOException(
        "could not save one moment of an index that is being written, from its journal"
            + (failure == null ? "" : ": " + failure.getMessage()),
        failure);
  }

  private boolean copyTable(StagedFile staged, ShapedLookup source, JournalPoint before)
      throws IOException {
    try {
      Snapshots.fill(
          staged,
          source,
          false,
          () -> {
            if (!point().isSameAs(before)) {
              throw new OvertakenException();
            }
          });
      return true;
    } catch (OvertakenException e) {
      return false;
    }
  }

  private static void replayJournal(StagedFile staged, ShapedLookup source, JournalPoint at)
      throws IOException {
    Path path = IndexPaths.journal(at.table());
    Path folder = Objects.requireNonNull(staged.target().getParent());
    try (FrameReader reader = new FrameReader(path, copyAside(path, folder))) {
      JournalContents journal = readUpTo(at, path, reader);
      source
          .shape()
          .fitting(journal.peak())
          .widenUntil(
              shape -> {
                NewTable made = new NewTable(staged, shape, null, Settings.DEFAULTS.writeBlock());
                try {
                  journal.replay(reader, made.table(), journal.last.first(), true);
                  journal.requireDigest(at.table().toString(), made.table());
                  made.finish(source.keyChanges(), null);
                  return shape;
                } finally {
                  made.free();
                }
              });
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /**
   * A commit in flight counts once the table shows its position, since the caller may have seen
   * that.
   */
  private static JournalContents readUpTo(JournalPoint at, Path path, FrameReader reader)
      throws IOException {
    long wanted = at.written();
    JournalContents journal = RingScan.read(path, reader, at.header(), wanted);
    if (at.inMidCommit() && journal.last.position() != at.position()) {
      wanted = at.applying();
      journal = RingScan.read(path, reader, at.header(), wanted);
    }
    if (journal.last.identity() != at.identity() || journal.last.number() < wanted) {
      throw reader.damaged(0, "it lacks frame " + wanted);
    }
    return journal;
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
