package dev.quintab.internal.importer;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.probing.DirectWrites;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import java.lang.invoke.VarHandle;

/** The slots of a table of version 1. Each holds a key as it is, and the ledger holds key 0. */
record Version1Slots(Image image, TableHeader header) implements OldEntries {
  /** It needs no probing: it reads each slot but the hole. */
  @Override
  public void copyTo(Table table) throws DamagedIndexException {
    Ledger ledger = Header.ledger(image);
    long hole = Ledger.hole(ledger.holeWord(), 0);
    if (hole != Ledger.ALL_SLOTS) {
      if (ledger.hasZeroEntry() && hole != Ledger.ZERO_SLOT) {
        DirectWrites.put(table, 0, ledger.zeroValue());
      }
      WideSlots slots = slots();
      for (long slot = 0; slot < slots.capacity(); slot++) {
        if (slots.codeAt(slot) != 0 && slot != hole) {
          DirectWrites.put(table, slots.codeAt(slot), slots.valueAt(slot));
        }
      }
    }
    if (!ledger.totals().allow(table.ledger().digest())) {
      throw Header.damaged(
          image.name(),
          "its entries do not match its checksum. 'quintab recover' saves what it can");
    }
  }

  private WideSlots slots() {
    return new WideSlots(image.body(), header.capacity(), 0);
  }

  /**
   * Moves each key to the slot that it has in a table of the same entries and capacity. Each move
   * names a hole, so {@link #copyTo} finds every entry after any store.
   */
  void arrangeLike(Table model) {
    Ledger ledger = Header.ledger(image);
    WideSlots slots = slots();
    long hole = Ledger.hole(ledger.holeWord(), 0);
    long free = 0;
    for (long slot = 0; slot < slots.capacity(); slot++) {
      if (hole == slot || hole == Ledger.ALL_SLOTS) {
        slots.erase(slot);
      }
      free = slots.codeAt(slot) == 0 ? slot : free;
    }
    if (hole >= Ledger.ZERO_SLOT) {
      ledger.eraseZeroEntry();
    }
    ledger.nameHole(Ledger.NO_SLOT, 0);
    for (long slot = 0; slot < slots.capacity(); slot++) {
      for (long target; (target = targetOf(slot, slots, model)) != slot; ) {
        if (slots.codeAt(target) == 0) {
          move(slot, target, slots, ledger);
          free = free == target ? slot : free;
        } else {
          move(target, free, slots, ledger);
          move(slot, target, slots, ledger);
          move(free, slot, slots, ledger);
        }
      }
    }
  }

  /** An empty slot stays where it is, as does the key that the model has in its ledger. */
  private static long targetOf(long slot, WideSlots slots, Table model) {
    long code = slots.codeAt(slot) == 0 ? 0 : model.encode(slots.codeAt(slot));
    return code == 0 ? slot : model.find(code, model.home(code), Ledger.NO_SLOT);
  }

  private static void move(long from, long to, WideSlots slots, Ledger ledger) {
    ledger.nameHole(to, 0);
    VarHandle.releaseFence();
    slots.put(to, slots.codeAt(from), slots.valueAt(from));
    ledger.nameHole(from, 0);
    VarHandle.releaseFence();
    slots.erase(from);
    ledger.nameHole(Ledger.NO_SLOT, 0);
  }
}
