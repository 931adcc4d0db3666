package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

/**
 * Linear probing with backward-shift deletion.
 *
 * <p>Invariant: no slot from a key's home up to the key is empty, wrapping from the last slot to
 * the first. Each loop ends after one lap, so that a damaged table with no empty slot cannot hang
 * it.
 */
final class LinearProbing {
  private LinearProbing() {}

  static long find(Table table, long key, long home, long hole) {
    long slot = home;
    do {
      long other = table.keyAt(slot);
      if (other == key && slot != hole) {
        return slot;
      }
      if (other == 0) {
        break;
      }
      slot = after(table, slot);
    } while (slot != home);
    return NO_SLOT;
  }

  static void place(Table table, long key, long value, long home) {
    long slot = home;
    while (table.keyAt(slot) != 0) {
      slot = after(table, slot);
      if (slot == home) {
        throw Table.noEmptySlot();
      }
    }
    long distance = distance(table, home, slot);
    table.probes += distance + 1;
    table.noteDistance(home, distance);
    table.fillEmpty(slot, key, value, home);
  }

  /** Moves back each later key of the run that may lie in the hole. Returns the final hole. */
  static long shiftBack(Table table, long hole) {
    long start = hole;
    for (long slot = after(table, hole); slot != start; slot = after(table, slot)) {
      table.probes++;
      long key = table.keyAt(slot);
      if (key == 0) {
        break;
      }
      long home = table.homeOfKey(key);
      if (distance(table, home, hole) < distance(table, home, slot)) {
        table.moveToHole(slot, home, hole);
        hole = slot;
      }
    }
    return hole;
  }

  static void collect(Table table, long start, long end, long hole, Entries out) {
    int first = out.count();
    out.addSlots(table, start, end, hole);
    long slot = end - 1;
    while ((slot == hole || table.keyAt(slot) != 0) && (slot = after(table, slot)) != start) {
      out.addSlots(table, slot, slot + 1, hole);
    }
    out.keepHomes(table, first, start, end);
  }

  /** How many slots a search passes before it reaches this one. */
  static long distance(Table table, long home, long slot) {
    return slot >= home ? slot - home : slot + table.capacity() - home;
  }

  private static long after(Table table, long slot) {
    return slot + 1 == table.capacity() ? 0 : slot + 1;
  }
}
