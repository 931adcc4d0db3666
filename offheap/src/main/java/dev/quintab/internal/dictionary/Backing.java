package dev.quintab.internal.dictionary;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * Where a dictionary's log lives: in memory, in a file that it writes, or in one that it follows.
 * The dictionary's monitor guards {@link #grow}, {@link #follow} and {@link #close}.
 */
interface Backing {
  /** The shortest step of growth. */
  int UNIT = 1 << 16;

  /** Gives the log's body at least so many bytes, by whole steps, and sets a new view. */
  default void grow(long bytes, long step) throws IOException {
    throw new UnsupportedOperationException();
  }

  /** Sets a new view, if the current one is behind another's writes. */
  default void follow() throws IOException {}

  /** Puts the keys of a mark on the disk. The caller holds a pin. */
  default void sync(KeyLog log, long mark) throws IOException {}

  /** Comes before the memory is freed. */
  default void close() throws IOException {}

  /** The log's file, if it has one. */
  default List<Path> files() {
    return List.of();
  }
}
