package dev.quintab.internal.file;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.Invariant;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Image;
import org.jspecify.annotations.Nullable;

/**
 * The totals of a stored table, counted from its slots, past the hole that a dead writer may have
 * left. It changes nothing.
 *
 * @param strays empty slots whose value is not zero
 */
record Audit(Table table, long hole, long size, long digest, long empty, long strays) {
  static Audit of(Table table) {
    long hole = Ledger.hole(table.ledger().getAcquire(Ledger.HOLE_OFFSET), table.generation());
    if (hole == Ledger.ALL_SLOTS) {
      return new Audit(table, hole, 0, 0, table.capacity(), 0);
    }
    boolean zeroKey = table.find(0, 0, hole) != NO_SLOT;
    long size = zeroKey ? 1 : 0;
    long digest = zeroKey ? Digest.of(0, table.valueAt(Ledger.ZERO_SLOT)) : 0;
    long empty = 0;
    long strays = 0;
    for (long slot = 0; slot < table.capacity(); slot++) {
      long key = table.keyAt(slot);
      long value = table.valueAt(slot);
      if (key == 0 || slot == hole) {
        empty++;
        strays += slot != hole && value != 0 ? 1 : 0;
      } else {
        size++;
        digest += Digest.of(key, value);
      }
    }
    return new Audit(table, hole, size, digest, empty, strays);
  }

  /** Whether the entries are those before or those after the last change that was begun. */
  boolean matchesLedger() {
    Ledger ledger = table.ledger();
    return digest == ledger.getAcquire(Ledger.DIGEST_OFFSET)
        || digest == ledger.getAcquire(Ledger.PENDING_OFFSET);
  }

  /** Why the table is not proved whole, or null if it is. */
  @Nullable String fault() {
    if (hole >= table.capacity() && hole < Ledger.ZERO_SLOT) {
      return "its header names a slot outside the table: slot=" + hole;
    }
    if (!matchesLedger()) {
      return String.format(
          "its entries do not match its checksum: stored=%016x actual=%016x entries=%d expected=%d",
          table.ledger().getAcquire(Ledger.DIGEST_OFFSET),
          digest,
          size,
          table.ledger().getAcquire(Ledger.SIZE_OFFSET));
    }
    if (empty == 0) {
      return "it has no empty slot";
    }
    for (long slot = 0; hole != Ledger.ALL_SLOTS && slot < table.capacity(); slot++) {
      if (table.keyAt(slot) != 0 && slot != hole && !Invariant.holds(table, slot, hole)) {
        return where(slot)
            + " holds key "
            + table.keyAt(slot)
            + ", which is doubled or out of place";
      }
    }
    return null;
  }

  /** Throws unless the table is proved whole. */
  Audit requireWhole(String name) throws DamagedIndexException {
    requireNo(fault(), name);
    return this;
  }

  static void requireNo(@Nullable String fault, String name) throws DamagedIndexException {
    if (fault != null) {
      throw Header.damaged(
          name, "it was not closed, and " + fault + ". 'quintab recover' saves what it can");
    }
  }

  /**
   * Finishes what a dead writer began. Stopped at any store, it leaves a table that audits whole.
   */
  void repair() {
    Ledger ledger = table.ledger();
    if (hole == Ledger.ALL_SLOTS) {
      table.clear();
    } else {
      ledger.touchAll();
      ledger.reset(size, digest);
      if (hole != NO_SLOT) {
        table.closeHole(hole);
      }
      for (long slot = 0; strays > 0 && slot < table.capacity(); slot++) {
        if (table.keyAt(slot) == 0 && table.valueAt(slot) != 0) {
          table.erase(slot);
        }
      }
      if (table.find(0, 0, NO_SLOT) == NO_SLOT) {
        table.erase(Ledger.ZERO_SLOT);
      }
      ledger.commit();
    }
    ledger.putRelease(Ledger.MOVING_OFFSET, 0);
  }

  static String where(long slot) {
    return "slot " + slot + " (byte " + (Image.HEADER_LENGTH + SlotLayout.offset(slot)) + ")";
  }
}
