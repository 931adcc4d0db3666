package dev.quintab;

import java.util.function.LongBinaryOperator;
import java.util.function.LongUnaryOperator;

/**
 * A {@link LongLookup} that can be changed. Unless it is {@link Quintab.Builder#concurrent}, one
 * thread uses it at a time; others read through {@link #reader}. While nobody writes, several
 * threads may read it directly. Any thread may {@link #close} it. Two threads that write at once
 * get a {@link java.util.ConcurrentModificationException}, on a best effort.
 *
 * <p>A write that needs room that cannot be had throws {@link IndexFullException}, or {@link
 * java.io.UncheckedIOException} for a file, and changes no entry.
 */
public interface LongIndex extends LongLookup {
  /** Stores a value. Returns the earlier one, or the missing value. */
  long put(long key, long value);

  /** Stores a value if the key is absent. Returns the earlier one, or the missing value. */
  long putIfAbsent(long key, long value);

  /** Stores a value if the key is present. Returns the earlier one, or the missing value. */
  long replace(long key, long value);

  /** Stores a value if the key is present with the expected one. Returns whether it was. */
  boolean replace(long key, long expected, long value);

  /** Removes a key. Returns its value, or the missing value. */
  long remove(long key);

  /** Removes a key if it is present with the expected value. Returns whether it was. */
  boolean remove(long key, long expected);

  /** Adds to a key's value, from 0 if it is absent, wrapping on overflow. Returns the sum. */
  long addAndGet(long key, long delta);

  /** Returns the key's value, after storing {@code function(key)} if it was absent. */
  long computeIfAbsent(long key, LongUnaryOperator function);

  /**
   * Stores and returns {@code function(key, earlier)}. For an absent key, it returns the missing
   * value.
   */
  long computeIfPresent(long key, LongBinaryOperator function);

  /** Stores and returns {@code function(earlier, value)}, or {@code value} for an absent key. */
  long merge(long key, long value, LongBinaryOperator function);

  /**
   * Stores {@code values[offset + i]} under {@code keys[offset + i]} for each i below {@code
   * length}, in order, overlapping their cache misses. If one fails, those before it stay.
   *
   * @throws IndexOutOfBoundsException if the range is outside an array; nothing is stored
   */
  void putAll(long[] keys, int offset, int length, long[] values);

  /** As {@link #putAll(long[], int, int, long[])}, with {@link #addAndGet} for each key. */
  void addAll(long[] keys, int offset, int length, long[] deltas);

  /**
   * Removes {@code keys[offset + i]} for each i below {@code length}, overlapping their cache
   * misses.
   *
   * @return how many were present
   * @throws IndexOutOfBoundsException if the range is outside the array; nothing is removed
   */
  int removeAll(long[] keys, int offset, int length);

  /**
   * Gives each absent key of a range, in order, the next id as its value, and writes every key's
   * value to {@code ids[offset + i]}. So an index that only this call fills numbers its keys from
   * 0, also if many threads call it. The two arrays may be the same.
   *
   * <p>The next id is the index's size. Once keys have been removed it is greater, so that no two
   * keys share an id, and the first call after an open then reads every entry once.
   *
   * @return how many keys were new
   * @throws IndexOutOfBoundsException if the range is outside an array; nothing is stored
   */
  int assignIds(long[] keys, int offset, int length, long[] ids);

  /**
   * Stores every entry of another index.
   *
   * @throws java.io.UncheckedIOException if a stored source does not match its checksum; nothing is
   *     stored
   */
  void putAll(LongLookup source);

  /** Removes each entry that the filter accepts. Returns whether there was any. */
  boolean removeIf(EntryPredicate filter);

  /**
   * {@link #removeIf} in steps of about {@code limit} entries, with no allocation. Start with 0 and
   * pass on each result, until that is 0 again. Such a pass tests each entry that is present
   * throughout at least once, whatever is done to the index between its steps.
   *
   * <p>A pass starts again by itself if a rebuild changes the hash function, as widening the keys
   * of a compact index does. After seven such starts, it finishes in one step.
   *
   * @throws IllegalArgumentException if {@code limit} is not positive, or no sweep gave {@code
   *     from}
   */
  long sweep(long from, int limit, EntryPredicate filter);

  /** Removes every entry, and keeps the room. It does nothing to an empty index. */
  void clear();

  /** Makes room now, so that nothing grows up to this many entries. It may copy the whole index. */
  void ensureCapacity(long entries);

  /**
   * Finishes a growth and gives back spare room. A {@link Quintab.Builder#compact} index also fits
   * its ranges to its entries, if that saves room. It may copy the whole index.
   */
  void trim();

  /**
   * Returns a live view for other threads, which takes no lock and never holds up the writer.
   * Closing it closes only the view; closing this index closes it too.
   */
  LongLookup reader();
}
