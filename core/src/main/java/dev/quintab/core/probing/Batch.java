package dev.quintab.core.probing;

import static dev.quintab.core.layout.WideSlots.VALUE_OFFSET;

import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;
import java.lang.invoke.VarHandle;
import java.util.Arrays;

/**
 * Looks up many keys so that their cache misses overlap. One thread uses and reuses an instance.
 *
 * <p>It encodes all keys, and loads their home slots all at once. The table's probing then moves
 * each key's offset on, in rounds that take no branch on what they load. A last pass reads the
 * answers there. A key that this does not answer, such as one at the end of the table or one that a
 * writer disturbed, is <i>deferred</i>: left to the caller.
 */
public final class Batch {
  /** Enough keys to keep memory busy, and few enough that their lines stay in the L1 cache. */
  public static final int SIZE = 256;

  /** How many keys tell whether a batch is of new ones. */
  private static final int SAMPLE = 32;

  public final long[] keys;
  public final long[] codes;

  /** For each key, its home slot, and the offset of the slot where its search is or ended. */
  public final long[] homes;

  public final long[] offsets;

  /** For each key, 1 if it was found, else 0. */
  public final int[] found;

  /** Room for values that the caller has no array for. */
  public final long[] spareValues;

  /** The keys whose search goes on, and for each an offset in the line that it reads next. */
  final int[] open;

  final long[] ahead;

  /** For each key, how far its code lies below the last code of the compact slot at its offset. */
  final long[] gaps;

  private final long[] stamps;
  private final long[] deferred = new long[SIZE / Long.SIZE];
  private int count;

  /** Keeps the JIT from dropping loads that only warm the cache. */
  public long sink;

  /** Makes room for some keys: at most {@link #SIZE}. */
  public Batch(int room) {
    keys = new long[room];
    codes = new long[room];
    homes = new long[room];
    offsets = new long[room];
    found = new int[room];
    spareValues = new long[room];
    open = new int[room];
    ahead = new long[room];
    gaps = new long[room];
    stamps = new long[room];
  }

  /** Adds a key, for which there is room, and returns its index. */
  public int add(long key) {
    keys[count] = key;
    return count++;
  }

  /** Replaces the keys. */
  public void load(long[] from, int start, int length) {
    System.arraycopy(from, start, keys, 0, length);
    Arrays.fill(deferred, 0);
    count = length;
  }

  public int count() {
    return count;
  }

  /**
   * Sets {@link #found}, and {@code values} from {@code start} on. Returns the sum of the former.
   *
   * @param shared whether a writer may be at work, or the table may be growing
   */
  public int lookUp(Table table, boolean shared, long[] values, int start, long missing) {
    begin(table, shared);
    return end(table, shared, values, start, missing);
  }

  /** Does the first half of {@link #lookUp}, which sends for the home slots. */
  public void begin(Table table, boolean shared) {
    encode(table);
    for (int i = 0; shared && i < count; i++) {
      stamps[i] = table.seqlock.stamp(homes[i]);
    }
    VarHandle.acquireFence();
    for (int i = 0; i < count && !table.isAllChecked(); i++) {
      table.check(homes[i], homes[i]);
    }
    loadAll(table.slots, offsets, count);
  }

  public void copyFound(boolean[] into, int start) {
    for (int i = 0; i < count; i++) {
      into[start + i] = found[i] != 0;
    }
  }

  /** Sends for the line after each home slot that holds another key. */
  public void fetchSecondLines(Table table) {
    loadAll(table.slots, ahead, listSecondLines(table, 1));
  }

  /** Does the second half of {@link #lookUp}. */
  public int end(Table table, boolean shared, long[] values, int start, long missing) {
    int hits = table.answer(this, values, start, missing);
    VarHandle.acquireFence();
    if (!table.answersFor(0)) {
      return deferAll();
    }
    long boundary = table.boundaryAcquire();
    for (int i = 0; shared && i < count; i++) {
      long changed = (table.seqlock.stamp(homes[i]) ^ stamps[i]) | (stamps[i] & 1);
      if (changed != 0 || homes[i] >= boundary) {
        defer(i);
      }
    }
    return hits;
  }

