package dev.quintab;

import java.io.IOException;

/**
 * A {@link LongIndex} in a mapped file or a caller's buffer. Each call that has returned survives
 * the death of the process. Only {@link #sync} and {@link #close} guard against the loss of power.
 */
public interface FileIndex extends LongIndex {
  /**
   * Puts all changes on the disk. Any thread may call it, such as a timer, and threads that call it
   * together share one flush.
   *
   * <p>With a {@link Quintab.Builder#journal}, this is a commit. After a power loss at any later
   * instant, the index opens in the state after some call at or past this one. Writes go on while
   * it waits for the disk.
   *
   * <p>Without one, it writes the table and marks it clean, and writes wait for it. The index is
   * then whole whatever happens, but only until the next write. That write waits for the disk once,
   * to take the mark off.
   *
   * @throws IOException also if the file or its journal was moved or deleted. A {@link #snapshot}
   *     still saves the entries
   */
  void sync() throws IOException;
}
