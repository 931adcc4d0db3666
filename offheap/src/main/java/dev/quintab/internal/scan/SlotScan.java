package dev.quintab.internal.scan;

import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
import java.lang.ref.Reference;
import java.util.ConcurrentModificationException;
import org.jspecify.annotations.Nullable;

/** Reads the slots as they lie. That is right only while no entry moves and nothing grows. */
final class SlotScan extends Scan {
  private @Nullable Table table;

  SlotScan(Entries entries) {
    super(entries);
  }

  @Override
  void start(TableLookup lookup, Order order) {
    super.start(lookup, order);
    Table current = lookup.current.published();
    table = current;
    groups.start(
        current,
        order,
        order.slotLevel,
        lookup.readsInBlocks(current, order),
        current.ledger().keyChanges());
    if (current.ledger().hasZeroEntry()) {
      entries.add(current.decode(0), current.ledger().zeroValue());
    }
    Reference.reachabilityFence(lookup);
  }

  @Override
  boolean readMore(TableLookup lookup) {
    if (groups.isDone()) {
      return false;
    }
    Table current = lookup.current.published();
    if (current != table && !hasSamePlaces(current)) {
      throw new ConcurrentModificationException("the index was resized during the iteration");
    }
    table = current;
    entries.truncate(0);
    sink = groups.warm(current, 0);
    for (int count = groups.batch(); count > 0 && !groups.isDone(); count--, groups.advance()) {
      groups.loadBlock(lookup.source, current);
      current.collectSlots(groups.start(), groups.end(), entries);
    }
    entries.decode(current, 0);
    Reference.reachabilityFence(lookup);
    return true;
  }

  /** A new value may have widened the slots, which moves no entry to another. */
  private boolean hasSamePlaces(Table current) {
    return table != null && current.hashesLike(table) && current.capacity() == table.capacity();
  }

  @Override
  void stop() {
    table = null;
  }
}
