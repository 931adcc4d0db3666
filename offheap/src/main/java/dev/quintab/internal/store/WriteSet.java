package dev.quintab.internal.store;

import dev.quintab.EntryConsumer;
import dev.quintab.core.layout.Change;

/** The changes of a transaction. No key is among them twice. */
public interface WriteSet {
  long count(Change change);

  /**
   * Passes on the changes of one kind. An insertion comes with its value, a removal with the value
   * that the table has, and an update with what it adds to that.
   */
  void forEach(Change change, EntryConsumer action);

  default long count() {
    return count(Change.REMOVAL) + count(Change.INSERTION) + count(Change.UPDATE);
  }

  /** What the changes add to the number of entries. */
  default long sizeChange() {
    return count(Change.INSERTION) - count(Change.REMOVAL);
  }
}
