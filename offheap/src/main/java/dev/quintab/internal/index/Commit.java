package dev.quintab.internal.index;

import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.ClusterWatch;
import dev.quintab.core.probing.Moves;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The write of a whole transaction: first the removals, which make room, then the insertions, and
 * last the new values, which cannot fail. Readers wait from the first change until the table has
 * them all, or none again.
 *
 * <p>An insertion may yet need more than was reserved, as where it lengthens a run past what a
 * compact slot can tell. No table may be rebuilt with half a commit, so the changes are then taken
 * back, and the commit starts again.
 */
final class Commit implements Edit {
  /** An obstacle beside those of {@link Moves#plan}: the mixer of ADAPTIVE has failed. */
  static final int CROWDED = -3;

  private final TableWriter writer;
  private final CurrentTable current;
  private final Runnable slotPreparer = this::prepareSlots;
  private final PendingWrites.Visitor includer = (key, before, after) -> include(key, after);
  private final PendingWrites.Visitor runPreparer = (key, before, after) -> prepareRun(key);
  private final PendingWrites.Visitor remover = (key, before, after) -> remove(key);
  private final PendingWrites.Visitor inserter = (key, before, after) -> insert(key, after);
  private final PendingWrites.Visitor updater = (key, before, after) -> put(key, after);
  private final PendingWrites.Visitor restorer = (key, before, after) -> restore(key, before);

  private @Nullable PendingWrites writes;
  private boolean hasPosition;
  private long position;

  /** The ranges that the writes need, and whether they may replace those of an empty table. */
  private @Nullable CompactLayout needed;

  private boolean empty;
  private long inserted;

  // What has stopped the last attempt, or 0 and null, and the entry that met it.
  private int obstacle;
  private @Nullable RuntimeException failure;
  private long stoppedKey;
  private long stoppedValue;

  /** Whether the table has a part of a commit, for the readers in this process. */
  volatile boolean applying;

  Commit(TableWriter writer) {
    this.writer = writer;
    this.current = writer.current();
  }

  /** Takes the writes of the open transaction. */
  void set(PendingWrites pending, boolean givesPosition, long newPosition) {
    writes = pending;
    hasPosition = givesPosition;
    position = newPosition;
    obstacle = 0;
    failure = null;
  }

  private PendingWrites writes() {
    return Objects.requireNonNull(writes);
  }

  @Override
  public boolean reserve() {
    if (failure != null) {
      throw failure;
    }
    if (!hasPosition && writes().count() == 0) {
      return false;
    }
    position = hasPosition ? position : current.table().totals().position();
    if (obstacle == Moves.GIVEN_UP) {
      writer.resizer.finishGrowth();
    } else if (obstacle != 0) {
      writer.resizer.overcome(obstacle, stoppedKey, stoppedValue);
    }
    obstacle = 0;
    widen();
    writer.resizer.makeRoom(writes().sizeChange(), writes().count(Change.INSERTION));
    boolean onlyRemoves = writes().count() == writes().count(Change.REMOVAL);
    writer.prepare(
        onlyRemoves ? Change.REMOVAL : Change.INSERTION, writes().count() + 1, slotPreparer);
    return true;
  }

  /** Gives a compact table the ranges and the room for all the writes, in one rebuild. */
  private void widen() {
    if (current.table().slots().layout() instanceof CompactLayout layout) {
      needed = null;
      empty = writer.size() == 0;
      writes().forEach(Change.INSERTION, includer);
      writes().forEach(Change.UPDATE, includer);
      if (needed != null) {
        String misfit = layout.describeMisfit(stoppedKey, stoppedValue);
        writer.resizer.widen(needed, writes().sizeChange(), misfit);
      }
    }
  }

  private void include(long key, long value) {
    CompactLayout layout =
        needed == null ? (CompactLayout) current.table().slots().layout() : needed;
    if (!layout.holds(key, value)) {
      stoppedKey = needed == null ? key : stoppedKey;
      stoppedValue = needed == null ? value : stoppedValue;
      needed = layout.widenedFor(key, value, empty);
    }
    empty = false;
  }

  private void prepareSlots() {
    if (!writer.storage.areAllSlotsPrepared()) {
      writes().forEach(Change.REMOVAL, runPreparer);
      writes().forEach(Change.INSERTION, runPreparer);
      writes().forEach(Change.UPDATE, runPreparer);
    }
  }

  private void prepareRun(long key) {
    if (!writer.storage.areAllSlotsPrepared()) {
      writer.storage.prepareRun(current.table().home(current.table().encode(key)));
    }
  }

  @Override
  public void log(ChangeLog journal) {
    try {
      journal.appendAll(writes(), position);
    } catch (IOException e) {
      failure = Errors.journalFailed(e);
    } catch (UncheckedIOException e) {
      failure = e;
    }
  }

  @Override
  public boolean apply() throws IOException {
    ChangeLog journal = Objects.requireNonNull(writer.journal);
    Seqlock seqlock = current.table().seqlock();
    boolean whole = failure == null && applyOrTakeBack(seqlock);
    if (whole) {
      current.table().totals().setPosition(position);
      journal.markApplied();
    }
    seqlock.endCommit();
    applying = false;
    if (!whole) {
      journal.cancel();
    }
    return whole;
  }

  private boolean applyOrTakeBack(Seqlock seqlock) {

    applying = true;
    seqlock.beginCommit();
    inserted = 0;
    writes().forEach(Change.REMOVAL, remover);
    try {
      writes().forEach(Change.INSERTION, inserter);
    } catch (RuntimeException noRoom) {
      failure = noRoom;
    }
    boolean whole = obstacle == 0 && failure == null;
    if (whole) {
      writes().forEach(Change.UPDATE, updater);
    } else {
      // The keys then lie as before, so this needs no room.
      writes().forEach(Change.INSERTION, remover);
      writes().forEach(Change.REMOVAL, restorer);
    }
    return whole;
  }

  private void insert(long key, long value) {
    if (obstacle == 0) {
      stoppedKey = key;
      stoppedValue = value;
      // Earlier insertions may have joined its run to the next.
      prepareRun(key);
      boolean due = inserted++ % ClusterWatch.INTERVAL == 0;
      obstacle = due && writer.resizer.needsTabulation(key) ? CROWDED : put(key, value);
    }
  }

  /** Puts a removed key back. If that fails, the index does too, and the journal mends it. */
  private void restore(long key, long value) {
    if (put(key, value) != 0) {
      throw new IllegalStateException("a commit could not be taken back: key=" + key);
    }
  }

  private int put(long key, long value) {
    long code = current.table().encode(key);
    return current.route(code).put(key, code, value);
  }

  private void remove(long key) {
    long code = current.table().encode(key);
    current.route(code).remove(key, code);
  }
}
