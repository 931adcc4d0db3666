package dev.quintab.core.layout;

import java.nio.ByteBuffer;

/** How a table keeps an entry in a slot, as far as that decides the table's size. */
public sealed interface SlotLayout permits WideLayout, CompactLayout {
  /** The bytes of one slot in a table of this many. */
  int slotBytes(long capacity);

  /** The bytes of a whole table: a number of cache lines. */
  long tableBytes(long capacity);

  /** The most slots that these bytes hold. */
  long slotsIn(long bytes);

  /** Turns a block of zeros into a stored table's empty slots, with a word in any that has room. */
  default void writeEmpty(ByteBuffer zeros, long blank) {}

  /** The capacity that a large table grows to. */
  long grown(long capacity);

  /** This layout, fit for a table that is filled up to this share of its slots. */
  SlotLayout forLoad(double maxLoad);

  /** The share of slots that a table must stay under while it takes entries past its own load. */
  double highestLoad(double maxLoad);
}
