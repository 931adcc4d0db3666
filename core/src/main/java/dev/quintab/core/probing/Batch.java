package dev.quintab.core.probing;

import static dev.quintab.core.layout.WideSlots.VALUE_OFFSET;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Looks up many keys so that their cache misses overlap. One thread uses and reuses an instance.
 *
 * <p>It encodes all keys, and loads their home slots all at once. The table's probing then moves
 * each key's <i>place</i> on, in rounds that take no branch on what they load. A last pass reads
 * the answers at the places. A key that this does not answer, such as one at the end of the table
 * or one that a writer disturbed, is left to the caller.
 */
public final class Batch {
  /** Enough keys to keep memory busy, and few enough that their lines stay in the L1 cache. */
  public static final int SIZE = 256;

  /** How many keys tell whether a batch is of new ones. */
  private static final int SAMPLE = 32;

  public final long[] keys = new long[SIZE];
  public final long[] codes = new long[SIZE];

  /** For each key, its home slot, and the offset of the slot where its search is or ended. */
  public final long[] homes = new long[SIZE];

  public final long[] places = new long[SIZE];

  /** For each key, 1 if it was found, else 0. */
  public final int[] found = new int[SIZE];

  /** The keys whose search goes on, and for each an offset in the line that it reads next. */
  final int[] open = new int[SIZE];

  final long[] ahead = new long[SIZE];

  /** For each key, how far its code lies below the last code of the compact slot at its place. */
  final long[] gaps = new long[SIZE];

  private final long[] stamps = new long[SIZE];
  private final long[] unwantedValues = new long[SIZE];
  private final long[] deferred = new long[SIZE / Long.SIZE];
  private int count;
  private boolean wasDeferred;

  /** Takes the keys that a growing table has given up, to look them up in its successor. */
  private @Nullable Batch forSuccessor;

  /** Keeps the JIT from dropping loads that only warm the cache. */
  public long sink;

  /** Takes up to {@link #SIZE} keys. */
  public void load(long[] from, int start, int length) {
    System.arraycopy(from, start, keys, 0, length);
    Arrays.fill(deferred, 0);
    count = length;
    wasDeferred = false;
  }

  public int count() {
    return count;
  }

  /**
   * Sets {@link #found}, and {@code values} from {@code start} on. Returns the sum of the former.
   *
   * @param concurrent whether a writer may be at work
   */
  public int lookUp(Table table, boolean concurrent, long[] values, int start, long missing) {
    encode(table);
    if (concurrent) {
      readStamps(table.ledger());
    }
    table.check(homes, count, 1);
    loadAll(table.slots, places, count);
    int hits = table.answer(this, values, start, missing);
    if (concurrent) {
      validate(table);
    }
    long boundary = table.boundaryAcquire();
    Table successor = table.successor();
    if (successor != null && boundary > 0) {
      hits += askSuccessor(successor, boundary, concurrent, values, start, missing);
    } else if (boundary == 0) {
      hits = deferAll();
    }
    return hits;
  }

  /**
   * Sets {@link #codes}, and brings the slots that the keys will most need into the cache. If most
   * keys seem to be present and are to stay, it searches for them all, and returns true. That pays
   * only in wide slots.
   */
  public boolean warm(Table table, boolean removing) {
    for (Table part = table; part != null; part = part.successor()) {
      encode(part);
      loadAll(part.slots, places, count);
      if (!removing && table.successor() == null && !table.slots.mayTear() && seemPresent(table)) {
        table.answer(this, unwantedValues, 0, 0);
        return true;
      }
      loadAll(part.slots, ahead, listSecondLines(part, removing ? 0 : 1));
    }
    return false;
  }

  /** Even in a full table, about half of the keys are in their home slots. */
  private boolean seemPresent(Table table) {
    int sample = Math.min(count, SAMPLE);
    int atHome = 0;
    for (int i = 0; i < sample; i++) {
      atHome += isZero(table.codeAt(homes[i]) ^ codes[i]);
    }
    return 4 * atHome >= sample;
  }

  /**
   * The slot where {@link #warm} found a key, if that is still there. Else {@link Ledger#NO_SLOT}.
   */
  public long slotOf(Table table, int index) {
    long slot = places[index] >>> WideSlots.SLOT_SHIFT;
    return table.codeAt(slot) == codes[index] ? slot : Ledger.NO_SLOT;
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
      long home = places[i] & -Long.BYTES;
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
    wasDeferred = true;
    for (int i = 0; i < count; i++) {
      found[i] = 0;
      defer(i);
    }
    return 0;
  }

  /** Whether the caller has been left all these keys before. */
  public boolean wasDeferred() {
    return wasDeferred;
  }

  private void encode(Table table) {
    Slots slots = table.slots;
    for (int i = 0; i < count; i++) {
      long code = table.encode(keys[i]);
      codes[i] = code;
      long home = table.home(code);
      homes[i] = home;
      places[i] = slots.offset(home);
    }
  }

  /** Loads the words at some offsets, in a loop so short that many loads are in flight at once. */
  void loadAll(Slots slots, long[] offsets, int length) {
    long sum = 0;
    for (int i = 0; i < length; i++) {
      sum += slots.wordAt(offsets[i] & -Long.BYTES);
    }
    sink += sum;
  }

  /** Reads the answers from wide slots: each place is the only one that may hold its code. */
  int readPlaces(WideSlots slots, long[] values, int start, long missing) {
    int hits = 0;
    for (int i = 0; i < count; i++) {
      Object segment = slots.segment(places[i]);
      long address = slots.address(places[i]);
      long difference = Memory.get(segment, address) ^ codes[i];
      long value = Memory.get(segment, address + VALUE_OFFSET);
      // Code 0 is in the ledger, and linear rounds cannot order codes that differ only in bit 0.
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

  private void readStamps(Ledger ledger) {
    for (int i = 0; i < count; i++) {
      stamps[i] = ledger.stamp(homes[i]);
    }
    VarHandle.acquireFence();
  }

  private void validate(Table table) {
    VarHandle.acquireFence();
    for (int i = 0; i < count; i++) {
      if (!table.isUndisturbed(homes[i], stamps[i])) {
        defer(i);
      }
    }
  }

  /** Asks again for the keys whose homes are past the boundary. Returns the change in hits. */
  private int askSuccessor(
      Table successor, long boundary, boolean concurrent, long[] values, int start, long missing) {
    Batch rest = forSuccessor;
    if (rest == null) {
      forSuccessor = rest = new Batch();
    }
    rest.load(keys, 0, 0);
    for (int i = 0; i < count; i++) {
      if (homes[i] >= boundary) {
        rest.keys[rest.count] = keys[i];
        open[rest.count++] = i;
      }
    }
    long[] answers = places;
    int change = rest.lookUp(successor, concurrent, answers, 0, missing);
    for (int j = 0; j < rest.count; j++) {
      int i = open[j];
      change -= found[i];
      found[i] = rest.found[j];
      values[start + i] = answers[j];
      deferred[i / Long.SIZE] &= ~(1L << i);
    }
    for (int j; (j = rest.takeDeferred()) >= 0; ) {
      defer(open[j]);
    }
    return change;
  }

  /** 1 for 0, else 0, with no branch. */
  public static int isZero(long x) {
    return Long.numberOfLeadingZeros(x) >>> 6;
  }
}
