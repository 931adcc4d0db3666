package dev.quintab.core.probing;

import static dev.quintab.core.layout.SlotLayout.LINE_SLOTS;
import static dev.quintab.core.layout.SlotLayout.SLOT_LENGTH;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import java.lang.invoke.VarHandle;
import java.util.Arrays;

/**
 * Looks up many keys so that their cache misses overlap. One thread uses and reuses an instance.
 *
 * <p>It hashes all keys, then works in rounds. A round loads each open key's next line in a loop so
 * short that many loads are in flight at once, then compares the lines, and lists the keys that are
 * still open, with no branch on what it read. The few keys that need more rounds than pay, key 0,
 * and any that a writer disturbed are left to the caller as {@link #UNSETTLED}.
 */
public final class Batch {
  /** Enough keys to keep memory busy, and few enough that their lines stay in the L1 cache. */
  public static final int SIZE = 256;

  public static final int ABSENT = 0;
  public static final int FOUND = 1;

  /** This outcome, or a greater one, means that the caller must look the key up by itself. */
  public static final int UNSETTLED = 2;

  private static final int UNROUTED = 3;

  /** With fewer open keys than this, a round is no faster than searching for each. */
  private static final int FEWEST = 2;

  private static final int MOST_ROUNDS = 64;

  public final long[] keys = new long[SIZE];
  public final long[] hashes = new long[SIZE];
  public final long[] values = new long[SIZE];
  public final int[] outcomes = new int[SIZE];

  private final long[] homes = new long[SIZE];
  private final long[] stamps = new long[SIZE];
  private final long[] offsets = new long[SIZE];

  /** Indexes of keys, doubled; the low bit says that the key's search has met an empty slot. */
  private final int[] open = new int[SIZE];

  /** Keeps the JIT from dropping loads that only warm the cache. */
  public long sink;

  /**
   * Looks up the first {@code count} keys, and sets their hashes, outcomes and values.
   *
   * @param concurrent whether a writer may be at work
   */
  public void lookUp(Table table, int count, boolean concurrent) {
    table.hasher().hashAll(keys, hashes, count);
    Arrays.fill(outcomes, 0, count, UNROUTED);
    for (Table part = table; part != null; ) {
      long boundary = part.boundaryAcquire();
      int opened = openKeys(part, boundary, count);
      if (concurrent) {
        readStamps(part.ledger(), count);
      }
      search(part, opened);
      if (concurrent) {
        validate(part, boundary, count);
      }
      part = boundary == part.capacity() ? null : part.successor();
    }
  }

  /** Hashes the first {@code count} keys and brings their home lines into the cache. */
  public void warm(Table table, int count) {
    table.hasher().hashAll(keys, hashes, count);
    for (Table part = table; part != null; part = part.successor()) {
      for (int i = 0; i < count; i++) {
        offsets[i] = SlotLayout.lineOffset(part.home(hashes[i]));
      }
      touch(part.slots(), count);
    }
  }

  private int openKeys(Table table, long boundary, int count) {
    int opened = 0;
    for (int i = 0; i < count; i++) {
      long home = table.home(hashes[i]);
      homes[i] = home;
      if (home < boundary && keys[i] != 0 && outcomes[i] == UNROUTED) {
        offsets[opened] = SlotLayout.lineOffset(home);
        open[opened++] = i << 1;
      }
    }
    return opened;
  }

  private void search(Table table, int opened) {
    boolean blocked = table.scheme() != Scheme.LINEAR;
    for (int round = 0; opened >= FEWEST && round < MOST_ROUNDS; ) {
      touch(table.slots(), opened);
      // A blocked search may stop only at the end of a block: after 1, 2, 4 ... lines.
      int mayStop = !blocked || (round & (round + 1)) == 0 ? 1 : 0;
      opened = compare(table.slots(), opened, mayStop, !blocked && round == 0 ? 3 : 0);
      opened = advance(table, opened, ++round, blocked);
    }
    for (int j = 0; j < opened; j++) {
      outcomes[open[j] >>> 1] = UNSETTLED;
    }
  }

  private void touch(Region slots, int count) {
    long sum = 0;
    for (int j = 0; j < count; j++) {
      sum += slots.get(offsets[j]);
    }
    sink = sum;
  }

  /**
   * Compares each open key with its line, and returns how many stay open.
   *
   * @param homeMask 3 if empty slots before the home do not count, else 0
   */
  private int compare(Region slots, int opened, int mayStop, int homeMask) {
    int kept = 0;
    for (int j = 0; j < opened; j++) {
      int item = open[j];
      int i = item >>> 1 & (SIZE - 1);
      Object segment = slots.segment(offsets[j]);
      long line = slots.address(offsets[j]);
      long k0 = Memory.get(segment, line);
      long k1 = Memory.get(segment, line + SLOT_LENGTH);
      long k2 = Memory.get(segment, line + 2 * SLOT_LENGTH);
      long k3 = Memory.get(segment, line + 3 * SLOT_LENGTH);
      int match = Line.match(keys[i], k0, k1, k2, k3);
      int found = -match >>> 31;
      values[i] = Memory.get(segment, line + Line.valueOffset(match));
      outcomes[i] = found;
      item |= -(Line.match(0, k0, k1, k2, k3) >>> ((int) homes[i] & homeMask)) >>> 31;
      open[kept] = item;
      kept += (found | (item & mayStop)) ^ 1;
    }
    return kept;
  }

  /** Sets each open key's next line, and gives up on those that would leave the table. */
  private int advance(Table table, int opened, int round, boolean blocked) {
    int kept = 0;
    long step = (long) round * LINE_SLOTS;
    for (int j = 0; j < opened; j++) {
      int item = open[j];
      long home = homes[item >>> 1];
      long slot = blocked ? home ^ step : home + step;
      if (slot < table.capacity()) {
        offsets[kept] = SlotLayout.lineOffset(slot);
        open[kept++] = item;
      } else {
        outcomes[item >>> 1] = UNSETTLED;
      }
    }
    return kept;
  }

  private void readStamps(Ledger ledger, int count) {
    for (int i = 0; i < count; i++) {
      stamps[i] = ledger.stamp(homes[i]);
    }
    VarHandle.acquireFence();
  }

  /** Unsettles each key whose stamp moved, or whose home the table gave up meanwhile. */
  private void validate(Table table, long boundary, int count) {
    VarHandle.acquireFence();
    Ledger ledger = table.ledger();
    long now = table.boundaryAcquire();
    for (int i = 0; i < count; i++) {
      long home = homes[i];
      if (((ledger.stamp(home) ^ stamps[i]) | (stamps[i] & 1)) != 0
          || (home >= now && home < boundary)) {
        outcomes[i] = Math.max(outcomes[i], UNSETTLED);
      }
    }
  }
}
