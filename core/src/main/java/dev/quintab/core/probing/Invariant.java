package dev.quintab.core.probing;

/** Checks an entry against its probing scheme's invariant. */
public final class Invariant {
  private Invariant() {}

  /**
   * Whether the entry in a slot is the one that a search finds, and lies where its scheme allows.
   *
   * @param hole a slot that counts as holding whatever suits, or {@link Ledger#NO_SLOT}
   */
  public static boolean holds(Table table, long slot, long hole) {
    long key = table.keyAt(slot);
    long home = table.homeOfKey(key);
    if (table.find(key, home, hole) != slot) {
      return false;
    }
    int level = BlockedProbing.level(home, slot);
    if (table.scheme() == Scheme.LINEAR || level <= table.finestLevel()) {
      return true;
    }
    long end = 1L << (level - 1);
    for (long step = 0; step < end; step = BlockedProbing.next(table, home, step, 1)) {
      long other = table.keyAt(home ^ step);
      int block = Math.max(table.finestLevel(), BlockedProbing.level(0, step));
      if ((home ^ step) != hole
          && (other == 0 || BlockedProbing.level(home, table.homeOfKey(other)) > block)) {
        return false;
      }
    }
    return true;
  }
}
