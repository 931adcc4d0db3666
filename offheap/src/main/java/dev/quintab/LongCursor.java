package dev.quintab;

/**
 * A position among an index's entries, for one thread.
 *
 * <p>The cursor of a {@link LongIndex} throws {@link java.util.ConcurrentModificationException}
 * once a key has been added or removed other than through it, unless the index is {@link
 * Quintab.Builder#concurrent}. The methods that need an entry throw {@link IllegalStateException}
 * before the first {@link #next}, after the last, and after {@link #remove}.
 */
public interface LongCursor {
  /** Moves to the next entry, and returns whether there is one. */
  boolean next();

  /** Returns the entry's key. */
  long key();

  /** Returns the entry's value. */
  long value();

  /**
   * Changes the entry's value.
   *
   * @throws UnsupportedOperationException if the index is read only
   */
  void setValue(long value);

  /**
   * Removes the entry. Each other entry is still seen exactly once.
   *
   * @throws UnsupportedOperationException if the index is read only
   */
  void remove();
}
