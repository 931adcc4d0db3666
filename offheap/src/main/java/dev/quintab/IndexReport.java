package dev.quintab;

import java.util.List;

/** What {@link Quintab#verify} found, or {@link Quintab#recover} saved. It may gain methods. */
public interface IndexReport {
  /**
   * Returns whether no fault was found, or whether the saved entries are proved to be all there
   * were.
   */
  boolean isWhole();

  /** Returns how many entries were counted, or saved. */
  long entries();

  /** Returns the faults, and what was mended or could not be checked, in words that may change. */
  List<String> messages();

  /**
   * Returns whether the index is clean: its last writer closed it, or synced it with no journal.
   * What {@link Quintab#recover} saves always is.
   */
  default boolean isClean() {
    return true;
  }
}
