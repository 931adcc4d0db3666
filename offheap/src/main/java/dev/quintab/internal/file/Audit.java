package dev.quintab.internal.file;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.memory.Image;
import org.jspecify.annotations.Nullable;

/**
 * The totals of a stored table, counted from its slots, past the hole that a dead writer may have
 * left. It changes nothing.
 *
 * @param strays slots with bits that no writer leaves there
 */
public record Audit(Table table, long hole, long size, long digest, long empty, long strays) {
  public static Audit of(Table table) {
    long hole = table.hole(table.ledger().holeWord());
    if (hole == Ledger.ALL_SLOTS) {
      return new Audit(table, hole, 0, 0, table.capacity(), 0);
    }
    boolean zeroEntry = table.find(0, 0, hole) >= 0;
    long size = zeroEntry ? 1 : 0;
    long digest = zeroEntry ? Digest.of(table.decode(0), table.ledger().zeroValue()) : 0;
    long empty = 0;
    long strays = 0;
    for (long slot = 0; slot < table.capacity(); slot++) {
      long code = table.codeAt(slot);
      strays += slot != hole && table.slots().isStray(slot) ? 1 : 0;
      if (code == 0 || slot == hole) {
        empty++;
      } else {
        size++;
        digest += Digest.of(table.decode(code), table.valueOf(slot, hole));
      }
    }
    return new Audit(table, hole, size, digest, empty, strays);
  }

  /** Whether the entries are those before or those after the last change that was begun. */
  public boolean matchesLedger() {
    return table.ledger().totals().allow(digest);
  }

  /** Why the table is not proved whole, or null if it is. */
  public @Nullable String fault() {
    if (hole >= table.capacity()
        && hole < Ledger.ZERO_SLOT
        && table.slotWithNewValue(hole) == NO_SLOT) {
      return "its header names a slot outside the table: slot=" + hole;
    }
    if (!matchesLedger()) {
      return String.format(
          "its entries do not match its checksum: stored=%016x actual=%016x entries=%d expected=%d",
          table.ledger().totals().digest(), digest, size, table.ledger().totals().size());
    }
    if (empty == 0) {
      return "it has no empty slot";
    }
    for (long slot = 0; hole != Ledger.ALL_SLOTS && slot < table.capacity(); slot++) {
      if (table.codeAt(slot) != 0 && slot != hole && !table.isInPlace(slot, hole)) {
        return where(slot)
            + " holds key "
            + table.decode(table.codeAt(slot))
            + ", which is doubled or out of place";
      }
    }
    return null;
  }

  /**
   * Whether a reader could get a wrong answer from this table, though it is whole. Readers heed the
   * hole only under an odd stamp, and a power loss may keep the one and lose the other.
   */
  boolean misleadsReaders() {
    Entries entries = new Entries();
    long groupSlots = 1L << Ledger.GROUP_LEVEL;
    for (long start = 0; hole != NO_SLOT && start < table.capacity(); start += groupSlots) {
      if ((table.ledger().stamp(start) & 1) != 0) {
        continue;
      }
      long right = hole == Ledger.ALL_SLOTS ? 0 : readGroup(start, hole, entries);
      if (readGroup(start, NO_SLOT, entries) != right) {
        return true;
      }
      for (int i = 0; i < entries.count(); i++) {
        long code = table.encode(entries.key(i));
        if (table.find(code, table.home(code), NO_SLOT) < 0) {
          return true;
        }
      }
    }
    return false;
  }

  /** Lists the entries of one stamp's group of homes, and returns their digest. */
  private long readGroup(long start, long heededHole, Entries entries) {
    long end = start + (1L << Ledger.GROUP_LEVEL);
    entries.truncate(0);
    table.collectAll(start, Ledger.GROUP_LEVEL, heededHole, entries);
    entries.keepHashes(
        table,
        0,
        Mix.firstScaledTo(start, table.capacity()),
        Mix.lastScaledBelow(end, table.capacity()));
    entries.decode(table, 0);
    return entries.digest();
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
      ledger.makeAllStampsOdd();
      ledger.restart(size, digest, ledger.turnover());
      table.finishWrite(hole);
      for (long slot = 0; strays > 0 && slot < table.capacity(); slot++) {
        if (table.slots().isStray(slot) && table.codeAt(slot) == 0) {
          table.slots().erase(slot);
        }
      }
      if (!ledger.hasZeroEntry()) {
        ledger.eraseZeroEntry();
      }
    }
    ledger.cancelReplacement();
  }

  public String where(long slot) {
    return "slot " + slot + " (byte " + (Image.HEADER_LENGTH + table.slots().offset(slot)) + ")";
  }
}
