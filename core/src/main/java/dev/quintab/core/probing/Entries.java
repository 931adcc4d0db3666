package dev.quintab.core.probing;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import java.util.Arrays;

/** A reusable list of entries with their hashes. */
public final class Entries {
  private static final int FIRST_LENGTH = 32;

  long[] keys = new long[FIRST_LENGTH];
  long[] values = new long[FIRST_LENGTH];
  long[] hashes = new long[FIRST_LENGTH];
  int count;

  /** Adds an entry whose hash is not known. */
  public void add(long key, long value) {
    reserve(1);
    keys[count] = key;
    values[count++] = value;
  }

  /** Adds the entries in a range of slots, but for the hole. Returns whether a slot was empty. */
  public boolean addSlots(Table table, long from, long to, long hole) {
    if (hole >= from && hole < to) {
      boolean before = addSlots(table, from, hole, Ledger.NO_SLOT);
      return addSlots(table, hole + 1, to, Ledger.NO_SLOT) || before;
    }
    int length = (int) (to - from);
    reserve(length);
    int at = count;
    for (int i = 0; i < length; i++) {
      long offset = SlotLayout.offset(from + i);
      long key = table.slots().get(offset);
      keys[at] = key;
      values[at] = table.slots().get(offset + SlotLayout.VALUE_OFFSET);
      at += (int) ((key | -key) >>> 63);
    }
    boolean empty = at - count < length;
    count = at;
    return empty;
  }

  /**
   * Hashes the entries from {@code first} on, and keeps those whose home is in a range. Returns the
   * bits in which any of their homes, kept or not, differs from the start of the range.
   */
  long keepHomes(Table table, int first, long start, long end) {
    table.hasher().hashAll(keys, hashes, first, count);
    long spread = 0;
    int kept = first;
    for (int i = first; i < count; i++) {
      long home = table.home(hashes[i]);
      spread |= home ^ start;
      copy(i, kept);
      kept += (int) (((home - end) & ~(home - start)) >>> 63);
    }
    count = kept;
    return spread;
  }

  private void reserve(int more) {
    if (count + more > keys.length) {
      int length = 2 * (count + more);
      keys = Arrays.copyOf(keys, length);
      values = Arrays.copyOf(values, length);
      hashes = Arrays.copyOf(hashes, length);
    }
  }

  public int count() {
    return count;
  }

  public void copy(int from, int to) {
    keys[to] = keys[from];
    values[to] = values[from];
    hashes[to] = hashes[from];
  }

  /** Keeps only the first {@code kept} entries. */
  public void truncate(int kept) {
    count = kept;
  }

  public long key(int index) {
    return keys[index];
  }

  public long value(int index) {
    return values[index];
  }

  public long hash(int index) {
    return hashes[index];
  }
}
