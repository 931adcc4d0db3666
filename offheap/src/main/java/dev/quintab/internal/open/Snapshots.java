package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Loader;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.file.Unfinished;
import dev.quintab.internal.index.JournalPoint;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.Scan;
import dev.quintab.internal.index.ScanOrder;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.SnapshotWriter;
import dev.quintab.internal.index.TableReader;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.index.TableWriter;
import dev.quintab.internal.journal.Redo;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Saves the entries of tables as a new file. It copies in the order of the hash, which reads and
 * writes each page once. Beside a writer, more or wider entries may turn up, and stripes differ in
 * their ranges. It then starts again.
 */
public final class Snapshots {
  /** The writer of every index's snapshots. */
  public static final SnapshotWriter WRITER =
      new SnapshotWriter() {
        @Override
        public void write(TableReader source, Path target) throws IOException {
          try (StagedFile staged = StagedFile.replacing(target, source.files())) {
            fill(staged, source, Labels.of(source, source.source().wantsJournal()));
            staged.replace();
          }
        }

        @Override
        public @Nullable Lookup openStableCopy(TableReader source) throws IOException {
          JournalPoint now = source.isShared() ? source.source().journalPoint() : null;
          return now == null || now.session() == 0 || source.commits() == 0
              ? null
              : openCopy(source);
        }
      };

  /** If the journal is lost, or its writer keeps overwriting it, that writer must wait. */
  private static final int TRIES_BESIDE_WRITER = 4;

  private static final int MOST_TRIES = 32;

  /**
   * What a copy's header says beside the shape of its table.
   *
   * @param journaled whether it gets a journal when it is first opened for writing
   * @param position null for the one that goes with the entries
   */
  record Labels(boolean journaled, long missingValue, @Nullable Long position, long identity) {
    static Labels of(TableReader source, boolean journaled) {
      return new Labels(journaled, source.missingValue(), null, TableHeader.newIdentity());
    }
  }

  private final StagedFile staged;
  private final TableReader source;
  private final Labels labels;

  /** What the last attempt came to, as {@link Redo#finish} gives it. */
  private long outcome;

  private @Nullable IOException failure;

  private Snapshots(StagedFile staged, TableReader source, Labels labels) {
    this.staged = staged;
    this.source = source;
    this.labels = labels;
  }

  /** Opens a snapshot in the temporary folder, which has no name any more. */
  private static Lookup openCopy(TableReader source) throws IOException {
    Path path = Files.createTempFile("quintab", ".qtab");
    try (StagedFile staged = StagedFile.beside(path)) {
      Unfinished.add(path);
      fill(staged, source, Labels.of(source, true));
      return Follower.open(staged.open().map(path.toString(), false), null, new Settings(), true);
    } finally {
      Files.deleteIfExists(path);
      Unfinished.forget(path);
    }
  }

  /** Fills a file with the entries of one moment, if the source has a journal. */
  static void fill(StagedFile staged, TableReader source, Labels labels) throws IOException {
    source.checkIntact();
    boolean hasJournal = source.source().journalPoint() != null;
    // With a journal, the caller need not be the thread that writes.
    TableReader reader = hasJournal && !source.isShared() ? source.share() : source;
    Snapshots copy = new Snapshots(staged, reader, labels);
    for (int tries = 1; !copy.tryFill(hasJournal); tries++) {
      if (tries >= TRIES_BESIDE_WRITER && source.source() instanceof TableWriter writer) {
        writer.paused(() -> copy.tryFill(false));
        return;
      }
      if (tries == MOST_TRIES) {
        throw new IOException(
            "could not save one moment of an index that is being written, from its journal"
                + (copy.failure == null ? "" : ": " + copy.failure.getMessage()),
            copy.failure);
      }
    }
  }

  /** Returns false if the copy could not catch up with the journal. */
  private boolean tryFill(boolean catchingUp) throws IOException {
    long room = source.size();
    SlotLayout needed = null;
    // The margin grows, so that the copy outruns a writer that goes on adding entries.
    for (long quarters = 1; ; ) {
      TableSpec like = source.spec();
      TableSpec spec = (needed == null ? like : like.withLayout(needed)).fitting(room);
      SlotLayout wider =
          NewTable.write(
              staged,
              new TableHeader(spec, labels.identity(), 0, labels.missingValue()),
              new Settings().writeBlock(),
              labels.journaled(),
              loader -> (outcome = copy(loader, spec, catchingUp)) == Redo.DONE);
      if (wider != null) {
        needed = wider;
      } else if (outcome == Redo.DONE || outcome == Redo.LOST) {
        return outcome == Redo.DONE;
      } else {
        room = Math.max(outcome, Math.max(room, source.size()));
        room += room / 4 * quarters + 1;
        quarters *= 2;
      }
    }
  }

  private long copy(Loader loader, TableSpec spec, boolean catchingUp) throws IOException {
    long room = spec.maxEntries();
    // What a writer adds meanwhile fills the part that is still to come, and must leave it slots.
    long mostEntries = (room + spec.capacity()) / 2;
    Redo redo = catchingUp ? new Redo(source) : null;
    EntryBuffer entries = new EntryBuffer();
    long seen = 0;
    for (Scan scan = source.scan(ScanOrder.ASCENDING); scan.fill(entries); entries.truncate(0)) {
      seen += entries.count();
      if (seen > room || source.size() > mostEntries) {
        return room + 1;
      }
      for (int i = 0; i < entries.count(); i++) {
        loader.put(entries.key(i), entries.value(i));
      }
    }
    loader.totals().setPosition(source.committedPosition());
    int keyChanges = source.keyChanges();
    long result = Redo.DONE;
    try {
      if (redo != null && loader.neededLayout() == null) {
        result =
            redo.finish(loader, mostEntries, Objects.requireNonNull(staged.target().getParent()));
      }
    } catch (DamagedIndexException overwrittenOrLost) {
      failure = overwrittenOrLost;
      return Redo.LOST;
    }
    if (labels.position() != null) {
      loader.totals().setPosition(labels.position());
    }
    loader.continueCounts(keyChanges, 0);
    return result == Redo.DONE && loader.totals().size() > room ? loader.totals().size() : result;
  }
}
