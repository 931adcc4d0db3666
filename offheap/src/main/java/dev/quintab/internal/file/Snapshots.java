package dev.quintab.internal.file;

import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.memory.Background;
import dev.quintab.internal.table.Order;
import dev.quintab.internal.table.Shape;
import dev.quintab.internal.table.ShapedLookup;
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
    Shape like = source.shape();
    // Beside a writer, more or wider entries may turn up. And stripes differ in their ranges.
    long room = source.size();
    while (true) {
      try {
        long seen = tryFill(staged, source, like.fitting(room), journaled);
        if (seen < 0) {
          return;
        }
        room = seen + seen / 4;
      } catch (SlotTooNarrowException e) {
        like = like.widenedFor(e);
      }
    }
  }

  /** Returns -1, or how many entries there were if they did not fit. */
  private static long tryFill(
      StagedFile staged, ShapedLookup source, Shape shape, boolean journaled) throws IOException {
    NewTable made = NewTable.in(staged, shape, null, Background.Progress.UNWATCHED);
    try {
      long room = shape.maxEntries();
      long[] seen = {0};
      // In hash order, what a writer adds meanwhile would overfill the part that is still to come.
      source.export(
          source.isConcurrent() ? Order.SCATTERED : Order.ASCENDING,
          (key, value) -> {
            if (++seen[0] <= room) {
              made.apply(Change.INSERTION, key, value);
            }
          });
      if (seen[0] > room) {
        return seen[0];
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
