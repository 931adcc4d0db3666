package dev.quintab.internal.store;

import dev.quintab.EntryConsumer;
import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.ClusterWatch;
import dev.quintab.core.probing.DirectWrites;
import dev.quintab.core.probing.Table;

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
  private final WriteSetWidener widener;
  private final EntryConsumer insertionPlanner = this::planInsertion;
  private final EntryConsumer remover;
  private final EntryConsumer inserter = this::insert;
  private final EntryConsumer putter;
  private final EntryConsumer updater = this::update;
  private long inserted;

  WriteSetApplier(CurrentTable current, Resizer resizer) {
    this.current = current;
    this.resizer = resizer;
    this.widener = new WriteSetWidener(current, resizer);
    this.remover = (key, value) -> DirectWrites.remove(current.table(), key);
    this.putter = (key, value) -> DirectWrites.put(current.table(), key, value);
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
    putter.accept(key, value);
  }

  private void update(long key, long delta) {
    long code = current.table().encode(key);
    Table part = current.route(code);
    long slot = part.find(code, part.home(code), Ledger.NO_SLOT);
    long value = part.valueOf(slot);
    part.update(slot, key, value, value + delta);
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
    writes.forEach(Change.REMOVAL, putter);
  }
}
