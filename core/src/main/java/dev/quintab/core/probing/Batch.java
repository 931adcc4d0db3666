package dev.quintab.core.probing;

import static dev.quintab.core.layout.SlotLayout.LINE_LENGTH;
import static dev.quintab.core.layout.SlotLayout.SLOT_LENGTH;
import static dev.quintab.core.probing.Line.keyIn;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Looks up many keys so that their cache misses overlap. One thread uses and reuses an instance.
 *
 * <p>It hashes all keys, then works in rounds: on the home lines, then on the next 1, 2, 4 ...
 * lines of the keys that are still open. A round first loads its lines, in a loop so short that
 * many loads are in flight at once, and then compares them. The few keys that outlast the rounds,
 * key 0, and any that a writer disturbed are left to the caller as {@link #UNSETTLED}.
 */
public final class Batch {
  /** Enough keys to keep memory busy, and few enough that their lines stay in the L1 cache. */
  public static final int SIZE = 256;

  public static final int ABSENT = 0;
  public static final int FOUND = 1;

  /** The outcome of a key that the caller must look up by itself. */
  public static final int UNSETTLED = 2;

  /** The bytes that the rounds cover for a key. A longer search is sequential enough by itself. */
  private static final int REACH = 32 * LINE_LENGTH;

  public final long[] keys = new long[SIZE];
  public final long[] hashes = new long[SIZE];
  public final long[] values = new long[SIZE];
  public final int[] outcomes = new int[SIZE];

  /** The offset of each key's home slot. */
  private final long[] homes = new long[SIZE];

  private final long[] stamps = new long[SIZE];
  private final int[] open = new int[SIZE];

  /** Takes the keys that a growing table has given up, to look them up in its successor. */
  private @Nullable Batch ceded;

  /** Keeps the JIT from dropping loads that only warm the cache. */
  public long sink;

  /**
   * Looks up the first {@code count} keys, and sets their hashes, outcomes and values.
   *
   * @param concurrent whether a writer may be at work
   */
  public void lookUp(Table table, int count, boolean concurrent) {
    table.hasher().hashAll(keys, hashes, 0, count);
    lookUpHashed(table, count, concurrent);
  }

  private void lookUpHashed(Table table, int count, boolean concurrent) {
    boolean zeroKey = findHomes(table, count);
    if (concurrent) {
      readStamps(table.ledger(), count);
    }
    touchHomes(table.slots(), count);
    compareHomes(table.slots(), count);
    boolean blocked = table.scheme() != Scheme.LINEAR;
    int opened = keepOverflowed(table.slots(), listAbsent(count), blocked);
    for (int step = LINE_LENGTH; opened > 0 && step < REACH; step *= 2) {
      opened = touchBeyond(table, opened, step, blocked);
      opened = compareBeyond(table.slots(), opened, step, blocked);
    }
    while (opened > 0) {
      outcomes[open[--opened]] = UNSETTLED;
    }
    for (int i = 0; zeroKey && i < count; i++) {
      outcomes[i] = keys[i] == 0 ? UNSETTLED : outcomes[i];
    }
    if (concurrent) {
      validate(table.ledger(), count);
    }
    long boundary = table.boundaryAcquire();
    if (boundary != table.capacity()) {
      redoCeded(table.successor(), SlotLayout.offset(boundary), count, concurrent);
    }
  }

  /** Hashes the first {@code count} keys and brings the lines that most need into the cache. */
  public void warm(Table table, int count) {
    table.hasher().hashAll(keys, hashes, 0, count);
    for (Table part = table; part != null; part = part.successor()) {
      findHomes(part, count);
      touchHomes(part.slots(), count);
      boolean blocked = part.scheme() != Scheme.LINEAR;
      Arrays.fill(outcomes, ABSENT);
      int opened = keepOverflowed(part.slots(), listAbsent(count), blocked);
      touchBeyond(part, touchBeyond(part, opened, LINE_LENGTH, blocked), 2 * LINE_LENGTH, blocked);
    }
  }

  /** Returns whether key 0 is among the keys. */
  private boolean findHomes(Table table, int count) {
    long capacity = table.capacity();
    boolean zeroKey = false;
    for (int i = 0; i < count; i++) {
      homes[i] = SlotLayout.offset(Mix.scale(hashes[i], capacity));
      if (keys[i] == 0) {
        zeroKey = true;
      }
    }
    return zeroKey;
  }

  private void touchHomes(Region slots, int count) {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += slots.get(homes[i]);
    }
    sink = sum;
  }

  private void compareHomes(Region slots, int count) {
    for (int i = 0; i < count; i++) {
      long offset = homes[i] & -LINE_LENGTH;
      Object segment = slots.segment(offset);
      long line = slots.address(offset);
      int match =
          Line.match(
              keys[i],
              keyIn(segment, line, 0),
              keyIn(segment, line, 1),
              keyIn(segment, line, 2),
              keyIn(segment, line, 3));
      values[i] = Memory.get(segment, line + Line.valueOffset(match));
      outcomes[i] = -match >>> 31;
    }
  }

  private int listAbsent(int count) {
    int opened = 0;
    for (int i = 0; i < count; i++) {
      open[opened & (SIZE - 1)] = i;
      opened += outcomes[i] ^ FOUND;
    }
    return opened;
  }

  /** Keeps open the keys that may lie beyond their home line. */
  private int keepOverflowed(Region slots, int opened, boolean blocked) {
    int kept = 0;
    long before = blocked ? 0 : 3;
    for (int j = 0; j < opened; j++) {
      int i = open[j];
      long offset = homes[i] & -LINE_LENGTH;
      Object segment = slots.segment(offset);
      long line = slots.address(offset);
      int empty =
          Line.match(
                  0,
                  keyIn(segment, line, 0),
                  keyIn(segment, line, 1),
                  keyIn(segment, line, 2),
                  keyIn(segment, line, 3))
              >>> (homes[i] >>> 4 & before);
      open[kept] = i;
      kept += (empty - 1) >>> 31;
    }
    return kept;
  }

  /**
   * Loads each open key's next {@code step} bytes, and gives up on a key if they leave the table.
   */
  private int touchBeyond(Table table, int opened, int step, boolean blocked) {
    Region slots = table.slots();
    long end = SlotLayout.offset(table.capacity());
    long sum = 0;
    int kept = 0;
    for (int j = 0; j < opened; j++) {
      int i = open[j];
      long first = beyond(homes[i], step, blocked);
      if (first + step > end) {
        outcomes[i] = UNSETTLED;
        continue;
      }
      open[kept++] = i;
      for (int at = 0; at < step; at += LINE_LENGTH) {
        sum += slots.get(first + at);
      }
    }
    sink = sum;
    return kept;
  }

  private int compareBeyond(Region slots, int opened, int step, boolean blocked) {
    int kept = 0;
    for (int j = 0; j < opened; j++) {
      int i = open[j];
      int full = search(slots, beyond(homes[i], step, blocked), step, i);
      open[kept] = i;
      kept += full;
    }
    return kept;
  }

  /** Searches a range for key i. Returns 1 if the search must go on, else 0. */
  private int search(Region slots, long first, int length, int i) {
    int full = 1;
    for (int at = 0; at < length; at += LINE_LENGTH) {
      Object segment = slots.segment(first + at);
      long line = slots.address(first + at);
      int slot =
          Line.seek(
              keys[i],
              keyIn(segment, line, 0),
              keyIn(segment, line, 1),
              keyIn(segment, line, 2),
              keyIn(segment, line, 3));
      if (slot >= 0) {
        values[i] = Memory.get(segment, line + (long) slot * SLOT_LENGTH + SlotLayout.VALUE_OFFSET);
        outcomes[i] = FOUND;
        return 0;
      }
      full &= slot;
    }
    return full;
  }

  /** Where the next {@code step} bytes of a search start, when it has covered that many. */
  private static long beyond(long home, int step, boolean blocked) {
    return blocked ? (home ^ step) & -step : (home & -LINE_LENGTH) + step;
  }

  private void readStamps(Ledger ledger, int count) {
    for (int i = 0; i < count; i++) {
      stamps[i] = ledger.stamp(homes[i] >>> 4);
    }
    VarHandle.acquireFence();
  }

  private void validate(Ledger ledger, int count) {
    VarHandle.acquireFence();
    for (int i = 0; i < count; i++) {
      if (((ledger.stamp(homes[i] >>> 4) ^ stamps[i]) | (stamps[i] & 1)) != 0) {
        outcomes[i] = UNSETTLED;
      }
    }
  }

  /** Drops the answers for homes past the table's boundary, and asks its successor instead. */
  private void redoCeded(@Nullable Table successor, long boundary, int count, boolean concurrent) {
    Batch rest = ceded;
    if (rest == null) {
      ceded = rest = new Batch();
    }
    int opened = 0;
    for (int i = 0; i < count; i++) {
      if (homes[i] >= boundary) {
        outcomes[i] = UNSETTLED;
        rest.keys[opened] = keys[i];
        rest.hashes[opened] = hashes[i];
        open[opened++] = i;
      }
    }
    if (successor != null) {
      rest.lookUpHashed(successor, opened, concurrent);
      for (int j = 0; j < opened; j++) {
        outcomes[open[j]] = rest.outcomes[j];
        values[open[j]] = rest.values[j];
      }
    }
  }
}
