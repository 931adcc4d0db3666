package dev.quintab.internal.file;

import dev.quintab.EntryConsumer;
import dev.quintab.core.layout.Change;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Background;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.table.AbstractLookup;
import dev.quintab.internal.table.Sweep;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/**
 * A copy of a live table, made in a staged file with no long pause for the writer. The table stays
 * the only truth until the owner renames the file.
 *
 * <p>A background task stages the file. The writer then copies a few entries at each step, and
 * repeats each change to those that it has copied. Another task forces the file. The owner says how
 * much of its room for writes is used up, and each phase must keep pace with that: if the disk
 * falls behind, the writer waits a little at each step.
 *
 * <p>An index's holdings hold it, so it must keep no reference to the live table.
 */
public abstract class StagedCopy implements Resource {
  private enum Phase {
    STAGING(0.25),
    COPYING(0.4),
    FORCING(0.35);

    /** The part of the room that the phase may take. */
    final double part;

    Phase(double part) {
      this.part = part;
    }
  }

  /**
   * Nobody waits for a task in this share of its phase, so that a quick one is never waited for.
   */
  private static final double HEAD_START = 0.25;

  /**
   * A task should end by this share of its phase. The rest lets writes go on if the disk stalls.
   */
  private static final double AIM = 0.75;

  private final Sweep sweep = new Sweep();
  private final EntryConsumer copier = this::copy;
  private Phase phase = Phase.STAGING;
  private double phaseStart;
  private double lastDue;
  private @Nullable Background task;

  protected StagedCopy() {}

  /**
   * Does the work that is due once a share of the room is used, and from 1 up all that is left.
   * Returns whether the file may be renamed. After a failure, the copy can only be freed.
   */
  public boolean advance(Table table, double used) throws IOException {
    if (phase == Phase.STAGING && keepsUp(used)) {
      enter(Phase.COPYING, used);
    }
    if (phase == Phase.COPYING && copyShare(table, due(used))) {
      if (digest() != table.ledger().digest()) {
        throw AbstractLookup.mismatch().getCause();
      }
      afterCopy();
      enter(Phase.FORCING, used);
    }
    return phase == Phase.FORCING && keepsUp(used);
  }

  private boolean copyShare(Table table, double share) throws IOException {
    try {
      return sweep.advance(table, share, copier);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void enter(Phase next, double used) {
    phase = next;
    phaseStart = used;
    lastDue = 0;
    task = null;
  }

  private double due(double used) {
    return used >= 1 ? 1 : (used - phaseStart) / phase.part;
  }

  private boolean keepsUp(double used) throws IOException {
    if (task == null) {
      task = Background.start(phase == Phase.STAGING ? this::stage : this::force);
    }
    double due = due(used);
    if (due >= 1) {
      task.await();
      return true;
    }
    // Twice this step's part of what is left, so that a slow disk catches up before the end.
    double part = 2 * (due - lastDue) / (1 - lastDue);
    lastDue = due;
    return task.awaitShare((due - HEAD_START) / (AIM - HEAD_START), part);
  }

  /** Takes a change that the live table is making. */
  public void changed(Table table, Change kind, long key, long value, long digestChange) {
    if (isStaged() && (kind == Change.CLEAR || sweep.hasCopied(table, key))) {
      repeat(kind, key, value, digestChange);
    }
  }

  protected final boolean isStaged() {
    return phase != Phase.STAGING;
  }

  final boolean isCopied() {
    return phase == Phase.FORCING;
  }

  /** Stops the work, and removes the file unless it was renamed. */
  @Override
  public final void free() {
    if (task != null) {
      task.cancel();
    }
    try {
      discard();
    } catch (IOException e) {
      // The next staging or open removes what is left.
    }
  }

  /** Makes the file, in the background. */
  protected abstract void stage(Background.Progress progress) throws IOException;

  protected abstract void copy(long key, long value);

  /** Repeats a change, and does not throw. */
  protected abstract void repeat(Change kind, long key, long value, long digestChange);

  /** The digest of the copy's entries. */
  protected abstract long digest();

  /** Runs once the copy has every entry, before the file is forced. */
  protected abstract void afterCopy() throws IOException;

  /** Forces all that the file held at {@link #afterCopy}, in the background. */
  protected abstract void force(Background.Progress progress) throws IOException;

  /** Gives back whatever {@link #stage} took, however far that got. */
  protected abstract void discard() throws IOException;
}
