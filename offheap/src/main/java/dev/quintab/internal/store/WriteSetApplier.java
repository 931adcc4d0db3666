package dev.quintab.internal.store;

import dev.quintab.core.layout.Change;
import dev.quintab.core.probing.ClusterWatch;
import dev.quintab.core.probing.DirectWrites;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.store.WriteSet.Visitor;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Brings a transaction's changes to the table: first the removals, which make room, then the
 * insertions, and last the new values, which cannot fail.
 *
 * <p>Each insertion is planned before the commit is logged. That finds whatever a key needs by
 * itself. Together they can still need more, where they lengthen one run past a compact slot's
 * reach or into a chunk that a growing table lacks. No table may be rebuilt with half a commit, so
 * the changes are then taken back.
 */
final class WriteSetApplier {
  private final CurrentTable current;
  private final Resizer resizer;
  private final Place place;
  private final WriteSetWidener widener;
  private final Visitor runPreparer = (key, before, after) -> prepareRun(key);
  private final Runnable slotPreparer = this::prepareSlots;
  private final Visitor insertionPlanner = (key, before, after) -> planInsertion(key, after);
  private final Visitor remover = (key, before, after) -> remove(key);
  private final Visitor inserter = (key, before, after) -> insert(key, after);
  private final Visitor updater = (key, before, after) -> put(key, after);
  private final Visitor restorer = (key, before, after) -> put(key, before);
  private @Nullable WriteSet preparedWrites;
  private long inserted;

  WriteSetApplier(CurrentTable current, Resizer resizer, Place place) {
    this.current = current;
    this.place = place;
    this.resizer = resizer;
    this.widener = new WriteSetWidener(current, resizer);
  }

  /** Widens and grows the table, and throws if an insertion needs more. It changes no entry. */
  void makeRoom(WriteSet writes) {
    widener.widenFor(writes);
    resizer.makeRoom(writes);
    writes.forEach(Change.INSERTION, insertionPlanner);
  }

  private void planInsertion(long key, long value) {
    watch(key);
    DirectWrites.plan(current.table(), key, value);
  }

  /** What prepares the slots that these changes are likely to write. */
  Runnable slotPreparer(WriteSet writes) {
    preparedWrites = writes;
    return slotPreparer;
  }

  private void prepareSlots() {
    if (!place.areAllSlotsPrepared()) {
      WriteSet writes = Objects.requireNonNull(preparedWrites);
      writes.forEach(Change.REMOVAL, runPreparer);
      writes.forEach(Change.INSERTION, runPreparer);
      writes.forEach(Change.UPDATE, runPreparer);
    }
  }

  private void prepareRun(long key) {
    if (!place.areAllSlotsPrepared()) {
      Table table = current.table();
      place.prepareRun(table.home(table.encode(key)));
    }
  }

  void apply(WriteSet writes) {
    inserted = 0;
    writes.forEach(Change.REMOVAL, remover);
    writes.forEach(Change.INSERTION, inserter);
    writes.forEach(Change.UPDATE, updater);
  }

  private void insert(long key, long value) {
    if (++inserted % ClusterWatch.INTERVAL == 0) {
      watch(key);
    }
    // Earlier insertions may have joined its run to the next.
    prepareRun(key);
    put(key, value);
  }

  private void put(long key, long value) {
    DirectWrites.put(current.table(), key, value);
  }

  private void remove(long key) {
    DirectWrites.remove(current.table(), key);
  }

  private void watch(long key) {
    if (resizer.needsTabulation(key)) {
      throw new CrowdedException();
    }
  }

  /**
   * Undoes an {@link #apply} that has thrown. The keys then lie as before, so this needs no room.
   */
  void takeBack(WriteSet writes) {
    writes.forEach(Change.INSERTION, remover);
    writes.forEach(Change.REMOVAL, restorer);
  }
}
