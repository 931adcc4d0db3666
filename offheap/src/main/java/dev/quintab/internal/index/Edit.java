package dev.quintab.internal.index;

import java.io.IOException;

/** One write, in the steps that {@link TableWriter#write} takes it through. */
sealed interface Edit permits KeyEdit, Commit, Clear {
  /**
   * Makes room in the table, its ranges and the journal. Returns false if there is nothing to do.
   * If it throws, no entry has changed.
   */
  boolean reserve();

  /** Records the write in the journal. */
  void log(ChangeLog journal) throws IOException;

  /** Changes the slots. Returns false if it had to take that back, and must be reserved again. */
  boolean apply() throws IOException;
}
