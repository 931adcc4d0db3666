package dev.quintab.internal.table;

import dev.quintab.EntryConsumer;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;

/**
 * Copies a table's entries out a few at a time, while the table is written to between the steps.
 *
 * <p>It goes down through the hashes, and a key's hash never changes. So whoever repeats on the
 * copy each change to a key that {@link #hasCopied} ends with exactly the table's entries. Between
 * two steps, the table may be replaced by one with the same coding.
 */
public final class Sweep {
  /** The keys of 2^6 homes are copied at a time. */
  private static final int STEP_LEVEL = 6;

  private final Entries entries = new Entries();

  /** The greatest {@code hash >>> 1} that is still to be copied, or -1. */
  private long high = Long.MAX_VALUE;

  /** Goes on until this share of the hashes is copied. Returns whether all of them are. */
  public boolean advance(Table table, double share, EntryConsumer copy) {
    if (table.ledger().size() == 0) {
      high = -1;
    }
    long goal = share >= 1 ? -1 : (long) ((1 - share) * Long.MAX_VALUE);
    while (high > goal) {
      copyGroup(table, copy);
    }
    return high < 0;
  }

  private void copyGroup(Table table, EntryConsumer copy) {
    long start = Mix.scale(high << 1, table.capacity()) & -(1L << STEP_LEVEL);
    long low = Mix.firstScaledTo(start, table.capacity());
    entries.truncate(0);
    if (table.ledger().hasZeroEntry()) {
      entries.add(0, table.ledger().zeroValue());
    }
    table.collect(start, STEP_LEVEL, Ledger.NO_SLOT, entries);
    entries.keepHashes(table, 0, low, high);
    entries.decode(table, 0);
    // Greater codes win slots, so this order displaces the fewest.
    for (int i = entries.count() - 1; i >= 0; i--) {
      copy.accept(entries.key(i), entries.value(i));
    }
    high = low - 1;
  }

  public boolean hasCopied(Table table, long key) {
    return table.hash(table.encode(key)) >>> 1 > high;
  }
}
