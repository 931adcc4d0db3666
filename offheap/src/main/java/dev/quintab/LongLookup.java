package dev.quintab;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.LongStream;

/**
 * A map from {@code long} to {@code long} that can be read. Every key and every value is allowed.
 *
 * <p>The <i>missing value</i> ({@link Quintab.Builder#missingValue}) is what stands for an absent
 * key. It can also be stored; {@link #containsKey} tells the two apart.
 *
 * <p>Threads may share a lookup that came from {@link LongIndex#reader}, was opened read only or is
 * {@link Quintab.Builder#concurrent}, even while it is written to or closed. Each answer was then
 * true at some moment of the call. An iteration sees each key that is present throughout exactly
 * once, and any other at most once.
 *
 * <p>A read of all the entries of a file or a caller's buffer checks them against their checksum,
 * unless they change meanwhile. If they are damaged, it ends with an {@link
 * java.io.UncheckedIOException} whose cause is a {@link DamagedIndexException}.
 *
 * <p>After {@link #close}, every other method but {@code toString} throws {@link
 * IllegalStateException}. This interface is not for implementing elsewhere: it may gain methods.
 */
public interface LongLookup extends AutoCloseable {
  /** Returns the number of entries. */
  long size();

  /** Returns whether there are no entries. */
  boolean isEmpty();

  /** Returns the number of slots, as {@link IndexStats#capacity} does, but in constant time. */
  long capacity();

  /** Returns what stands for an absent key. */
  long missingValue();

  /** Returns whether the key is present. */
  boolean containsKey(long key);

  /** Returns the key's value, or the missing value. */
  long get(long key);

  /** Returns the key's value, or {@code defaultValue} if it is absent. */
  long getOrDefault(long key, long defaultValue);

  /**
   * Returns the key's value.
   *
   * @throws java.util.NoSuchElementException if it is absent
   */
  long getOrThrow(long key);

  /**
   * Looks up {@code keys[offset + i]} into {@code values[offset + i]} for each i below {@code
   * length}, overlapping their cache misses. An absent key gets the missing value. The two arrays
   * may be the same. Beside a writer, each answer stands alone, but no commit comes between those
   * for up to 256 keys.
   *
   * @return how many keys were found
   * @throws IndexOutOfBoundsException if the range is outside an array; nothing is written
   */
  int getAll(long[] keys, int offset, int length, long[] values);

  /** As {@link #getAll(long[], int, int, long[])}, and sets {@code found[offset + i]} too. */
  int getAll(long[] keys, int offset, int length, long[] values, boolean[] found);

  /**
   * Calls the action for each entry. It is faster than a {@link #cursor}, and its order may differ.
   */
  void forEach(EntryConsumer action);

  /**
   * As {@link #forEach}, for an action that saves the entries: it gets all of each commit or none.
   * Beside a writer that commits, that takes a {@link #snapshot} in the temporary folder.
   *
   * @return the {@link #committedPosition} that goes with the entries
   * @throws IOException also the cause of an {@link java.io.UncheckedIOException} from the action
   * @throws DamagedIndexException if the entries do not match their checksum
   */
  long export(EntryConsumer action) throws IOException;

  /**
   * Returns a cursor before the first entry. The order depends on the seed and the history, and
   * changes only when a key is added or removed, or the index is resized.
   */
  LongCursor cursor();

  /** Returns the keys, in the order of {@link #cursor}. */
  LongStream keys();

  /** Returns the values, in the order of {@link #cursor}. */
  LongStream values();

  /**
   * Returns a checksum of the entries, which is equal for equal entries in any kind of index and in
   * every release. A file or a buffer has it stored. An index in memory reads every entry.
   */
  long digest();

  /** Returns figures for monitoring, in constant time. Any thread may call it, on any index. */
  IndexMetrics metrics();

  /** Describes the index. It reads every entry. */
  IndexStats stats();

  /** Returns all the memory or file space that the index holds, its hash function's included. */
  long bytes();

  /**
   * Returns the position that came with the last {@link Transaction#commit(long)}, or 0. All
   * changes of that commit can be read by then. A frozen index has that of its source.
   */
  long committedPosition();

  /**
   * Saves the entries as an index file with no spare room, atomically and durably: the target is
   * what it was or the whole new file. A frozen or sharded index is saved as one frozen file.
   *
   * <p>With a journal, the copy is the state at one moment between transactions, with its position,
   * though writes go on. Without one, it has what an iteration would see.
   *
   * @throws IndexLockedException if the target is open for writing
   * @throws DamagedIndexException if the entries do not match this index's own checksum
   */
  void snapshot(Path target) throws IOException;

  /**
   * Returns a live view, which can be changed if this is a {@link LongIndex}. It holds no nulls,
   * and shows an absent key as null, never as the missing value. Its size stops at {@link
   * Integer#MAX_VALUE}. That of a {@link Quintab.Builder#concurrent} index is a {@link
   * java.util.concurrent.ConcurrentMap}.
   */
  Map<Long, Long> asMap();

  /** Returns the size, the capacity and the missing value, and no entry. */
  @Override
  String toString();

  /**
   * Returns the memory, mapping and lock that this holds. Any thread may call it, such as a
   * shutdown hook. A write that has returned is kept, and later calls throw. Closing again does no
   * harm.
   *
   * <p>Before JDK 22, a direct call on a {@link LongIndex} is not checked against freed memory. So
   * if other threads have made or called the index, its memory is freed once each has ended or is
   * seen waiting. One that stays busy for a minute, or is virtual, leaves it to the collector. That
   * cannot cover a thread's very first call, or a caller's buffer that is then freed: <b>there, a
   * close beside a direct call may crash the JVM</b>. A {@link LongIndex#reader} is always safe,
   * and so is a {@link Quintab.Builder#concurrent} index.
   *
   * @throws java.io.UncheckedIOException if a {@link FileIndex} could not be synced, or its path no
   *     longer leads to it; it is closed
   */
  @Override
  void close();
}
