package dev.quintab;

import java.io.Closeable;
import java.io.IOException;

/**
 * The right to replace a stored index, once. It keeps every other writer out from its start, so no
 * change is lost between reading the index and writing its successor. Closing it unused leaves the
 * index as it was. This interface is not for implementing elsewhere: it may gain methods.
 *
 * @see Quintab.Builder#replace
 */
public interface Replacement extends Closeable {
  /**
   * Gives the new index the committed position and the missing value of an earlier one. Otherwise
   * it has those of its entries. A missing value that the builder has still wins.
   */
  void continueFrom(LongLookup earlier);

  /**
   * Replaces the index by a table, as {@link LongLookup#snapshot} does. The table has a journal
   * unless the builder, or else the table that it replaces, does without.
   *
   * @throws IllegalStateException if it was begun for shards, or has been used or closed
   */
  void snapshot(LongIndex entries) throws IOException;

  /**
   * Replaces the index by a dictionary, as {@link KeyDictionary#snapshot} does.
   *
   * @throws IllegalStateException if it was begun for shards, or has been used or closed
   */
  void snapshot(KeyDictionary keys) throws IOException;

  /**
   * Replaces the index by a frozen file, or by shards if it was begun for those.
   *
   * @throws IllegalStateException if it has been used or closed
   */
  void freeze(LongLookup entries) throws IOException;
}
