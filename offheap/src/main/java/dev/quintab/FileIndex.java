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
   * <p>With the {@link Quintab.Builder#journal} that a file has by default, after a power loss at
   * any later instant, the index opens in the state after some write or commit at or past this
   * call. Writes go on while it waits for the disk. It does not group writes: {@link #begin} does.
   *
   * <p>Without one, it writes the table and marks it clean, and writes wait for it. The index is
   * then whole whatever happens, but only until the next write. That write waits for the disk once,
   * to take the mark off.
   *
   * @throws IOException also if the file or its journal was moved or deleted. A {@link #snapshot}
   *     still saves the entries
   */
  void sync() throws IOException;

  /**
   * Starts a transaction. One is open at a time, and meanwhile nothing else writes to the index. In
   * a {@link Quintab.Builder#concurrent} index, other threads' writes and calls of this method wait
   * for it to end. Reads, {@link #sync} and {@link #snapshot} never wait for it, and {@link #close}
   * drops it.
   *
   * @throws IllegalStateException if the index has no {@link Quintab.Builder#journal}; or if one is
   *     open that this thread cannot wait for, as its own. A write to the index then throws the
   *     same
   */
  Transaction begin();
}
