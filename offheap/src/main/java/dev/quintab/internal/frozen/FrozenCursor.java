package dev.quintab.internal.frozen;

import dev.quintab.LongCursor;
import dev.quintab.core.probing.Entries;
import dev.quintab.internal.lookup.AbstractLookup;

/** Goes through frozen tables in slot order, copying out a few entries at a time. */
final class FrozenCursor implements LongCursor {
  private static final int SLOTS_AHEAD = 32;

  private final FrozenLookup lookup;
  private final Entries entries = new Entries();
  private int table;
  private int part;
  private int slot;
  private int position = -1;

  /** The digest of the entries so far, less those of the tables that have been read through. */
  private long unexplained;

  FrozenCursor(FrozenLookup lookup) {
    this.lookup = lookup;
  }

  @Override
  public boolean next() {
    lookup.checkOpen();
    for (position++; position >= entries.count(); position = 0) {
      entries.truncate(0);
      if (table == lookup.openTables().length) {
        position = -1;
        if (unexplained != 0) {
          throw AbstractLookup.mismatch();
        }
        return false;
      }
      readAhead(lookup.openTables()[table]);
    }
    return true;
  }

  private void readAhead(FrozenTable from) {
    int slots = from.parts[part].slots();
    int end = (int) Math.min(slots, (long) slot + SLOTS_AHEAD);
    lookup.collect(from, part, slot, end, entries);
    unexplained += entries.digest();
    slot = end % slots;
    if (slot == 0 && ++part == from.parts.length) {
      part = 0;
      table++;
      unexplained -= from.digest();
    }
  }

  @Override
  public long key() {
    return entries.key(checkedPosition());
  }

  @Override
  public long value() {
    return entries.value(checkedPosition());
  }

  private int checkedPosition() {
    lookup.checkOpen();
    AbstractLookup.checkOnEntry(position >= 0);
    return position;
  }

  @Override
  public void setValue(long value) {
    lookup.writable();
  }

  @Override
  public void remove() {
    lookup.writable();
  }
}
