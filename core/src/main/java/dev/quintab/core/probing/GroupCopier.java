package dev.quintab.core.probing;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Memory;

/**
 * Copies the entries of a group of homes to the table that takes over in a growth. No reader asks
 * that table for them yet.
 */
public final class GroupCopier {
  private final Table from;
  private final Table to;
  private final Entries entries = new Entries();

  /** The entries that found their homes taken, by their places in the list. */
  private int[] waiting = {};

  /** Keeps the JIT from dropping the loads that fetch slots. */
  @SuppressWarnings("UnusedVariable")
  private long fetched;

  public GroupCopier(Table from, Table to) {
    this.from = from;
    this.to = to;
  }

  /**
   * Copies the entries with homes from {@code start} to the old table's boundary, which are at most
   * 2^level. It leaves the totals alone, and changes nothing if it throws for lack of room.
   */
  public void copy(long start, int level) {
    long low = Mix.firstScaledTo(start, from.capacity());
    long high = Mix.lastScaledBelow(from.boundary(), from.capacity());
    long firstHome = to.home(low << 1);
    long lastHome = to.home(high << 1);

    // Every home that the new table answers for has memory, even if no key has come there yet.
    to.slots.ensureWritable(firstHome, lastHome);
    fetched = from.slots.fetch(start, from.boundary());
    entries.truncate(0);
    from.collect(start, level, Ledger.NO_SLOT, entries);
    entries.keepHashes(0, low, high);
    if (waiting.length < entries.count()) {
      waiting = new int[2 * entries.count()];
    }
    long first = to.slots.offset(firstHome);
    placeWaiting(
        to.slots instanceof WideSlots wide && wide.offset(lastHome) < wide.spanEnd(first)
            ? fillEmptyHomes(wide, first)
            : listAll());
  }

  /**
   * Filling an empty slot disturbs no other key. This takes no branch on a slot's contents, and
   * writes a full one back as it was. Returns how many entries are left waiting.
   */
  private int fillEmptyHomes(WideSlots slots, long inSpan) {
    Object segment = slots.segment(inSpan);
    long base = slots.base(inSpan);
    int count = 0;
    // Greater codes win slots, and mostly come later. So going backwards displaces the fewest.
    for (int i = entries.count() - 1; i >= 0; i--) {
      long code = entries.code(i);
      long at = base + WideSlots.offsetOf(to.home(code));
      long other = Memory.getFirst(segment, at);
      long full = (other | -other) >> 63;
      long value = (Memory.getSecond(segment, at) & full) | (entries.value(i) & ~full);
      Memory.putPair(segment, at, other | (code & ~full), value);
      waiting[count] = i;
      count -= (int) full;
    }
    return count;
  }

  private int listAll() {
    for (int i = 0; i < entries.count(); i++) {
      waiting[i] = entries.count() - 1 - i;
    }
    return entries.count();
  }

  private void placeWaiting(int count) {
    Ledger ledger = to.ledger();
    boolean unguarded = !ledger.isGuarded();
    if (unguarded) {
      ledger.beginUnguardedWrite();
    }
    try {
      for (int i = 0; i < count; i++) {
        to.place(entries.code(waiting[i]), entries.value(waiting[i]), unguarded);
      }
    } catch (RuntimeException | Error noRoom) {
      for (int i = 0; i < entries.count(); i++) {
        to.takeOut(entries.code(i), unguarded);
      }
      throw noRoom;
    } finally {
      if (unguarded) {
        ledger.endUnguardedWrite();
      }
    }
  }
}