  /**
   * Brings the slots that writes to the keys will most need into the cache, and sets {@link
   * #codes}. If most keys seem to be present and are to stay, it searches for them all, and returns
   * true. That pays only in wide slots.
   */
  public boolean warm(Table table, boolean removing) {
    for (Table part = table; part != null; part = part.successor()) {
      encode(part);
      loadAll(part.slots, offsets, count);
      if (!removing && table.successor() == null && !table.slots.mayTear() && seemPresent(table)) {
        table.answer(this, spareValues, 0, 0);
        return true;
      }
      loadAll(part.slots, ahead, listSecondLines(part, removing ? 0 : 1));
    }
    return false;
  }

  /** Samples the home slots. Even in a full table, about half of the keys are in theirs. */
  private boolean seemPresent(Table table) {
    int sample = Math.min(count, SAMPLE);
    int atHome = 0;
    for (int i = 0; i < sample; i++) {
      atHome += isZero(table.codeAt(homes[i]) ^ codes[i]);
    }
    return 4 * atHome >= sample;
  }

  /** The slot where {@link #warm} found a key, if that is still there. Else a negative number. */
  public long slotOf(Table table, int index) {
    long slot = offsets[index] >>> WideSlots.SLOT_SHIFT;
    return table.codeAt(slot) == codes[index] ? slot : Seqlock.NO_SLOT;
  }

  /**
   * Lists the line that an insertion comes to next, for each key whose home another has taken. A
   * removal also goes on past its own key.
   */
  private int listSecondLines(Table table, int endsAtOwnKey) {
    Slots slots = table.slots;
    long last = slots.offset(table.capacity() - 1);
    boolean linear = table.isLinear();
    int listed = 0;
    for (int i = 0; i < count; i++) {
      long home = offsets[i] & -Long.BYTES;
      ahead[listed] = Math.min(last, linear ? home + CacheLine.LENGTH : home ^ CacheLine.LENGTH);
      long word = slots.wordAt(home);
      listed += 1 - (isZero(word) | (isZero(word ^ codes[i]) & endsAtOwnKey));
    }
    return listed;
  }

  /** Leaves a key to the caller. Its answer so far may be wrong. */
  public void defer(int index) {
    deferred[index / Long.SIZE] |= 1L << index;
  }

  /** Returns the index of a key that is left to the caller, once, or -1 if there is no more. */
  public int takeDeferred() {
    for (int word = 0; word < deferred.length; word++) {
      long bits = deferred[word];
      if (bits != 0) {
        deferred[word] = bits & (bits - 1);
        return word * Long.SIZE + Long.numberOfTrailingZeros(bits);
      }
    }
    return -1;
  }

  /** Marks every key as not found and left to the caller. Returns the number of hits: 0. */
  public int deferAll() {

    for (int i = 0; i < count; i++) {
      found[i] = 0;
      defer(i);
    }
    return 0;
  }

  private void encode(Table table) {
    Slots slots = table.slots;
    for (int i = 0; i < count; i++) {
      long code = table.encode(keys[i]);
      codes[i] = code;
      long home = table.home(code);
      homes[i] = home;
      offsets[i] = slots.offset(home);
    }
  }

  /** Loads the words at some offsets, in a loop so short that many loads are in flight at once. */
  void loadAll(Slots slots, long[] list, int length) {
    long sum = 0;
    for (int i = 0; i < length; i++) {
      sum += slots.wordAt(list[i] & -Long.BYTES);
    }
    sink += sum;
  }

  /**
   * Reads the answers from wide slots: the slot at each offset is the only one that may hold its
   * code.
   */
  int readAnswers(WideSlots slots, long[] values, int start, long missing) {
    int hits = 0;
    for (int i = 0; i < count; i++) {
      Object segment = slots.segment(offsets[i]);
      long address = slots.address(offsets[i]);
      long difference = Memory.get(segment, address) ^ codes[i];
      long value = Memory.get(segment, address + VALUE_OFFSET);
      // Code 0 is in the totals, and linear rounds cannot order codes that differ only in bit 0.
      if (codes[i] == 0 || difference == 1) {
        defer(i);
      }
      int hit = isZero(difference);
      values[start + i] = missing ^ ((missing ^ value) & -hit);
      found[i] = hit;
      hits += hit;
    }
    return hits;
  }

  /** 1 for 0, else 0, with no branch. */
  public static int isZero(long x) {
    return Long.numberOfLeadingZeros(x) >>> 6;
  }
}
