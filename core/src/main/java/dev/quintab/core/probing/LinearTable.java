package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.Slots;

/**
 * Ordered linear probing: the greater code wins a slot, and any code wins an empty one.
 *
 * <p>Invariant: each slot from a key's home up to the key holds a greater code, wrapping from the
 * last slot to the first. So a search stops at the first lesser code. Each loop ends after one lap,
 * so that a damaged table with no empty slot cannot hang it.
 */
public abstract sealed class LinearTable extends Table permits WideLinearTable, CompactTable {
  LinearTable(Slots slots, Coding coding, Ledger ledger, int generation) {
    super(slots, coding, ledger, generation);
  }

  /** Steps quickly over slots whose codes are greater than this one. It may stop at any of them. */
  long skipGreaterCodes(long code, long slot) {
    return slot;
  }

  /** The same, over slots whose keys have their homes after this one, and have not wrapped. */
  long skipLaterHomes(long home, long slot) {
    return slot;
  }

  @Override
  public final boolean isLinear() {
    return true;
  }

  @Override
  protected final long seek(long code, long home, long hole) {
    long slot = home;
    for (long steps = 0; steps < capacity; steps++) {
      long stop = skipGreaterCodes(code, slot);
      long other = codeAt(stop);
      if (!isBelow(code, other) && stop != hole) {
        return other == code ? stop : ~stop;
      }
      steps += stop - slot;
      slot = after(stop);
    }
    return ~capacity;
  }

  @Override
  protected final long nextWin(long code, long slot) {
    return ~seek(code, after(slot), NO_SLOT);
  }

  /** The first key that passed the hole is the best, since each later one passed it too. */
  @Override
  protected final long slotToShiftBack(long hole) {
    long slot = after(hole);
    for (long steps = 1; ; steps++) {
      long stop = skipLaterHomes(hole, slot);
      steps += stop - slot;
      long code = codeAt(stop);
      if (code == 0 || steps >= capacity) {
        return NO_SLOT;
      }
      if (distance(home(code), stop) >= steps) {
        return stop;
      }
      slot = after(stop);
    }
  }

  /** No key of the group has passed an empty slot, or a key with an earlier home. */
  @Override
  public final void collect(long start, int level, long hole, Entries out) {
    long lastHome = Math.min(capacity, start + (1L << level)) - 1;
    long slot = lastHome;
    out.addSlots(slots, start, slot, hole);
    do {
      slot = skipLaterHomes(lastHome, slot);
      long code = codeAt(slot);
      if (slot != hole) {
        if (code == 0 || home(code) < start) {
          return;
        }
        out.add(code, valueAt(slot));
      }
      slot = after(slot);
    } while (slot != start);
  }

  @Override
  public final long distance(long home, long slot) {
    return slot >= home ? slot - home : slot + capacity - home;
  }

  @Override
  public final void coverRun(long home, int emptySlots, SlotCover cover) {
    long slot = home;
    long covered = 0;
    for (long steps = 0; steps < capacity && emptySlots > 0; steps++, slot = after(slot)) {
      if (slot >= covered || slot == 0) {
        covered = cover.cover(slot);
      }
      emptySlots -= codeAt(slot) == 0 ? 1 : 0;
    }
  }

  @Override
  public final boolean mayOverflowInto(long start) {
    for (long slot = boundary(); slot < start; slot++) {
      if (codeAt(slot) == 0) {
        return false;
      }
    }
    return true;
  }

  final long after(long slot) {
    return slot + 1 == capacity ? 0 : slot + 1;
  }
}
