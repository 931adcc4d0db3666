package dev.quintab.internal.lookup;

import dev.quintab.EntryConsumer;
import dev.quintab.internal.settings.Shape;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;

/** A lookup over tables, which is saved as one table like them. */
public abstract class ShapedLookup extends AbstractLookup {
  protected final SnapshotWriter snapshots;

  protected ShapedLookup(long missingValue, SnapshotWriter snapshots) {
    super(missingValue);
    this.snapshots = snapshots;
  }

  /** The shape of the current table. A copy takes all of it but the capacity. */
  public abstract Shape shape();

  /** The count that gives a scattered order its start. A copy carries it on. */
  public abstract int keyChanges();

  @Override
  public final void snapshot(Path target) throws IOException {
    checkOpen();
    snapshots.write(this, target);
  }

  @Override
  public final void export(Order order, EntryConsumer action) throws IOException {
    try (AbstractLookup copy = snapshots.openStableCopy(this)) {
      if (copy != null) {
        copy.exportAsItChanges(order, action);
        return;
      }
    }
    long before = commits();
    // The action may keep what it is given, so it gets no entry that a later commit has written.
    exportAsItChanges(
        order,
        (key, value) -> {
          requireCommits(before);
          action.accept(key, value);
        });
    try {
      requireCommits(before);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private void requireCommits(long expected) {
    if (commits() != expected) {
      String message = "a transaction was committed while the index was being copied; try again";
      throw new UncheckedIOException(message, new IOException(message));
    }
  }
}
