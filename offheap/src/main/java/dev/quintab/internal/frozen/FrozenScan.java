package dev.quintab.internal.frozen;

import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.Scan;

/** Goes through frozen tables in slot order, and checks their entries against their digests. */
final class FrozenScan implements Scan {
  private static final int SLOTS_AHEAD = 256;

  private final FrozenLookup lookup;
  private int table;
  private int part;
  private int slot;

  /** The digest of the entries so far, less those of the tables that have been read through. */
  private long unexplained;

  FrozenScan(FrozenLookup lookup) {
    this.lookup = lookup;
  }

  @Override
  public boolean fill(EntryBuffer out) {
    if (table == lookup.openTables().length) {
      if (unexplained != 0) {
        throw Errors.unchecked(Errors.mismatch());
      }
      return false;
    }
    FrozenTable from = lookup.openTables()[table];
    int slots = from.parts[part].slots();
    int end = (int) Math.min(slots, (long) slot + SLOTS_AHEAD);
    lookup.collect(from, part, slot, end, out);
    unexplained += out.digest();
    slot = end % slots;
    if (slot == 0 && ++part == from.parts.length) {
      part = 0;
      table++;
      unexplained -= from.digest();
    }
    return true;
  }
}
