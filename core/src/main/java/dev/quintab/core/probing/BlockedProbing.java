package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.SlotLayout.LINE_SLOTS;
import static dev.quintab.core.probing.Line.keyIn;

import dev.quintab.core.layout.SlotLayout;

/**
 * Blocked probing (Pagh, Pagh and Ružić, section 5) in XOR order: step i from a home is the slot
 * {@code home ^ i}, so a key finishes one cache line before it touches another.
 *
 * <p>A block of level n is an aligned range of 2^n slots, clipped at the end of the table. Steps
 * 2^(n-1) to 2^n - 1 are the half of the level-n block that does not hold the home.
 *
 * <p>Invariant: if a key lies outside a block that holds its home, that block is full of keys whose
 * home is in it. Only blocks from the scheme's finest level up count.
 */
final class BlockedProbing {
  private BlockedProbing() {}

  /** The paper's d: the level of the smallest block that holds both slots. */
  static int level(long a, long b) {
    return Long.SIZE - Long.numberOfLeadingZeros(a ^ b);
  }

  /**
   * Searches a line at a time, to the end of the first block with an empty slot. The paper also
   * stops after a block with a key from outside it, but hashing each key costs more than reading
   * on.
   */
  static long find(Table table, long key, long home, long hole) {
    long start = home & -LINE_SLOTS;
    long length = LINE_SLOTS;
    for (long covered = length;
        ;
        length = covered, covered *= 2, start = (home ^ length) & -length) {
      int full = 1;
      for (long line = start, end = Math.min(start + length, table.capacity());
          line < end;
          line += LINE_SLOTS) {
        Object segment = table.slots().segment(SlotLayout.offset(line));
        long address = table.slots().address(SlotLayout.offset(line));
        int at =
            Line.seek(
                key,
                keyIn(segment, address, 0),
                keyIn(segment, address, 1),
                keyIn(segment, address, 2),
                keyIn(segment, address, 3));
        if (at >= 0) {
          return line + at != hole ? line + at : findAround(table, key, home, hole);
        }
        full &= at;
      }
      if (full == 0 || covered >= table.stepLimit()) {
        return NO_SLOT;
      }
    }
  }

  /** The same search, slot by slot, for a key that the hole holds too. */
  private static long findAround(Table table, long key, long home, long hole) {
    long end = table.stepLimit();
    for (long step = 0; step < end; step = next(table, home, step, 1)) {
      long other = table.keyAt(home ^ step);
      if (other == key && (home ^ step) != hole) {
        return home ^ step;
      }
      end = other == 0 ? blockEnd(step | (LINE_SLOTS - 1)) : end;
    }
    return NO_SLOT;
  }

  static void place(Table table, long key, long value, long home) {
    if (place(table, key, value, home, 0, false)) {
      table.ledger().commit();
    }
  }

  /**
   * Takes the first slot from {@code step} on that is empty, or holds a key that is farther from
   * its home there. That key is placed first, so that no entry is ever out of the table; each such
   * key is at a higher level than the last, which bounds the recursion. Returns whether a hole is
   * open.
   */
  private static boolean place(
      Table table, long key, long value, long home, long step, boolean displaced) {
    int unit = 1 << table.finestLevel();
    for (; step < table.stepLimit(); step = next(table, home, step, unit)) {
      for (long i = step; i < step + unit; i++) {
        table.probes++;
        if (table.keyAt(home ^ i) == 0) {
          table.noteDistance(home, i);
          if (displaced) {
            table.overwrite(home ^ i, key, value, home);
          } else {
            table.fillEmpty(home ^ i, key, value, home);
          }
          return displaced;
        }
      }
      int level = level(0, step + unit - 1);
      for (long i = step; i < step + unit; i++) {
        long slot = home ^ i;
        long other = table.keyAt(slot);
        long otherHome = table.homeOfKey(other);
        int otherLevel = level(otherHome, slot);
        if (otherLevel > level) {
          long resume = inTable(table, otherHome, 1L << (otherLevel - 1));
          place(table, other, table.valueAt(slot), otherHome, resume, true);
          table.noteDistance(home, i);
          table.overwrite(slot, key, value, home);
          return true;
        }
      }
    }
    throw Table.noEmptySlot();
  }

