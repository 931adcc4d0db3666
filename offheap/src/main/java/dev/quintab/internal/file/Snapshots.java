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
  private Snapshots() {}

  public static void write(ShapedLookup source, Path target) throws IOException {
    write(source, target, false);
  }

  /** A journaled file gets its journal when it is first opened for writing. */
  public static void write(ShapedLookup source, Path target, boolean journaled) throws IOException {
    try (StagedFile staged = StagedFile.replacing(target)) {
      fill(staged, source, journaled);
      staged.replace();
    }
  }

  public static void fill(StagedFile staged, ShapedLookup source, boolean journaled)
      throws IOException {
    // Beside a writer, more or wider entries may turn up. And stripes differ in their ranges.
    for (long room = source.size(); room >= 0; ) {
      room =
          source
              .shape()
              .fitting(room)
              .widenUntil(shape -> tryFill(staged, source, shape, journaled));
    }
  }

  /** Returns -1, or the room to try next if the entries did not fit. */
  private static long tryFill(
      StagedFile staged, ShapedLookup source, Shape shape, boolean journaled) throws IOException {
    NewTable made = NewTable.in(staged, shape, null, Settings.DEFAULTS.writeBlock());
    try {
      long room = shape.maxEntries();
      long[] seen = {0};
      // In hash order, what a writer adds meanwhile would overfill the part that is still to come.
      source.export(
          source.isConcurrent() ? Order.SCATTERED : Order.ASCENDING,
          (key, value) -> {
            if (++seen[0] <= room) {
              made.put(key, value);
            }
          });
      if (seen[0] > room) {
        return seen[0] + seen[0] / 4;
      }
      if (journaled) {
        JournalMarks.first().write(made.image());
      }
      made.finish(source.turnover());
      return -1;
    } finally {
      made.image().free();
    }
  }
}
