package dev.quintab.internal.table;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Holdings;
import org.jspecify.annotations.Nullable;

/**
 * Owns the memory of an index, and tells readers which table is current. Indexes, readers and
 * cursors refer to it, so the memory is freed only when all of them are unreachable.
 */
public abstract class TableSource {
  protected final Holdings holdings = new Holdings(this);

  /** Null once closed. A table's boundary drops to 0 when it stops being this one. */
  private volatile @Nullable Table published;

  private volatile double maxLoad;
  private volatile boolean shared;

  protected TableSource() {}

  /** The current table. A thread other than the writer must hold a {@code Pin} to use it. */
  public final Table published() {
    Table table = published;
    if (table == null) {
      throw AbstractLookup.closed();
    }
    return table;
  }

  public final boolean isClosed() {
    return published == null;
  }

  /** Makes a table current, or none, and turns readers away from the last one. */
  protected void publish(@Nullable Table table) {
    Table last = published;
    published = table;
    if (table != null && shared) {
      table.ledger().guard();
    }
    for (Table part = last; part != null && part != table; ) {
      Table successor = part.successor();
      part.lowerBoundary(0, null);
      part = successor;
    }
  }

  /** Says that other threads may read from now on. Any thread may call it. */
  final void share() {
    shared = true;
    holdings.share();
    published().ledger().guard();
  }

  protected final void setMaxLoad(double load) {
    maxLoad = load;
  }

  /** The shape of the current table. */
  public final Shape shape() {
    Table table = published();
    return new Shape(
        table.capacity(), table.coding(), table.isLinear(), maxLoad, table.slots().layout());
  }

  /**
   * Publishes the file that has replaced the current table's, if one has. While that may be so, all
   * the table's stamps are odd. The caller holds no pin.
   */
  protected void follow() {}

  /** Whether any write, even of a value, may move entries to another table. For the writer. */
  protected boolean isGrowing() {
    return published().successor() != null;
  }

  /** The number of entries, for a reader that holds a pin. */
  protected long size(Ledger ledger) {
    return ledger.sizeAcquire();
  }

  /** Throws if a mistake or an error may have left wrong entries that no checksum would show. */
  void checkIntact() {}

  public abstract long bytes();

  /** Frees everything, once the reads that are under way have ended. Any thread may call it. */
  public void close() {
    publish(null);
    holdings.close();
  }
}
