package dev.quintab.internal.store;

import dev.quintab.core.layout.Capacities;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.settings.Shape;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Where a table's bytes live: in native memory, in a file or in a caller's buffer. A place installs
 * each new table in the index's {@link CurrentTable}. Only the writer calls it, but for {@link
 * #bytes}. A call that throws has changed no entry.
 */
public interface Place {
  /** All the bytes that the index holds. */
  long bytes();

  /** Those that it holds for slots, used or not. */
  long bytesForSlots();

  /** Runs before any store into the table. */
  default void beforeChange() {}

  /** Whether {@link #beforeChange} has nothing to do. */
  default boolean isReadyForChange() {
    return true;
  }

  /** Whether the table may ever be another. If not, each call that would make one throws. */
  default boolean isResizable() {
    return true;
  }

  // Growth, a step at a time.

  /** The capacity that the table should grow to next. */
  long wantedCapacity();

  /** The greatest capacity up to this one that the table can grow to. */
  default long roundDown(long capacity) {
    return Capacities.roundDown(capacity);
  }

  /** The most bytes that the index holds while it grows to a shape. */
  long bytesToGrow(Shape next);

  /** Gives the table an empty successor. Returns false if only a rebuild can give it this shape. */
  boolean beginGrowth(Shape next);

  /** Takes a chunk that the growing table has given up, with its memory if it had any. */
  void takeChunk(int chunk, @Nullable Span memory);

  /** Installs the successor, which has every entry now. */
  void endGrowth();

  /** Whether a growth is better than a rebuild even for a caller who waits for all of it. */
  default boolean prefersGrowth() {
    return false;
  }

  // A rebuild, at once.

  /** What an index of this shape holds at rest. */
  long bytesOf(Shape shape);

  /** The most bytes that count against the limit during a rebuild to this shape. */
  default long bytesToRebuild(Shape shape) {
    return bytesOf(shape);
  }

  /**
   * Copies all entries to a new table, and installs it.
   *
   * @throws dev.quintab.core.layout.SlotTooNarrowException if they need a wider shape
   */
  void rebuild(Shape shape);

  // The disk, if there is one.

  /** See {@link TableSource#load}. Any thread that holds a pin may call it. */
  default void load(Table part, long from, long to) {}

  /** Puts the table on the disk, and marks it clean. */
  default void seal() throws IOException {}

  /** Throws unless the next writer will find this table. */
  default void requireFindable() throws IOException {}

  /** Takes the writer's name off the table. */
  default void release() {}
}
