package dev.quintab.internal.index;

/**
 * Knows the id that {@code assignIds} gives next. That is the index's size, unless keys have been
 * removed: then it lies above every value that the index had when it was first asked. One thread
 * uses it at a time.
 */
final class NextId {
  private final TableReader index;
  private boolean known;

  /** The next id. Whoever gives it to a key adds 1. */
  long next;

  NextId(TableReader index) {
    this.index = index;
  }

  /** Takes other writes into account. It reads every entry once, if the index has lost any. */
  void update() {
    long size = index.size();
    if (size == 0) {
      next = 0;
    } else if (!known && index.keyChanges() != (int) size) {
      index.forEach(ScanOrder.ASCENDING, (key, value) -> next = Math.max(next, value + 1));
    }
    known = true;
    next = Math.max(next, size);
  }
}
