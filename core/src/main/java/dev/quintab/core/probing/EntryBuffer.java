package dev.quintab.core.probing;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.Slots;
import java.util.Arrays;
import java.util.function.LongPredicate;

/** A reusable list of entries that were copied out of an index, each as a code and a value. */
public final class EntryBuffer {
  private static final int FIRST_LENGTH = 32;

  long[] codes = new long[FIRST_LENGTH];
  long[] values = new long[FIRST_LENGTH];
  private int count;

  /** Keeps the JIT from dropping loads that only warm the cache. */
  public long sink;

  public void add(long code, long value) {
    reserve(1);
    codes[count] = code;
    values[count++] = value;
  }

  /** Adds the entries in a range of slots, but for the hole. Returns whether a slot was empty. */
  boolean addSlots(Slots slots, long from, long to, long hole) {
    reserve((int) (to - from));
    int full = count;
    for (long end; from < to; from = end) {
      end = Math.min(to, (from | (Slots.GROUP - 1)) + 1);
      if (from == hole) {
        end = from + 1;
        continue;
      }
      end = hole > from && hole < end ? hole : end;
      count = slots.copyOut(from, end, codes, values, count);
      full += (int) (end - from);
    }
    return count < full;
  }

  /** Of the entries from {@code first} on, keeps those with {@code code >>> 1} from low to high. */
  void keepHashes(int first, long low, long high) {
    int kept = first;
    for (int i = first; i < count; i++) {
      long position = codes[i] >>> 1;
      copy(i, kept);
      kept += (int) (~((position - low) | (high - position)) >>> 63);
    }
    count = kept;
  }

  /** The same, for those whose home is in an aligned group of 2^level. */
  void keepHomes(Slots slots, int first, long start, int level) {
    int kept = first;
    for (int i = first; i < count; i++) {
      copy(i, kept);
      kept += Batch.isZero((slots.home(codes[i]) ^ start) >>> level);
    }
    count = kept;
  }

  /** Gives the entry with this code, if it is one of those from {@code first} on, a new value. */
  void replaceValue(int first, long code, long value) {
    for (int i = first; i < count; i++) {
      if (codes[i] == code) {
        values[i] = value;
      }
    }
  }

  /** Replaces each code by its key. */
  public void decode(Table table) {
    for (int i = 0; i < count; i++) {
      codes[i] = table.decode(codes[i]);
    }
  }

  /** Drops the decoded entries whose key passes a test. */
  public void dropKeys(LongPredicate test) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      if (!test.test(codes[i])) {
        copy(i, kept++);
      }
    }
    count = kept;
  }

  /** The digest of these entries, which are decoded. */
  public long digest() {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += Digest.of(codes[i], values[i]);
    }
    return sum;
  }

  void reserve(int more) {
    if (count + more > codes.length) {
      codes = Arrays.copyOf(codes, 2 * Integer.highestOneBit(count + more));
      values = Arrays.copyOf(values, codes.length);
    }
  }

  public int count() {
    return count;
  }

  private void copy(int from, int to) {
    codes[to] = codes[from];
    values[to] = values[from];
  }

  /** Keeps only the first {@code kept} entries. */
  public void truncate(int kept) {
    count = kept;
  }

  public long code(int index) {
    return codes[index];
  }

  /** The key of an entry that was decoded, or was added by its key. */
  public long key(int index) {
    return codes[index];
  }

  public long value(int index) {
    return values[index];
  }

  public void setValue(int index, long value) {
    values[index] = value;
  }
}
