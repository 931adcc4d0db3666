package dev.quintab.internal.index;

import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.Scheme;
import dev.quintab.core.probing.Table;

/** All that defines a table but its memory. */
public record Shape(long capacity, KeyHash hasher, Scheme scheme, double maxLoad) {
  public Shape withCapacity(long newCapacity) {
    return new Shape(newCapacity, hasher, scheme, maxLoad);
  }

  /** This shape with just the room for this many entries. */
  public Shape fitting(long entries) {
    return withCapacity(Settings.capacityFor(entries, maxLoad));
  }

  public long maxEntries() {
    return SlotLayout.maxEntries(capacity, maxLoad);
  }

  public long slotBytes() {
    return SlotLayout.offset(capacity);
  }

  /** The bytes of the slots and of the hash function's tables. */
  public long bytes() {
    return slotBytes() + hasher.bytesFor(capacity);
  }

  public Table over(Region slots, Ledger ledger, int generation) {
    return new Table(slots, capacity, hasher, scheme, ledger, generation);
  }
}
