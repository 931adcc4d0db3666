package dev.quintab;

/**
 * What the header or the manifest of a stored index says, unchecked. This interface is not for
 * implementing elsewhere: it may gain methods.
 *
 * @see Quintab#describe
 */
public interface IndexInfo {
  /** The kinds of stored index. Later releases may add some. */
  enum Kind {
    /** A table with slots of 16 bytes. */
    WIDE,
    /** A table with {@link Quintab.Builder#compact} slots. */
    COMPACT,
    /** A frozen file. */
    FROZEN,
    /** A folder of frozen files. */
    SHARDS,
    /** A {@link KeyDictionary}. */
    DICTIONARY
  }

  /** Returns the kind. */
  Kind kind();

  /** Returns how many shards a folder has. It is 0 for a file, or if the manifest is unreadable. */
  int shards();

  /** Returns whether it is a table whose writers keep a {@link Quintab.Builder#journal}. */
  boolean hasJournal();

  /** Returns the length of its journal's file, or 0 if there is none now. */
  long journalBytes();
}
