package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.probing.Loader;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.NewTable;
import dev.quintab.internal.file.TableHeader;
import java.lang.invoke.VarHandle;

/**
 * The slots of a table of version 1. Each holds a key as it is, and the table state holds key 0.
 */
record Version1Slots(Image image, TableHeader header) implements NewTable.Filler {
  /** Copies each slot but the hole, which needs no probing. */
  @Override
  public boolean fill(Loader table) throws DamagedIndexException {
    TableState state = Header.state(image);
    long hole = Seqlock.hole(state.seqlock().holeWord(), 0);
    if (hole != Seqlock.ALL_SLOTS) {
      if (state.totals().hasZeroEntry() && hole != Seqlock.ZERO_SLOT) {
        table.put(0, state.totals().zeroValue());
      }
      WideSlots slots = slots();
      for (long slot = 0; slot < slots.capacity(); slot++) {
        if (slots.codeAt(slot) != 0 && slot != hole) {
          table.put(slots.codeAt(slot), slots.valueAt(slot));
        }
      }
    }
    if (!state.totals().allow(table.totals().digest())) {
      throw Header.damaged(
          image.name(),
          "its entries do not match its checksum. 'quintab recover' saves what it can");
    }
    return true;
  }

  private WideSlots slots() {
    return new WideSlots(image.body(), header.spec().capacity(), 0);
  }

  /**
   * Moves each key to the slot that it has in a table of the same entries and capacity. Each move
   * names a hole, so {@link #fill} finds every entry after any store.
   */
  void arrangeLike(Table model) {
    TableState state = Header.state(image);
    WideSlots slots = slots();
    long hole = Seqlock.hole(state.seqlock().holeWord(), 0);
    long free = 0;
    for (long slot = 0; slot < slots.capacity(); slot++) {
      if (hole == slot || hole == Seqlock.ALL_SLOTS) {
        slots.erase(slot);
      }
      free = slots.codeAt(slot) == 0 ? slot : free;
    }
    if (hole >= Seqlock.ZERO_SLOT) {
      state.totals().eraseZeroEntry();
    }
    state.seqlock().nameHole(Seqlock.NO_SLOT, 0);
    for (long slot = 0; slot < slots.capacity(); slot++) {
      for (long target; (target = targetOf(slot, slots, model)) != slot; ) {
        if (slots.codeAt(target) == 0) {
          move(slot, target, slots, state);
          free = free == target ? slot : free;
        } else {
          move(target, free, slots, state);
          move(slot, target, slots, state);
          move(free, slot, slots, state);
        }
      }
    }
  }

  /**
   * The slot that a key must move to. An empty slot stays where it is, as does the key that the
   * model has in its table state.
   */
  private static long targetOf(long slot, WideSlots slots, Table model) {
    long code = slots.codeAt(slot) == 0 ? 0 : model.encode(slots.codeAt(slot));
    return code == 0 ? slot : model.find(code, model.home(code), Seqlock.NO_SLOT);
  }

  private static void move(long from, long to, WideSlots slots, TableState state) {
    state.seqlock().nameHole(to, 0);
    VarHandle.releaseFence();
    slots.put(to, slots.codeAt(from), slots.valueAt(from));
    state.seqlock().nameHole(from, 0);
    VarHandle.releaseFence();
    slots.erase(from);
    state.seqlock().nameHole(Seqlock.NO_SLOT, 0);
  }
}
