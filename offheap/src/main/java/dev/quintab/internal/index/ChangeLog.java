package dev.quintab.internal.index;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A record of a table's changes that outlasts a power loss. Only the writer calls it. */
public interface ChangeLog {
  /**
   * Makes room for one change, or throws.
   *
   * @param inTransaction 0, or how many records a transaction needs in place of that one
   * @param prepareSlots prepares the slots that may change. It may run more than once
   */
  void reserve(Change change, long inTransaction, Runnable prepareSlots) throws IOException;

  /** Records a clear, before the table has it. Then {@link #markApplied} follows. */
  void appendClear() throws IOException;

  /** Records the change that room was made for, before the table has it. It cannot fail. */
  void append(Change change, long key, long code, long oldValue, long value);

  /**
   * Puts a transaction where a kill cannot lose it, and marks the table as in mid-commit. Then
   * {@link #markApplied} or {@link #cancel} follows, the latter also if this throws.
   */
  void appendAll(PendingWrites writes, long position) throws IOException;

  /** Says that the table has the whole transaction, and its position. */
  void markApplied();

  /** Drops a transaction of which the table has nothing. It waits for the disk. */
  void cancel() throws IOException;

  /** Says how far the table has come. */
  JournalPoint point();

  /** Does a bounded step of checkpoint, after a change. */
  void maintain() throws IOException;

  /** How many changes it can take now, with no call of {@link #reserve} or {@link #maintain}. */
  int room();

  /** Hands the changes so far to the system. Returns null if the disk has them all. */
  @Nullable Flush flush() throws IOException;

  /** The same, for work that can do without: a failure is left for the next sync to throw. */
  default void tryFlush() {
    try {
      flush();
    } catch (IOException thrownAgainLater) {
      // The table has the changes, and the log still holds their records.
    }
  }

  /** Commits all changes, before the table is sealed for the last time. */
  void finish() throws IOException;

  /** Gives back its space on the disk, once the table has been sealed for the last time. */
  void empty() throws IOException;

  /** Throws unless the next writer will find this log. */
  void requireFindable() throws IOException;

  /** The length of its file, for any thread. */
  long fileBytes();

  /** The memory that it holds, for any thread. */
  long bufferBytes();

  /** Changes that the system has, and the disk may not. */
  interface Flush {
    /** Waits for the disk. It runs beside the writer. */
    void await() throws IOException;

    /** Notes in the table that the disk has them. It runs while the writer is paused. */
    void confirm();
  }
}
