package dev.quintab.internal.store;

import dev.quintab.core.layout.Change;

/** The changes of a transaction. No key is among them twice. */
public interface WriteSet {
  /** Takes a change. An insertion has no value before it, and a removal none after it. */
  interface Visitor {
    void accept(long key, long before, long after);
  }

  long count(Change change);

  /** Passes on the changes of one kind. */
  void forEach(Change change, Visitor action);

  default long count() {
    return count(Change.REMOVAL) + count(Change.INSERTION) + count(Change.UPDATE);
  }

  /** What the changes add to the number of entries. */
  default long sizeChange() {
    return count(Change.INSERTION) - count(Change.REMOVAL);
  }
}
