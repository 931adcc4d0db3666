package dev.quintab.internal.index;

import dev.quintab.LongCursor;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Predicate;

/** A cursor as an iterator. The cursor may be one entry ahead, so removal goes by key. */
final class CursorIterator<T> implements Iterator<T> {
  private final Lookup lookup;
  private final Cursor cursor;
  private final Function<LongCursor, T> element;
  private boolean looked;
  private boolean more;
  private boolean removable;
  private long lastKey;

  CursorIterator(Lookup lookup, Function<LongCursor, T> element) {
    this.lookup = lookup;
    this.cursor = lookup.cursor();
    this.element = element;
  }

  @Override
  public boolean hasNext() {
    lookup.checkOpen();
    if (!looked) {
      more = cursor.next();
      looked = true;
    }
    return more;
  }

  @Override
  public T next() {
    cursor.checkUndisturbed();
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    looked = false;
    removable = true;
    lastKey = cursor.key();
    return element.apply(cursor);
  }

  @Override
  public void remove() {
    lookup.writable();
    Cursor.requireEntry(removable);
    cursor.removePassed(lastKey);
    removable = false;
  }

  /** Removes what a filter picks. Among many writers, an entry that changes meanwhile stays. */
  boolean removeIf(Predicate<? super T> filter) {
    Objects.requireNonNull(filter, "filter");
    boolean removed = false;
    while (hasNext()) {
      long value = cursor.value();
      removed |= filter.test(next()) && cursor.removeTested(lastKey, value);
    }
    return removed;
  }
}
