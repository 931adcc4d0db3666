package dev.quintab.internal.index;

import dev.quintab.IndexFullException;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.BlockedTable;
import dev.quintab.core.probing.CompactTable;
import dev.quintab.core.probing.LinearTable;
import dev.quintab.core.probing.Table;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Specifies a new table: all that defines it but its memory. */
public record TableSpec(
    long capacity, Coding coding, boolean linear, double maxLoad, SlotLayout layout) {
  static final long LEAST_CAPACITY = 16;

  /** The spec of an existing table that grows at this load. */
  static TableSpec of(Table table, double maxLoad) {
    return new TableSpec(
        table.capacity(), table.coding(), table.isLinear(), maxLoad, table.slots().layout());
  }

  public TableSpec withCapacity(long newCapacity) {
    return new TableSpec(newCapacity, coding, linear, maxLoad, layout.forLoad(maxLoad));
  }

  public TableSpec withLayout(SlotLayout newLayout) {
    return new TableSpec(capacity, coding, linear, maxLoad, newLayout);
  }

  /** This spec with the fewest bytes that hold this many entries. */
  public TableSpec fitting(long entries) {
    long needed = Capacities.holding(entries, maxLoad);
    if (needed > Capacities.MAX) {
      throw new IndexFullException(
          "too many entries for one table of at most 2^36 slots: entries="
              + entries
              + " maxLoad="
              + maxLoad);
    }
    return withAtLeast(Math.max(LEAST_CAPACITY, needed));
  }

  /** This spec with a capacity, or the next power of two if its shorter slots take fewer bytes. */
  public TableSpec withAtLeast(long leastCapacity) {
    TableSpec least = withCapacity(leastCapacity);
    TableSpec more = withCapacity(Math.min(Capacities.MAX, 2 * Long.highestOneBit(leastCapacity)));
    return more.tableBytes() < least.tableBytes() ? more : least;
  }

  /** This spec with as many slots as these bytes hold. */
  public TableSpec filling(long bytes) {
    return withCapacity(Capacities.roundDown(Math.min(Capacities.MAX, layout.slotsIn(bytes))));
  }

  /** This spec with tabulation, and without the longer tags that a failed mixer may have needed. */
  public TableSpec tabulated() {
    SlotLayout next =
        layout instanceof CompactLayout compact
            ? CompactLayout.of(compact.keys(), compact.values(), maxLoad)
            : layout;
    return new TableSpec(capacity, coding.tabulated(), linear, maxLoad, next);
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
  public Table over(Region region, TableState state, int generation) {
    Coding sized = coding.forCapacity(capacity);
    if (layout instanceof CompactLayout compact) {
      return new CompactTable(
          new CompactSlots(region, capacity, compact), sized, state, generation);
    }
    WideSlots slots =
        new WideSlots(region, capacity, state.totals().isStored() ? coding.word() : 0);
    return linear
        ? new LinearTable(slots, sized, state, generation)
        : new BlockedTable(slots, sized, state, generation);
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
}
