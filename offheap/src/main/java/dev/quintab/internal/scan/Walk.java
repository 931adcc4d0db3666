package dev.quintab.internal.scan;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.LongIndex;
import dev.quintab.core.probing.Entries;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.memory.Spares;
import java.util.ConcurrentModificationException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A position among the entries that a {@link Scan} copies out. On the writer's own index, it
 * notices keys that are added or removed behind its back, and values that have changed since they
 * were copied.
 */
final class Walk {
  private static final Spares<Walk> SPARES = new Spares<>(Walk::new);

  private final DigestCheck check = new DigestCheck();
  private final Entries entries = new Entries();
  private final SlotScan slotScan = new SlotScan(entries);
  private final HashScan hashScan = new HashScan(entries);
  private Scan scan = hashScan;
  private @Nullable TableLookup lookup;

  /** An index with no entries is not read, however large it is. */
  private boolean empty;

  private int position;
  private int keyChanges;
  private long updates;

  static Walk borrow() {
    return SPARES.borrow();
  }

  void giveBack() {
    lookup = null;
    scan.stop();
    check.stop();
    SPARES.giveBack(this);
  }

  /** Starts a walk that may remove the entries that it meets. */
  Walk startRemoving(TableLookup from) {
    return start(from, hashScan, Order.FINELY_SCATTERED);
  }

  /** Passes each entry to an action that adds and removes no key. */
  void forEach(TableLookup from, Order order, EntryConsumer action) {
    boolean entriesMayMove = from.isConcurrent() || from.current.published().successor() != null;
    start(from, entriesMayMove ? hashScan : slotScan, order);
    do {
      visitCopied(from, action);
    } while (readMore());
  }

  /** Removes the entries that a filter picks, by their keys. Returns whether there was any. */
  boolean removeIf(TableLookup from, EntryPredicate filter, LongIndex index) {
    startRemoving(from);
    long before = from.size();
    do {
      removeCopied(from, entries, filter, index);
    } while (readMore());
    return from.size() != before;
  }

  /** The same, for entries that the caller has just copied out of the writer's own index. */
  void removeIf(TableLookup from, Entries copied, EntryPredicate filter, LongIndex index) {
    keyChanges = from.ownKeyChanges();
    updates = from.ownUpdates();
    removeCopied(from, copied, filter, index);
  }

  private void removeCopied(
      TableLookup from, Entries copied, EntryPredicate filter, LongIndex index) {
    for (int i = 0, count = copied.count(); i < count; i++) {
      long key = copied.key(i);
      boolean picked = filter.test(key, currentValue(from, key, copied.value(i)));
      checkUndisturbed(from);
      if (picked) {
        index.remove(key);
        keyChanges = from.ownKeyChanges();
      }
    }
  }

  private void visitCopied(TableLookup from, EntryConsumer action) {
    for (int i = 0, count = entries.count(); i < count; i++) {
      action.accept(entries.key(i), currentValue(from, entries.key(i), entries.value(i)));
      checkUndisturbed(from);
    }
  }

  private Walk start(TableLookup from, Scan with, Order order) {
    from.checkOpen();
    lookup = from;
    scan = with;
    check.start(from);
    scan.start(from, order);
    check.add(entries);
    empty = !from.isConcurrent() && from.size() == 0;
    keyChanges = from.ownKeyChanges();
    updates = from.ownUpdates();
    position = -1;
    return this;
  }

  boolean next() {
    checkUndisturbed();
    while (position + 1 >= entries.count()) {
      if (!readMore()) {
        return false;
      }
      position = -1;
    }
    position++;
    return true;
  }

  private boolean readMore() {
    lookup().checkOpen();
    updates = lookup().ownUpdates();
    if (empty || !scan.readMore(lookup())) {
      check.finish(lookup());
      return false;
    }
    check.add(entries);
    return true;
  }

  void checkStillOpen() {
    lookup().checkStillOpen();
  }

  long key() {
    return entries.key(position);
  }

  long value() {
    return currentValue(lookup(), key(), entries.value(position));
  }

  private long currentValue(TableLookup from, long key, long copied) {
    return from.ownUpdates() == updates ? copied : from.getOrDefault(key, copied);
  }

  void checkUndisturbed() {
    checkUndisturbed(lookup());
  }

  private void checkUndisturbed(TableLookup from) {
    from.checkStillOpen();
    if (from.ownKeyChanges() != keyChanges) {
      throw new ConcurrentModificationException("a key was added or removed during the iteration");
    }
  }

  /** Takes the index's last change as this walk's own. */
  void acceptChange() {
    keyChanges = lookup().ownKeyChanges();
  }

  private TableLookup lookup() {
    return Objects.requireNonNull(lookup);
  }
}
