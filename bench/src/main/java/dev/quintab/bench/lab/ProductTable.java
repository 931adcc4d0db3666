package dev.quintab.bench.lab;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.SlotLayout.LINE_SLOTS;

import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.Scheme;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;

/** Counts probes in one of the product's own tables. */
final class ProductTable implements AutoCloseable {
  private final Block memory;
  private final Table table;

  /** The capacity is a power of two, as in the paper. */
  ProductTable(Scheme scheme, int capacity, long seed) {
    long slotBytes = SlotLayout.offset(capacity);
    memory = NativeAllocator.INSTANCE.allocate(slotBytes + Ledger.LENGTH);
    Ledger ledger = new Ledger(memory.span().slice(slotBytes, Ledger.LENGTH), false);
    table =
        new Table(
            Region.of(memory.span().slice(0, slotBytes)),
            capacity,
            KeyHash.of(seed, false),
            scheme,
            ledger,
            0);
  }

  /** Inserts an absent key, and returns the slots examined to place it and those it displaces. */
  long insert(long key) {
    long before = table.probes();
    table.insert(key, key, table.homeOfKey(key));
    return table.probes() - before;
  }

  /** Removes a present key, and returns the slots examined to find it and to close its hole. */
  long remove(long key) {
    long home = table.homeOfKey(key);
    long before = table.probes() - hit(key);
    table.remove(table.find(key, home, NO_SLOT), key, key, home);
    return table.probes() - before;
  }

  long hit(long key) {
    long home = table.homeOfKey(key);
    return table.distance(home, table.find(key, home, NO_SLOT)) + 1;
  }

  /** The slots that a search for an absent key reads. The paper's also stops at a foreign key. */
  long miss(long key) {
    long home = table.homeOfKey(key);
    boolean linear = table.scheme() == Scheme.LINEAR;
    boolean paper = table.scheme() == Scheme.BLOCKED_BY_SLOT;
    long spread = 0;
    for (long read = 1; ; read++) {
      long other = table.keyAt(linear ? (home + read - 1) % table.capacity() : home ^ (read - 1));
      spread |= other == 0 ? Long.MAX_VALUE : paper ? home ^ table.homeOfKey(other) : 0;
      boolean mayStop = linear || (Long.bitCount(read) == 1 && (paper || read >= LINE_SLOTS));
      if (mayStop && spread >= read) {
        return read;
      }
    }
  }

  /** The cache lines that this many probes for a key touch. */
  long lines(long key, long probes) {
    long skipped = table.scheme() == Scheme.LINEAR ? table.homeOfKey(key) % LINE_SLOTS : 0;
    return (skipped + probes + LINE_SLOTS - 1) / LINE_SLOTS;
  }

  @Override
  public void close() {
    memory.free();
  }
}
