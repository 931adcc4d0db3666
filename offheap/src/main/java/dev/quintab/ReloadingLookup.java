package dev.quintab;

import java.io.IOException;

/**
 * A lookup on an index that is rebuilt and replaced from time to time. Threads may share it. Each
 * call answers from one index, and an iteration keeps the one that it began on. It comes from
 * {@link Quintab.Builder#openReloading}.
 */
public interface ReloadingLookup extends LongLookup {
  /**
   * Moves to the index that the path now holds, if that is another, and returns whether it did. No
   * lookup fails or waits meanwhile. The old index is freed once the calls on it have ended; if a
   * cursor or a stream on it is left unfinished, once that is garbage collected.
   *
   * @throws IOException if the path holds no index, or a damaged one. The old one stays
   */
  boolean refresh() throws IOException;
}
