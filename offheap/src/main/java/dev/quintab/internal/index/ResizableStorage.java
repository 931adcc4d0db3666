package dev.quintab.internal.index;

import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Span;
import org.jspecify.annotations.Nullable;

/** A {@link Storage} that can give its table another spec, by a growth or by a rebuild. */
public interface ResizableStorage extends Storage {
  @Override
  default ResizableStorage resizable() {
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

  /** The most bytes that the index holds while it grows to a spec. */
  long bytesToGrow(TableSpec next);

  /** Gives the table an empty successor. Returns false if only a rebuild can give it this spec. */
  boolean beginGrowth(TableSpec next);

  /** Takes a chunk that the growing table has given up, with its memory if it had any. */
  void takeChunk(int chunk, @Nullable Span memory);

  /** Installs the successor, which has every entry now. */
  void endGrowth();

  /** Whether a growth is better than a rebuild even for a caller who waits for all of it. */
  default boolean prefersGrowth() {
    return false;
  }

  // A rebuild, at once.

  /** What an index of this spec holds at rest. */
  long bytesOf(TableSpec spec);

  /** The most bytes that count against the limit during a rebuild to this spec. */
  default long bytesToRebuild(TableSpec spec) {
    return bytesOf(spec);
  }

  /**
   * Copies all entries to a new table, and installs it. If they need a wider layout, it returns
   * that instead, and nothing has changed.
   */
  @Nullable SlotLayout rebuild(TableSpec spec);
}
