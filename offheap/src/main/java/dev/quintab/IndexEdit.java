package dev.quintab;

import java.io.Closeable;
import java.io.IOException;

/**
 * Changes to a stored index of any kind, which keeps its kind. They are made all at once or not at
 * all, and no other writer gets in until this is closed. A table gets them as one transaction, and
 * has a journal meanwhile. A frozen file is written again, and in a folder each shard that changes.
 *
 * <p>One thread uses it at a time. After a commit or a close, each change throws {@link
 * IllegalStateException}. This interface is not for implementing elsewhere: it may gain methods.
 *
 * @see Quintab.Builder#edit
 */
public interface IndexEdit extends Closeable {
  /** Returns the index, which shows none of the changes before the commit. It closes with this. */
  LongLookup before();

  /** Stores a value. The change waits in native memory. */
  void put(long key, long value);

  /** Removes a key, if it is present. */
  void remove(long key);

  /** Makes the changes. They are on the disk once this is closed. */
  void commit() throws IOException;
}
