package dev.quintab.internal.index;

import dev.quintab.core.probing.Table;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Where a table's bytes live: in native memory, in a file or in a caller's buffer. A place installs
 * each new table in the index's {@link CurrentTable}. Only the writer calls it, but for {@link
 * #bytes}. A call that throws has changed no entry.
 */
public interface Storage {
  /** All the bytes that the index holds. */
  long bytes();

  /** Runs before any store into the table. */
  default void beforeChange() {}

  /** Whether {@link #beforeChange} has nothing to do. */
  default boolean isReadyForChange() {
    return true;
  }

  // A stored slot must be prepared before its first change, after beforeChange. Each of these calls
  // throws UncheckedIOException if a page is damaged or the disk fails.

  default boolean areAllSlotsPrepared() {
    return true;
  }

  /** Prepares the slots that a write to a key with this home may change. */
  default void prepareRun(long home) {}

  /** Prepares up to this many more slots, from the start of the table on. */
  default void prepareMoreSlots(long count) {}

  /** Lets every slot be overwritten, for a clear. */
  default void discardSlots() {}

  /**
   * This place, for a table that needs another spec.
   *
   * @throws dev.quintab.IndexFullException if its capacity is fixed
   */
  ResizableStorage resizable();

  // The disk, if there is one.

  /** The real path of its file, if it has one. */
  default @Nullable Path path() {
    return null;
  }

  /** Whether a copy in a file is to have a journal: false only if the user has chosen so. */
  default boolean wantsJournal() {
    return true;
  }

  /** See {@link TableSource#load}. Any thread that holds a pin may call it. */
  default void load(Table part, long from, long to) {}

  /** Puts the table on the disk, and marks it clean. */
  default void seal() throws IOException {}

  /** Throws unless the next writer will find this table. */
  default void requireFindable() throws IOException {}

  /** Takes the writer's name off the table. */
  default void release() {}
}
