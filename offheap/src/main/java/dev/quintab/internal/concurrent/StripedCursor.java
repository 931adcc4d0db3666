package dev.quintab.internal.concurrent;

import dev.quintab.LongCursor;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.lookup.AbstractLookup;

/**
 * Takes an entry from each stripe in turn, so that evicting the first entries leaves the stripes
 * even.
 */
final class StripedCursor implements LongCursor {
  private final StripedLookup lookup;

  /** The first {@link #live} have not ended. */
  private final LongCursor[] cursors;

  private int live;
  private int turn;
  private boolean onEntry;
  private long key;
  private long value;

  StripedCursor(StripedLookup lookup, LongCursor[] cursors, int keyChanges) {
    this.lookup = lookup;
    this.cursors = cursors;
    this.live = cursors.length;
    this.turn = Math.floorMod((int) Mix.mix(keyChanges), live);
  }

  @Override
  public boolean next() {
    lookup.checkOpen();
    onEntry = false;
    while (live > 0 && !onEntry) {
      turn = turn + 1 < live ? turn + 1 : 0;
      onEntry = cursors[turn].next();
      if (onEntry) {
        key = cursors[turn].key();
        value = cursors[turn].value();
      } else {
        cursors[turn] = cursors[--live];
      }
    }
    return onEntry;
  }

  @Override
  public long key() {
    checkOnEntry();
    return key;
  }

  @Override
  public long value() {
    checkOnEntry();
    return value;
  }

  @Override
  public void setValue(long newValue) {
    lookup.writable().replace(key(), newValue);
    value = newValue;
  }

  @Override
  public void remove() {
    lookup.writable().remove(key());
    onEntry = false;
  }

  private void checkOnEntry() {
    lookup.checkOpen();
    AbstractLookup.checkOnEntry(onEntry);
  }
}
