package dev.quintab.internal.scan;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;

/**
 * Copies out the entries whose hashes lie in a range, from a table that may be growing or being
 * written.
 */
final class HashRanges {
  /** What {@link #readPart} returns if the table has given those homes up. */
  static final long MOVED = -1;

  private HashRanges() {}

  /**
   * Adds the decoded entries whose {@code hash >>> 1} is from low to high, as far as they lie in
   * one group of 2^level homes. Returns the last hash that it has covered, or {@link #MOVED}. It
   * adds nothing if it returns that, or throws.
   */
  static long readPart(
      Table table, long low, long high, int level, boolean concurrent, Entries out) {
    Table part = table;
    if (Mix.scale(low << 1, table.capacity()) >= table.boundaryAcquire()) {
      part = table.successor();
      if (part == null) {
        return MOVED;
      }
    }
    long length = 1L << level;
    long start = Mix.scale(low << 1, part.capacity()) & -length;
    long last =
        Mix.scale(high << 1, part.capacity()) < start + length
            ? high
            : Mix.lastScaledBelow(start + length, part.capacity());
    int before = out.count();
    boolean valid = false;
    try {
      if (collect(part, start, level, concurrent, out)) {
        out.keepHashes(before, low, last);
        out.decode(part, before);
        valid = true;
      }
    } finally {
      if (!valid) {
        out.truncate(before);
      }
    }
    return valid ? last : MOVED;
  }

  private static boolean collect(
      Table part, long start, int level, boolean concurrent, Entries out) {
    if (!concurrent) {
      part.collectAll(start, level, Ledger.NO_SLOT, out);
      return true;
    }
    Ledger ledger = part.ledger();
    for (int before = out.count(); part.answersFor(start); out.truncate(before)) {
      long stamp = ledger.stamp(start);
      long holeWord = ledger.holeWordAfter(stamp);
      long hole = part.hole(holeWord);
      if (hole != Ledger.ALL_SLOTS) {
        part.collectAll(start, level, hole, out);
      }
      if (part.isUndisturbed(start, stamp, holeWord)) {
        return true;
      }
    }
    return false;
  }
}
