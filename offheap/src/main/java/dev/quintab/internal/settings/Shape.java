package dev.quintab.internal.settings;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.BlockedTable;
import dev.quintab.core.probing.CompactTable;
import dev.quintab.core.probing.Table;
import dev.quintab.core.probing.WideLinearTable;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** All that defines a new table but its memory. */
public record Shape(
    long capacity, Coding coding, boolean linear, double maxLoad, SlotLayout layout) {
  public Shape withCapacity(long newCapacity) {
    return new Shape(newCapacity, coding, linear, maxLoad, layout.forLoad(maxLoad));
  }

  public Shape withLayout(SlotLayout newLayout) {
    return new Shape(capacity, coding, linear, maxLoad, newLayout);
  }

  /** This shape with the fewest bytes that hold this many entries. */
  public Shape fitting(long entries) {
    return withAtLeast(Settings.capacityFor(entries, maxLoad));
  }

  /** Compact slots may lose a byte at a power of two, so more of them can take fewer bytes. */
  public Shape withAtLeast(long leastCapacity) {
    Shape least = withCapacity(leastCapacity);
    Shape more = withCapacity(Math.min(Capacities.MAX, 2 * Long.highestOneBit(leastCapacity)));
    return more.tableBytes() < least.tableBytes() ? more : least;
  }

  /** This shape with as many slots as these bytes hold. */
  public Shape filling(long bytes) {
    return withCapacity(Capacities.roundDown(Math.min(Capacities.MAX, layout.slotsIn(bytes))));
  }

  /** This shape with slots that hold what its own could not. */
  public Shape widenedFor(SlotTooNarrowException cause) {
    return withLayout(((CompactLayout) layout).widenedFor(cause, false));
  }

  /** A mixer that has failed may have stretched the reach, which tabulation has no use for. */
  public Shape tabulated() {
    SlotLayout next =
        layout instanceof CompactLayout compact
            ? CompactLayout.of(compact.keys(), compact.values(), maxLoad)
            : layout;
    return new Shape(capacity, coding.tabulated(), linear, maxLoad, next);
  }

  public long maxEntries() {
    return Capacities.maxEntries(capacity, maxLoad);
  }

  public long tableBytes() {
    return layout.tableBytes(capacity);
  }

  /** The bytes of the slots and of the hash function's tables. */
  public long bytes() {
    return tableBytes() + coding.bytesFor(capacity);
  }

  /** Lays a table over a region. */
  public Table over(Region region, Ledger ledger, int generation) {
    Coding sized = coding.forCapacity(capacity);
    if (layout instanceof CompactLayout compact) {
      return new CompactTable(
          new CompactSlots(region, capacity, compact), sized, ledger, generation);
    }
    WideSlots slots = new WideSlots(region, capacity, ledger.isStored() ? coding.word() : 0);
    return linear
        ? new WideLinearTable(slots, sized, ledger, generation)
        : new BlockedTable(slots, sized, ledger, generation);
  }

  /**
   * A block of a stored table's empty slots. A wide one holds the coding's word, so that the keys
   * can still be worked out if the header is lost.
   */
  public ByteBuffer emptySlots(int bytes) {
    ByteBuffer block = ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
    layout.writeEmpty(block, coding.word());
    return block;
  }

  /** An attempt to fill a table of some shape. */
  public interface Attempt<T, X extends Exception> {
    T with(Shape shape) throws X;
  }

  /** Makes an attempt with this shape, and with wider ones for as long as entries do not fit. */
  public <T, X extends Exception> T widenUntil(Attempt<T, X> attempt) throws X {
    for (Shape shape = this; ; ) {
      try {
        return attempt.with(shape);
      } catch (SlotTooNarrowException e) {
        shape = shape.widenedFor(e);
      }
    }
  }
}
