package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

/**
 * Guarded writes by key to a table, or to its successor, for a caller that has made the room. They
 * take no lock, log nothing and grow nothing.
 */
public final class DirectWrites {
  private DirectWrites() {}

  private static Table route(Table table, long code) {
    Table successor = table.successor();
    return successor == null || table.home(code) < table.boundaryAcquire() ? table : successor;
  }

  /** Throws what {@link #put} would for an absent key, and changes no entry. */
  public static void plan(Table table, long key, long value) {
    long code = table.encode(key);
    Table part = route(table, code);
    long home = part.home(code);
    part.planInsertion(part.find(code, home, NO_SLOT), key, code, home, value);
  }

  /**
   * Stores an entry. If a damaged source has more than there are slots, the digest will show it.
   *
   * @throws dev.quintab.core.layout.SlotTooNarrowException if the table needs a wider shape
   */
  public static void put(Table table, long key, long value) {
    long code = table.encode(key);
    Table part = route(table, code);
    long home = part.home(code);
    long slot = part.find(code, home, NO_SLOT);
    if (slot >= 0) {
      part.update(slot, key, part.valueOf(slot), value);
    } else if (table.ledger().size() < table.newestCapacity() - 1) {
      part.insert(part.planInsertion(slot, key, code, home, value), key, code, home, value);
    }
  }

  public static void remove(Table table, long key) {
    long code = table.encode(key);
    Table part = route(table, code);
    long home = part.home(code);
    long slot = part.find(code, home, NO_SLOT);
    if (slot >= 0) {
      part.remove(slot, key, home, part.valueOf(slot));
    }
  }
}
