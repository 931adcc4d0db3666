package dev.quintab.internal.index;

import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.lookup.ShapedLookup;

/**
 * Knows the id that {@code assignIds} gives next. That is the index's size, unless keys have been
 * removed: then it lies above every value that the index had when it was first asked. One thread
 * uses it at a time.
 */
public final class NextId {
  private long next;
  private boolean known;

  /** Returns the next id of an index. It reads every entry once, if the index has lost any. */
  public long of(ShapedLookup index) {
    long size = index.size();
    if (size == 0) {
      next = 0;
    } else if (!known && index.keyChanges() != (int) size) {
      index.forEach(Order.ASCENDING, (key, value) -> next = Math.max(next, value + 1));
    }
    known = true;
    next = Math.max(next, size);
    return next;
  }

  /** Says that the id that {@link #of} has returned, and those after it, have been given. */
  public void advance(long count) {
    next += count;
  }
}
