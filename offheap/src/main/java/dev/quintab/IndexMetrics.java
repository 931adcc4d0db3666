package dev.quintab;

/**
 * Figures of an index that cost nothing to take. Beside a writer, they need not be of one moment.
 * This interface is not for implementing elsewhere: it may gain methods.
 */
public interface IndexMetrics {
  /** Returns the number of entries. */
  long size();

  /** Returns the number of slots. */
  long capacity();

  /** Returns what {@link LongLookup#bytes} does. */
  long bytes();

  /** Returns the length of the journal's file, or 0 if there is none. */
  long journalBytes();

  /**
   * Returns the memory that a writer holds beside {@link #bytes}, for its journal and its
   * transactions.
   */
  long bufferBytes();

  /** Returns how many growths have begun since the index was made or opened. */
  long growths();

  /** Returns how often it has been copied whole since then, as by a widening or a {@code trim}. */
  long rebuilds();

  /** Returns whether a growth is under way. */
  boolean isGrowing();
}
