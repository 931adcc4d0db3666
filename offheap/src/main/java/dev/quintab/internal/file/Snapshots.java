package dev.quintab.internal.file;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;

/** Saves a table's entries as a new file. */
public final class Snapshots {
  private static final int ENTRIES_BETWEEN_LOOKS = 256;

  /** Brings a copy that was made beside a writer to one moment. */
  public interface CatchUp {
    long DONE = 0;

    /** The copy cannot be brought to one moment. */
    long LOST = -1;

    /** Comes before the first read of each attempt. */
    default void start() {}

    /**
     * Returns {@link #DONE} or {@link #LOST}, or else how many entries the copy needs room for.
     *
     * @param room how many entries the copy may have while this runs
     */
    long finish(Table copy, long room) throws IOException;
  }

  /** The source has more entries than the copy has room for. */
  private static final class OutgrownException extends RuntimeException {
    private static final long serialVersionUID = 1;

    OutgrownException() {
      super(null, null, false, false);
    }
  }

  /**
   * What a new file records of its user's choices.
   *
   * @param journaled whether it gets a journal when it is first opened for writing
   */
  public record Choices(boolean journaled, long missingValue) {}

  private Snapshots() {}

  public static void write(ShapedLookup source, Path target) throws IOException {
    try (StagedFile staged = StagedFile.replacing(target, source.files())) {
      fill(staged, source, new Choices(true, source.missingValue()));
      staged.replace();
    }
  }

  /** Fills a file from a source that takes no transaction meanwhile. */
  public static void fill(StagedFile staged, ShapedLookup source, Choices choices)
      throws IOException {
    tryFill(staged, source, choices, (copy, room) -> CatchUp.DONE);
  }

  /**
   * Copies in the order of the hash, which reads and writes each page once. Beside a writer, more
   * or wider entries may turn up, and stripes differ in their ranges. It then starts again. Returns
   * false if the copy could not catch up.
   */
  public static boolean tryFill(
      StagedFile staged, ShapedLookup source, Choices choices, CatchUp catchUp) throws IOException {
    long room = source.size();
    // The margin grows, so that the copy outruns a writer that goes on adding entries.
    for (long quarters = 1; ; quarters *= 2) {
      long needed =
          source
              .shape()
              .fitting(room)
              .widenUntil(shape -> attempt(staged, source, shape, choices, catchUp));
      if (needed == CatchUp.DONE || needed == CatchUp.LOST) {
        return needed == CatchUp.DONE;
      }
      room = Math.max(needed, Math.max(room, source.size()));
      room += room / 4 * quarters + 1;
    }
  }

  private static long attempt(
      StagedFile staged, ShapedLookup source, Shape shape, Choices choices, CatchUp catchUp)
      throws IOException {
    TableHeader header = NewTable.firstHeader(shape, choices.missingValue);
    NewTable made = new NewTable(staged, header, Settings.DEFAULTS.writeBlock());
    long room = shape.maxEntries();
    // What a writer adds meanwhile fills the part that is still to come, and must leave it slots.
    long mostEntries = (room + shape.capacity()) / 2;
    try {
      long[] seen = {0};
      catchUp.start();
      source.exportAsItChanges(
          Order.ASCENDING,
          (key, value) -> {
            if (++seen[0] > room
                || (seen[0] % ENTRIES_BETWEEN_LOOKS == 0 && source.size() > mostEntries)) {
              throw new OutgrownException();
            }
            made.put(key, value);
          });
      Ledger ledger = made.table().ledger();
      ledger.setPosition(source.committedPosition());
      int keyChanges = source.keyChanges();
      long outcome = catchUp.finish(made.table(), mostEntries);
      if (outcome == CatchUp.DONE && ledger.size() > room) {
        return ledger.size();
      }
      if (outcome == CatchUp.DONE) {
        made.finish(keyChanges, choices.journaled);
      }
      return outcome;
    } catch (OutgrownException e) {
      return room + 1;
    } catch (UncheckedIOException e) {
      throw e.getCause();
    } finally {
      made.free();
    }
  }
}
