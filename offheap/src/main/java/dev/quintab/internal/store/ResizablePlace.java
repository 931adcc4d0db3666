package dev.quintab.internal.store;

import dev.quintab.core.layout.Capacities;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.settings.Shape;
import org.jspecify.annotations.Nullable;

/** A {@link Place} that can give its table another shape, by a growth or by a rebuild. */
public interface ResizablePlace extends Place {
  @Override
  default ResizablePlace resizable() {
    return this;
  }

  /** The bytes that it holds for slots, used or not. */
  long bytesForSlots();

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
}
