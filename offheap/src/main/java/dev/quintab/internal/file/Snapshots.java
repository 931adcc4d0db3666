package dev.quintab.internal.file;

import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.lookup.ShapedLookup;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.settings.Shape;
import java.io.IOException;
import java.nio.file.Path;

/** Saves a table's entries as a new file. */
public final class Snapshots {
  private static final int ENTRIES_BETWEEN_LOOKS = 256;
  private static final int ENTRIES_BETWEEN_CHECKS = 1 << 16;

  private Snapshots() {}

  public static void write(ShapedLookup source, Path target) throws IOException {
    write(source, target, false);
  }

  /** A journaled file gets its journal when it is first opened for writing. */
  public static void write(ShapedLookup source, Path target, boolean journaled) throws IOException {
    try (StagedFile staged = StagedFile.replacing(target)) {
      fill(staged, source, journaled, () -> {});
      staged.replace();
    }
  }

  /**
   * Copies in the order of the hash, which reads and writes each page once. Beside a writer, more
   * or wider entries may turn up, and stripes differ in their ranges. It then starts again.
   *
   * @param check runs now and then, and after the last read. It may throw, to give the copy up
   */
  public static void fill(StagedFile staged, ShapedLookup source, boolean journaled, Runnable check)
      throws IOException {
    long room = source.size();
    // The margin grows, so that the copy outruns a writer that goes on adding entries.
    for (long quarters = 1; ; quarters *= 2) {
      try {
        source
            .shape()
            .fitting(room)
            .widenUntil(shape -> tryFill(staged, source, shape, journaled, check));
        return;
      } catch (OutgrownException e) {
        room = Math.max(room, source.size());
        room += room / 4 * quarters + 1;
      }
    }
  }

  /** The source has more entries than the copy has room for. */
  private static final class OutgrownException extends RuntimeException {
    private static final long serialVersionUID = 1;

    OutgrownException() {
      super(null, null, false, false);
    }
  }

  private static Shape tryFill(
      StagedFile staged, ShapedLookup source, Shape shape, boolean journaled, Runnable check)
      throws IOException {
    NewTable made = new NewTable(staged, shape, null, Settings.DEFAULTS.writeBlock());
    try {
      long room = shape.maxEntries();
      // What a writer adds meanwhile fills the part that is still to come, and must leave it slots.
      long mostEntries = (room + shape.capacity()) / 2;
      long[] seen = {0};
      source.export(
          Order.ASCENDING,
          (key, value) -> {
            if (++seen[0] > room
                || (seen[0] % ENTRIES_BETWEEN_LOOKS == 0 && source.size() > mostEntries)) {
              throw new OutgrownException();
            }
            if (seen[0] % ENTRIES_BETWEEN_CHECKS == 0) {
              check.run();
            }
            made.put(key, value);
          });
      made.table().ledger().setPosition(source.committedPosition());
      check.run();
      made.finish(source.keyChanges(), journaled ? JournalMarks.first() : null);
      return shape;
    } finally {
      made.free();
    }
  }
}
