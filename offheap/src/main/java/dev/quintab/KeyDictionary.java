package dev.quintab;

import java.io.IOException;
import java.nio.file.Path;
import java.util.UUID;

/**
 * An exact map from keys of bytes to dense ids, and back. Ids run from 0 with no gap and never
 * change, and no key is ever removed.
 *
 * <p>A key is a range of bytes, a {@link CharSequence} as its UTF-8, or a {@link UUID} as its 16
 * bytes, high first. So a string and its bytes are one key, and a UUID and its text are two. A key
 * of more than {@link #LONGEST_KEY} bytes, or with a lone surrogate, throws {@link
 * IllegalArgumentException}, and the call changes nothing.
 *
 * <p>Any thread may call anything. Reads take no lock, and threads that intern take turns. Calls on
 * keys allocate nothing, but for buffers at first use and the growth of the dictionary.
 *
 * <p>In a file, each id that has been returned survives a kill, and each that was synced a power
 * loss. Damage throws {@link java.io.UncheckedIOException}, caused by a {@link
 * DamagedIndexException}. After {@link #close}, calls throw {@link IllegalStateException}. This
 * interface is not for implementing elsewhere: it may gain methods.
 *
 * @see Quintab.Builder#buildDictionary
 */
public interface KeyDictionary extends AutoCloseable {
  /** The most bytes that a key may have: 1 MiB. */
  int LONGEST_KEY = 1 << 20;

  /**
   * Returns the key's id. A new key gets the next one.
   *
   * @throws IndexFullException if there is no memory for it, or there are 2^34 - 1 keys. A full
   *     disk throws {@link java.io.UncheckedIOException}. Nothing has changed then
   * @throws UnsupportedOperationException if this was opened read only
   */
  long intern(byte[] bytes, int offset, int length);

  /** As {@link #intern(byte[], int, int)}. */
  long intern(CharSequence key);

  /** As {@link #intern(byte[], int, int)}. */
  long intern(UUID key);

  /** Returns the key's id, or -1. */
  long find(byte[] bytes, int offset, int length);

  /** Returns the key's id, or -1. */
  long find(CharSequence key);

  /** Returns the key's id, or -1. */
  long find(UUID key);

  /**
   * Interns {@code keys[offset + i]} into {@code ids[offset + i]} for each i below {@code length},
   * in order, overlapping their cache misses. If room runs out, the keys before stay.
   *
   * @return how many keys were new
   * @throws IndexOutOfBoundsException if the range is outside an array; nothing is stored
   */
  int internAll(byte[][] keys, int offset, int length, long[] ids);

  /** As {@link #internAll(byte[][], int, int, long[])}. */
  int internAll(CharSequence[] keys, int offset, int length, long[] ids);

  /** As {@link #internAll(byte[][], int, int, long[])}. */
  int internAll(UUID[] keys, int offset, int length, long[] ids);

  /**
   * Finds {@code keys[offset + i]} into {@code ids[offset + i]} for each i below {@code length},
   * overlapping their cache misses. An absent key gets -1.
   *
   * @return how many keys were found
   * @throws IndexOutOfBoundsException if the range is outside an array; nothing is written
   */
  int findAll(byte[][] keys, int offset, int length, long[] ids);

  /** As {@link #findAll(byte[][], int, int, long[])}. */
  int findAll(CharSequence[] keys, int offset, int length, long[] ids);

  /** As {@link #findAll(byte[][], int, int, long[])}. */
  int findAll(UUID[] keys, int offset, int length, long[] ids);

  /**
   * Returns a copy of an id's key.
   *
   * @throws java.util.NoSuchElementException if no key has this id
   */
  byte[] key(long id);

  /**
   * As {@link #key}, as text.
   *
   * @throws IllegalArgumentException if the key is not UTF-8
   */
  String text(long id);

  /**
   * As {@link #key}, as a UUID.
   *
   * @throws IllegalArgumentException if the key is not 16 bytes long
   */
  UUID uuid(long id);

  /** Returns the number of keys, which is also the next id. */
  long size();

  /** Returns all the memory or file space that the keys and their table hold. */
  long bytes();

  /**
   * Puts every key on the disk, while other threads go on. It does nothing in memory or when read
   * only.
   *
   * @throws IOException also if the file was moved or deleted, or an earlier sync failed
   */
  void sync() throws IOException;

  /**
   * Saves the keys of one moment as a dictionary file, atomically and durably, even beside a
   * writer.
   *
   * @throws IndexLockedException if the target is open for writing
   * @throws DamagedIndexException if the keys do not match their checksums
   */
  void snapshot(Path target) throws IOException;

  /**
   * Syncs, and returns the memory, mappings and lock. It is safe beside any other call, and closing
   * again does no harm.
   *
   * @throws java.io.UncheckedIOException if it could not sync; it is closed
   */
  @Override
  void close();
}
