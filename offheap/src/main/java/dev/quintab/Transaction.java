package dev.quintab;

/**
 * Changes to several keys of a {@link FileIndex}, which take effect as one. It comes from {@link
 * FileIndex#begin}, reads its own writes, and shows them to nobody else before its commit. They
 * wait off the heap, so there may be millions.
 *
 * <p>One thread uses it at a time. Always close it, as try-with-resources does. Once it has ended,
 * every method but {@link #close} throws {@link IllegalStateException}.
 *
 * <p>This interface is not for implementing elsewhere: it may gain methods.
 */
public interface Transaction extends AutoCloseable {
  /** Returns the key's value, or the missing value. */
  long get(long key);

  /** Returns the key's value, or {@code defaultValue} if it is absent. */
  long getOrDefault(long key, long defaultValue);

  /** Returns whether the key is present. */
  boolean containsKey(long key);

  /** Stores a value. Returns the earlier one, or the missing value. */
  long put(long key, long value);

  /** Removes a key. Returns its value, or the missing value. */
  long remove(long key);

  /** Adds to a key's value, from 0 if it is absent, wrapping on overflow. Returns the sum. */
  long addAndGet(long key, long delta);

  /** As {@link #commit(long)}, and leaves the index's position as it is. */
  void commit();

  /**
   * Makes all the changes, stores a position with them, and ends this transaction. Once it has
   * returned they survive a kill, and after the next {@link FileIndex#sync} a power loss too.
   * Recovery gives all of them with the position, or none.
   *
   * <p>No read sees a part of it: a reader waits while it is applied. Two reads may still fall on
   * either side of it. They have not if {@link LongLookup#committedPosition} is the same before and
   * after them, and each commit gives a new position.
   *
   * @param position any number, such as how far a log has been applied. {@link
   *     LongLookup#committedPosition} gives it back
   * @throws IndexFullException if memory or {@code maxBytes} leaves no room. No entry has changed,
   *     and this transaction is still open
   * @throws java.io.UncheckedIOException the same for the disk
   */
  void commit(long position);

  /** Ends this transaction, and drops its changes unless they were committed. */
  @Override
  void close();
}
