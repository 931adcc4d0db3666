package dev.quintab.core.probing;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Memory;

/**
 * Copies the entries of a group of homes to the table that takes over in a growth. No reader asks
 * that table for them yet.
 */
public final class GroupCopier {
  private final Table from;
  private final Table to;
  private final EntryBuffer entries = new EntryBuffer();

  /** The indexes of the entries that found their homes taken. */
  private int[] waiting = {};

  public GroupCopier(Table from, Table to) {
    this.from = from;
    this.to = to;
  }

  /**
   * Copies the entries with homes from {@code start} to the old table's boundary, and leaves the
   * totals alone. Returns false if the new slots are too narrow for them. Then, or if it throws for
   * lack of room, nothing has changed.
   */
  public boolean copy(long start) {
    long low = Mix.firstScaledTo(start, from.capacity());
    long high = Mix.lastScaledBelow(from.boundary(), from.capacity());
    long firstHome = to.home(low << 1);
    long lastHome = to.home(high << 1);
    // Every home that the new table answers for has memory, even if no key has come there yet.
    to.slots.ensureWritable(firstHome, lastHome);
    entries.sink += from.slots.fetch(start, from.boundary());
    entries.truncate(0);
    from.order.collect(low, high, Seqlock.NO_SLOT, entries);
    if (waiting.length < entries.count()) {
      waiting = new int[2 * entries.count()];
    }
    long first = to.slots.offset(firstHome);
    return insertWaiting(
        to.slots instanceof WideSlots wide && wide.offset(lastHome) < wide.spanEnd(first)
            ? fillEmptyHomes(wide, first)
            : listAll());
  }

  /**
   * Puts each entry in its home slot if that is empty, which disturbs no other key. It takes no
   * branch on a slot's contents, and writes a full one back as it was. Returns how many entries are
   * left waiting.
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

  private boolean insertWaiting(int count) {
    boolean exclusive = !to.gate.isShared();
    int done = 0;
    if (exclusive) {
      to.gate.beginChange();
    }
    try {
      while (done < count && insert(waiting[done], exclusive)) {
        done++;
      }
      return done == count;
    } finally {
      for (int i = 0; done < count && i < entries.count(); i++) {
        to.moves.takeOut(entries.code(i), exclusive);
      }
      if (exclusive) {
        to.gate.endChange();
      }
    }
  }

  private boolean insert(int index, boolean exclusive) {
    long code = entries.code(index);
    long value = entries.value(index);
    long home = to.home(code);
    if (exclusive) {
      return to.findOrShiftForward(code, home, value) != Table.NO_ROOM;
    }
    int plan = to.moves.plan(to.order.seek(code, home, Seqlock.NO_SLOT), code, home, value);
    if (plan >= 0) {
      to.moves.writeChain(plan, code, home, value);
    }
    return plan >= 0;
  }
}
