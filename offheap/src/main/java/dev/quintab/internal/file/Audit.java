package dev.quintab.internal.file;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.core.probing.Table;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The totals of a stored table and its successor, counted in one pass over their slots, past the
 * hole that a dead writer may have left. It changes nothing until it is asked to {@link #repair}.
 */
public final class Audit {
  private final Table table;
  private final long holeWord;
  private final long boundary;
  private long size;
  private long digest;

  /** How many slots have bits that no writer leaves there. */
  private long garbageSlots;

  /** How many entries a step of growth had copied, and not yet handed over. */
  private long unmoved;

  private @Nullable String misplaced;

  private Audit(Table table) {
    this.table = table;
    this.holeWord = table.seqlock().holeWord();
    this.boundary = table.boundaryAcquire();
  }

  public static Audit of(Table table) {
    Audit audit = new Audit(table);
    if (audit.hole(table) != Seqlock.ALL_SLOTS) {
      if (table.find(0, 0, audit.hole(table)) >= 0) {
        audit.add(table.decode(0), table.totals().zeroValue());
      }
      audit.parts().forEach(audit::count);
    }
    return audit;
  }

  private void add(long key, long value) {
    size++;
    digest += Digest.of(key, value);
  }

  private void count(Table part) {
    long hole = hole(part);
    boolean anyEmpty = false;
    for (long slot = 0; slot < part.capacity(); slot++) {
      long code = part.codeAt(slot);
      garbageSlots += slot != hole && part.slots().hasGarbage(slot) ? 1 : 0;
      if (code == 0 || slot == hole) {
        anyEmpty = true;
        continue;
      }
      boolean live = isLive(part, code);
      if (live) {
        add(part.decode(code), part.valueOf(slot, hole));
      } else if (part != table) {
        unmoved++;
      }
      // What the old table has given up is never searched for.
      if (misplaced == null && (live || part != table) && !part.isReachable(slot, hole)) {
        misplaced =
            where(part, slot)
                + " holds key "
                + part.decode(code)
                + ", which is doubled or out of place";
      }
    }
    if (!anyEmpty) {
      misplaced = "it has no empty slot";
    }
  }

  public Table table() {
    return table;
  }

  /** The table, and its successor if it is growing. */
  public List<Table> parts() {
    Table successor = table.successor();
    return successor == null ? List.of(table) : List.of(table, successor);
  }

  /** Whether a code in one of the {@link #parts} is in that one's care. */
  public boolean isLive(Table part, long code) {
    return table.home(code) < boundary == (part == table);
  }

  public long hole(Table part) {
    return part.hole(holeWord);
  }

  public long size() {
    return size;
  }

  public long digest() {
    return digest;
  }

  public boolean hasGarbage() {
    return garbageSlots > 0;
  }

  /** Whether the entries are those before or those after the last change that was begun. */
  public boolean matchesDigest() {
    return table.totals().allow(digest);
  }

  /** Why the table is not proved whole, or null if it is. */
  public @Nullable String fault() {
    for (Table part : parts()) {
      long hole = hole(part);
      if (hole >= part.capacity()
          && hole < Seqlock.ZERO_SLOT
          && part.moves().slotWithNewValue(hole) == Seqlock.NO_SLOT) {
        return "its header names a slot outside the table: slot=" + hole;
      }
    }
    if (!matchesDigest()) {
      return String.format(
          "its entries do not match its checksum: stored=%016x actual=%016x entries=%d expected=%d",
          table.totals().digestAcquire(), digest, size, table.totals().sizeAcquire());
    }
    return misplaced;
  }

  /**
   * Whether a reader could get a wrong answer from this table, though it is whole. Readers heed the
   * hole only under an odd stamp, and a power loss may keep the one and lose the other.
   */
  public boolean misleadsReaders() {
    return parts().stream().anyMatch(this::misleadsReaders);
  }

  private boolean misleadsReaders(Table part) {
    EntryBuffer entries = new EntryBuffer();
    long hole = hole(part);
    long end = part == table ? boundary : part.capacity();
    for (long start = 0;
        hole != Seqlock.NO_SLOT && start < end;
        start += 1L << Seqlock.GROUP_LEVEL) {
      if ((part.seqlock().stamp(start) & 1) != 0) {
        continue;
      }
      long right = readGroup(part, start, hole, entries);
      if (readGroup(part, start, Seqlock.NO_SLOT, entries) != right) {
        return true;
      }
      for (int i = 0; i < entries.count(); i++) {
        long code = part.encode(entries.key(i));
        if (part.find(code, part.home(code), Seqlock.NO_SLOT) < 0) {
          return true;
        }
      }
    }
    return false;
  }

  /** Lists the entries of one stamp's group of homes, and returns their digest. */
  private static long readGroup(Table part, long start, long heededHole, EntryBuffer entries) {
    long end = start + (1L << Seqlock.GROUP_LEVEL);
    entries.truncate(0);
    part.collect(
        Mix.firstScaledTo(start, part.capacity()),
        Mix.lastScaledBelow(end, part.capacity()),
        heededHole,
        entries);
    entries.decode(part);
    return entries.digest();
  }

  /**
   * Finishes what a dead writer began. Stopped at any store, it leaves a table that audits whole.
   */
  void repair() {
    TableState state = table.state();
    if (hole(table) == Seqlock.ALL_SLOTS) {
      table.clear(() -> {});
    } else {
      state.seqlock().makeAllStampsOdd();
      state.totals().restart(size, digest, state.totals().keyChanges());
      for (Table part : parts()) {
        part.moves().finishWrite(hole(part));
      }
      state.seqlock().endMoves();
      parts().forEach(this::removeLeftovers);
      if (!state.totals().hasZeroEntry()) {
        state.totals().eraseZeroEntry();
      }
    }
    state.seqlock().cancelReplacement();
  }

  private void removeLeftovers(Table part) {
    EntryBuffer copied = new EntryBuffer();
    for (long slot = 0; garbageSlots + unmoved > 0 && slot < part.capacity(); slot++) {
      long code = part.codeAt(slot);
      if (code == 0 && part.slots().hasGarbage(slot)) {
        part.slots().erase(slot);
      } else if (code != 0 && part != table && !isLive(part, code)) {
        copied.add(code, 0);
      }
    }
    for (int i = 0; i < copied.count(); i++) {
      part.moves().takeOut(copied.code(i), false);
    }
  }

  public String where(Table part, long slot) {
    return part == table
        ? "slot " + slot + " (byte " + (Image.HEADER_LENGTH + part.slots().offset(slot)) + ")"
        : "slot " + slot + " of the table that it is growing into";
  }
}
