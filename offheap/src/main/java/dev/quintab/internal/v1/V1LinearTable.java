package dev.quintab.internal.v1;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.core.probing.Entries;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;

/** Plain linear probing. Invariant: no slot from a key's home up to the key is empty. */
final class V1LinearTable extends V1Table {
  V1LinearTable(Image image, TableHeader header) {
    super(image, header);
  }

  @Override
  public boolean isLinear() {
    return true;
  }

  @Override
  protected long seek(long key, long home, long hole) {
    for (long steps = 0; steps < capacity; steps++) {
      long slot = wrapped(home + steps);
      long other = codeAt(slot);
      if ((other == key || other == 0) && slot != hole) {
        return other == key ? slot : ~slot;
      }
    }
    return ~capacity;
  }

  @Override
  protected long nextWin(long key, long slot) {
    return ~seek(key, wrapped(slot + 1), NO_SLOT);
  }

  @Override
  protected long slotToShiftBack(long hole) {
    for (long steps = 1; steps < capacity; steps++) {
      long slot = wrapped(hole + steps);
      if (codeAt(slot) == 0) {
        break;
      }
      if (distance(home(codeAt(slot)), slot) >= steps) {
        return slot;
      }
    }
    return NO_SLOT;
  }

  @Override
  public void collect(long start, int level, long hole, Entries out) {
    for (long steps = 0; steps < capacity; steps++) {
      long slot = wrapped(start + steps);
      if (out.addSlots(slots(), slot, slot + 1, hole) && steps >= (1L << level) - 1) {
        return;
      }
    }
  }

  @Override
  public long distance(long home, long slot) {
    return wrapped(slot + capacity - home);
  }

  private long wrapped(long slot) {
    return slot < capacity ? slot : slot - capacity;
  }
}