  /**
   * Fills the hole with a key that it brings closer to home, and repeats. Returns the last hole.
   */
  static long shiftBack(Table table, long hole) {
    for (long from = fill(table, hole); from != NO_SLOT; from = fill(table, hole)) {
      hole = from;
    }
    return hole;
  }

  /**
   * Moves the candidate whose home is nearest into the hole, and returns where it was. The first
   * one met will not do: it could be foreign to a small block that a later candidate has
   * overflowed. A block with an empty slot ends the search. A block with a foreign key has not
   * overflowed, so the next half holds no candidate; but a wider block may have.
   */
  private static long fill(Table table, long hole) {
    int finest = table.finestLevel();
    boolean room = false;
    for (int i = 1; i < 1 << finest; i++) {
      room |= table.keyAt(hole ^ i) == 0;
    }
    long best = NO_SLOT;
    long bestHome = 0;
    int bestLevel = Integer.MAX_VALUE;
    int farthest = 0;
    long step = inTable(table, hole, 1L << finest);
    while (!room && step < table.stepLimit() && bestLevel > finest) {
      int level = level(0, step);
      boolean overflowed = farthest < level;
      if (!overflowed && best != NO_SLOT) {
        break;
      }
      for (; step < 1L << level && bestLevel > finest; step = next(table, hole, step, 1)) {
        table.probes++;
        long key = table.keyAt(hole ^ step);
        room |= key == 0;
        if (key != 0 && overflowed) {
          long home = table.homeOfKey(key);
          int homeLevel = level(home, hole);
          farthest = Math.max(farthest, homeLevel);
          if (homeLevel < Math.min(level, bestLevel)) {
            best = hole ^ step;
            bestHome = home;
            bestLevel = homeLevel;
          }
        }
      }
    }
    if (best != NO_SLOT) {
      table.moveToHole(best, bestHome, hole);
    }
    return best;
  }

  /** Collects the keys whose home is in the block of this level that starts at {@code start}. */
  static void collect(Table table, long start, int level, long hole, Entries out) {
    long length = 1L << level;
    long spread = 0;
    long end = Math.max(length, table.stepLimit());
    for (long step = 0; step < end; step = next(table, start, step, length)) {
      int first = out.count();
      boolean empty =
          out.addSlots(
              table, start ^ step, Math.min((start ^ step) + length, table.capacity()), hole);
      spread |= out.keepHomes(table, first, start, start + length);
      long block = blockEnd(step | (length - 1));
      if (empty || spread >= block) {
        end = block;
      }
    }
  }

  /** How many slots a search in XOR order passes before it reaches this one. */
  static long distance(Table table, long home, long slot) {
    long passed = 0;
    for (long rest = home ^ slot; rest != 0; rest &= rest - 1) {
      long length = Long.lowestOneBit(rest);
      long start = (home ^ rest ^ length) & -length;
      passed += Math.max(0, Math.min(length, table.capacity() - start));
    }
    return passed;
  }

  /** The first step after the block that this step is in. */
  private static long blockEnd(long step) {
    return 1L << level(0, step);
  }

  /** The step of the next unit that lies in the table. */
  static long next(Table table, long home, long step, long unit) {
    step += unit;
    return ((home ^ step) & -unit) < table.capacity() ? step : inTable(table, home & -unit, step);
  }

  /** The first step from this one that lies in the table, skipping whole blocks past its end. */
  private static long inTable(Table table, long home, long step) {
    while (step < table.stepLimit() && (home ^ step) >= table.capacity()) {
      long length = Long.lowestOneBit(step);
      while (((home ^ step) & -length) < table.capacity()) {
        length >>>= 1;
      }
      step += length;
    }
    return step;
  }
}
