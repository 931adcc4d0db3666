package dev.quintab.bench.speed;

import java.io.IOException;

/** A map under test. A fork loads one kind, so these calls are inlined. */
interface Contender extends AutoCloseable {
  /** The value, or {@link Workload#MISSING}. */
  long get(long key);

  void put(long key, long value);

  default void remove(long key) {
    throw new UnsupportedOperationException("this contender cannot remove");
  }

  default void clear() {
    throw new UnsupportedOperationException("this contender cannot be cleared");
  }

  /** Iterates over all entries, and returns the sum of their keys and values. */
  default long sum() {
    throw new UnsupportedOperationException("this contender cannot iterate");
  }

  default void getAll(long[] keys, long[] values) {
    for (int i = 0; i < keys.length; i++) {
      values[i] = get(keys[i]);
    }
  }

  default void putAll(long[] keys, long[] values) {
    for (int i = 0; i < keys.length; i++) {
      put(keys[i], values[i]);
    }
  }

  /** Makes the puts so far survive a loss of power. */
  default void commit() throws IOException {
    throw new UnsupportedOperationException("this contender cannot commit");
  }

  /** Ends the loading, and returns what to measure: this, or what it has written. */
  default Contender loaded() throws IOException {
    return this;
  }

  /** The bytes that it holds outside the heap, or 0 if the heap is to be measured. */
  default long bytes() throws IOException {
    return 0;
  }

  @Override
  default void close() {}

  /**
   * Adds an amount to each key, as one transaction with a position.
   *
   * @param synced whether to wait for the disk, for a map that was not opened with that choice
   */
  default void transfer(long[] keys, long[] amounts, long position, boolean synced)
      throws IOException {
    throw new UnsupportedOperationException("it has no transactions");
  }
}
