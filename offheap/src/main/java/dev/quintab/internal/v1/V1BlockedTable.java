package dev.quintab.internal.v1;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.probing.XorOrder.END;

import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.XorOrder;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;

/**
 * Blocked probing in {@code XorOrder}, in which all slots of a cache line are equally near a home.
 *
 * <p>Invariant: if a key lies outside a block of four slots or more that holds its home, that block
 * is full of keys whose home is in it.
 */
final class V1BlockedTable extends V1Table {
  private static final int LINE_LEVEL = 2;

  V1BlockedTable(Image image, TableHeader header) {
    super(image, header);
  }

  @Override
  public boolean isLinear() {
    return false;
  }

  /** The level of the smallest block, from a line up, that holds two slots this far apart. */
  private static int level(long step) {
    return Math.max(LINE_LEVEL, XorOrder.level(step));
  }

  private long after(long home, long step) {
    return XorOrder.atOrAfter(home, step + 1, capacity);
  }

  /** Searches to the end of the first block with an empty slot. */
  @Override
  protected long seek(long key, long home, long hole) {
    long end = Long.MAX_VALUE;
    long empty = capacity;
    for (long step = 0; step != END && step < end; step = after(home, step)) {
      long other = codeAt(home ^ step);
      if (other == key && (home ^ step) != hole) {
        return home ^ step;
      }
      if (other == 0 && (home ^ step) != hole && empty == capacity) {
        empty = home ^ step;
        end = 1L << level(step);
      }
    }
    return ~empty;
  }

  /** The empty slot that a search met is right only if no key on the way must give way. */
  @Override
  protected long firstWin(long miss, long home) {
    return level(home ^ ~miss) == LINE_LEVEL ? ~miss : winFrom(home, 0, NO_SLOT);
  }

  @Override
  protected long nextWin(long key, long slot) {
    long home = home(key);
    long firstOfLevel = Long.highestOneBit(home ^ slot);
    return winFrom(home, XorOrder.atOrAfter(home, firstOfLevel, capacity), NO_SLOT);
  }

  /** The first slot from a step on that is empty, or whose key is at a higher level there. */
  private long winFrom(long home, long firstStep, long hole) {
    for (long step = firstStep; step != END; step = after(home, step)) {
      long slot = home ^ step;
      long other = codeAt(slot);
      if (slot != hole && (other == 0 || level(home(other) ^ slot) > level(step))) {
        return slot;
      }
    }
    return capacity;
  }

  /** An empty home slot proves nothing here: the key may be elsewhere in its line. */
  @Override
  public boolean fitsEmptyHome(long code, long home, long value) {
    return false;
  }

  /** Of the keys that the hole would bring to a lower level, the one whose home is nearest. */
  @Override
  protected long slotToShiftBack(long hole) {
    long best = NO_SLOT;
    int bestLevel = Integer.MAX_VALUE;
    long end = Long.MAX_VALUE;
    for (long step = 1; step != END && step < end; step = after(hole, step)) {
      long key = codeAt(hole ^ step);
      if (key == 0) {
        end = 1L << level(step);
      } else if (level(step) > LINE_LEVEL) {
        int nearness = level(home(key) ^ hole);
        if (nearness < Math.min(level(step), bestLevel)) {
          best = hole ^ step;
          bestLevel = nearness;
        }
      }
    }
    return best;
  }

  @Override
  public boolean isInPlace(long slot, long hole) {
    if (!super.isInPlace(slot, hole)) {
      return false;
    }
    long home = home(codeAt(slot));
    if (level(home ^ slot) == LINE_LEVEL) {
      return true;
    }
    long better = winFrom(home, 0, hole);
    return better == capacity || level(home ^ better) >= level(home ^ slot);
  }

  @Override
  public void collect(long start, int level, long hole, Entries out) {
    XorOrder.collect(this, start, level, hole, out);
  }

  @Override
  public long distance(long home, long slot) {
    return XorOrder.distance(home, slot, capacity);
  }
}
