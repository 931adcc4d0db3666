package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.Ledger.ZERO_SLOT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Span;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A table that can be written to. A subclass says which key wins a slot, and this class moves the
 * entries. One thread writes. A guarded write follows the protocol of the {@link Ledger}, so that
 * readers and recovery can make sense of any instant of it. The caller keeps a slot empty, and the
 * memory alive.
 *
 * <p>An insertion first finds the chain of keys that it displaces, and then writes them from the
 * last back to the new one. A removal gives the hole to the best key that passed it, and repeats.
 * Either way, no slot on the path of a key that stays put ever holds a key that it would beat.
 *
 * <p>A write that the slots cannot hold throws {@link SlotTooNarrowException}, and changes nothing.
 */
public abstract class Table extends SearchableTable {
  /** The slots that an insertion writes to. It grows to suit the longest chain so far. */
  private long[] chain = new long[16];

  /** The sum of how far from their homes insertions have met an empty slot. */
  private long probes;

  /**
   * Lays a table over slots that are empty or hold such a table already.
   *
   * @param generation tells this table's hole from that of another with the same ledger
   */
  protected Table(Slots slots, Coding coding, Ledger ledger, int generation) {
    super(slots, coding, ledger, generation);
  }

  // What a probing scheme supplies for writes.

  /** The slot that a code wins next if it loses this one, or the capacity if there is none. */
  protected abstract long nextWin(long code, long slot);

  /** The slot of the best key that passed the hole, or {@link Ledger#NO_SLOT}. */
  protected abstract long slotToShiftBack(long hole);

  /** Whether a key whose home is below the boundary may lie in a later, aligned range of slots. */
  public abstract boolean mayOverflowInto(long start);

  /** Turns away each reader that might see a slot of this one's run half written. */
  protected void warnReaders(long slot) {}

  // Unguarded writes: the quick way, for a table that has no reader and no file.

  /** Whether {@link #findOrInsert} may take an entry. */
  public final boolean allowsUnguardedInsertion(long code, long value) {
    return ledger.allowsUnguardedInsertion() && code != 0 && slots.fits(code, value);
  }

  /** Returns the slot of a code; or adds it, and returns {@link Ledger#NO_SLOT}. */
  public final long findOrInsert(long code, long value) {
    long home = home(code);
    Ledger totals = ledger;
    // From JDK 22, a fence between the load and the stores would repeat the segment's checks.
    long stamp = totals.beginUnguardedInsertion();
    long slot;
    try {
      long atHome = slots.fillIfEmpty(home, code, value);
      if (atHome == 0) {
        totals.endUnguardedInsertion(stamp, true);
        return NO_SLOT;
      }
      slot = atHome == code ? home : findOrShiftForward(code, home, value);
    } catch (Throwable e) {
      totals.endUnguardedInsertion(stamp, false);
      throw e;
    }
    totals.endUnguardedInsertion(stamp, slot == NO_SLOT);
    return slot;
  }

  /**
   * The work of {@link #findOrInsert} and of an unguarded {@link #place}, in one pass that carries
   * on each key that loses its slot.
   */
  protected abstract long findOrShiftForward(long code, long home, long value);

  /**
   * Ends a forward shift whose key in hand must leave its span. If there is no room for that, it
   * takes the new key out again.
   */
  protected final long placeDisplacedKey(long newCode, long code, long value) {
    long home = home(code);
    long slot = seek(code, home, NO_SLOT);
    if (slot >= 0) {
      return slot;
    }
    try {
      copyChain(planChain(~slot, code, home), code, value);
    } catch (RuntimeException | OutOfMemoryError noRoom) {
      if (code != newCode) {
        putBack(newCode, code, value);
      }
      throw noRoom;
    }
    return NO_SLOT;
  }

  /** The keys then lie as they did before the new one came, so this claims no chunk. */
  private void putBack(long newCode, long code, long value) {
    try {
      takeOut(newCode, true);
      placeDisplacedKey(code, code, value);
    } catch (RuntimeException | Error e) {
      ledger.markCutShort();
      throw e;
    }
  }

  /**
   * As {@link #cutShort}, for a forward shift. {@link #placeDisplacedKey} has dealt with a lack of
   * heap.
   */
  protected final Error cutShortForward(Error cause, boolean displaced) {
    return cutShort(cause, displaced && !(cause instanceof OutOfMemoryError));
  }

  /** Whether a key may be removed, or given a new value, in the quick way. */
  public final boolean allowsUnguardedChange(long code) {
    return ledger.allowsUnguardedChange() && code != 0 && boundary() == capacity;
  }

  /** Removes a code. Returns its value, or {@code absent}. */
  public final long removeUnguarded(long code, long home, long absent) {
    ledger.beginUnguardedWrite();
    try {
      return findAndShiftBack(code, home, absent);
    } finally {
      ledger.endUnguardedWrite();
    }
  }

  /** The work of {@link #removeUnguarded}, which a subclass may do in one pass. */
  protected long findAndShiftBack(long code, long home, long absent) {
    long slot = seek(code, home, NO_SLOT);
    if (slot < 0) {
      return absent;
    }
    long value = valueAt(slot);
    shiftBack(slot);
    ledger.countUnguardedRemoval();
    return value;
  }

  /** Closes a hole by backward shift. */
  protected final void shiftBack(long hole) {
    try {
      for (long from; (from = slotToShiftBack(hole)) != NO_SLOT; hole = from) {
        slots.put(hole, codeAt(from), valueAt(from));
      }
      slots.erase(hole);
    } catch (Error e) {
      throw cutShort(e, true);
    }
  }

  private void copyChain(int last, long code, long value) {
    try {
      for (int i = last; i > 0; i--) {
        slots.put(chain[i], codeAt(chain[i - 1]), valueAt(chain[i - 1]));
      }
      slots.put(chain[0], code, value);
    } catch (Error e) {
      throw cutShort(e, last > 0);
    }
  }

  /** An unguarded write names no hole, so nothing can finish one that has begun to move entries. */
  protected final Error cutShort(Error cause, boolean moving) {
    if (moving) {
      ledger.markCutShort();
    }
    return cause;
  }

  // Writes that suit any table.

  /** Whether a key is absent and can simply fill its home slot, in a table that is not growing. */
  public boolean fitsEmptyHome(long code, long home, long value) {
    return Slots.isLikelyZero(codeAt(home)) && code != 0 && slots.fits(code, value);
  }

  /** Adds a key that {@link #fitsEmptyHome}. It cannot fail. */
  public final void insertAtHome(long key, long code, long home, long value) {
    if (ledger.isStored() && slots instanceof WideSlots wide) {
      long offset = WideSlots.offsetOf(home);
      ledger.fillWideSlot(wide.segment(offset), wide.address(offset), key, code, home, value);
      return;
    }
    ledger.beginInsertion(key, value);
    fill(home, code, home, value);
    ledger.endInsertion();
  }

  /** Adds a key that is absent, with an unguarded write if that is allowed. */
  public final void add(long key, long value) {
    long code = encode(key);
    if (ledger.isGuarded() || code == 0 || !slots.fits(code, value)) {
      long home = home(code);
      insert(
          planInsertion(find(code, home, NO_SLOT), key, code, home, value), key, code, home, value);
    } else if (findOrInsert(code, value) != NO_SLOT) {
      throw noPlace();
    }
  }

  /**
   * Makes room for a key, or throws. It changes no entry, and returns a plan for {@link #insert}.
   *
   * @param miss what {@link #find} returned for the key
   */
  public final int planInsertion(long miss, long key, long code, long home, long value) {
    requireFit(key, code, value);
    return code == 0 ? 0 : planChain(~miss, code, home);
  }

  /** Adds the key that was planned last. It cannot fail. */
  public final void insert(int plan, long key, long code, long home, long value) {
    ledger.beginInsertion(key, value);
    if (code == 0) {
      ledger.addZeroEntry(value, home);
    } else {
      writeChain(plan, code, home, value);
    }
    ledger.endInsertion();
  }

  /**
   * Puts an absent code other than 0 in the slots, leaving the totals alone. If room is lacking, it
   * throws and changes nothing.
   */
  final void place(long code, long value, boolean unguarded) {
    long home = home(code);
    if (unguarded) {
      findOrShiftForward(code, home, value);
    } else {
      long slot = ~seek(code, home, NO_SLOT);
      writeChain(planChain(slot, code, home), code, home, value);
    }
  }

  /** Undoes {@link #place}, if the code is here. */
  public final void takeOut(long code, boolean unguarded) {
    long slot = seek(code, home(code), NO_SLOT);
    if (slot < 0) {
      return;
    }
    // Readers add the stamps, so an unguarded write must not make a second one odd.
    if (unguarded) {
      shiftBack(slot);
    } else {
      evict(slot, home(code));
    }
  }

  /** Adds to {@link #probes}. */
  protected final void countProbes(long count) {
    probes += count;
  }

  /** Lists the slots from the one that a new key wins to an empty one, whose index it returns. */
  private int planChain(long slot, long code, long home) {
    for (int last = 0; ; last++) {
      if (slot < 0 || slot >= capacity) {
        throw noPlace();
      }
      if (!slots.reaches(slot, code)) {
        throw SlotTooNarrowException.outOfReach();
      }
      if (last == chain.length) {
        chain = Arrays.copyOf(chain, 2 * last);
      }
      chain[last] = slot;
      code = codeAt(slot);
      if (code == 0) {
        slots.ensureWritable(slot, slot);
        probes += distance(home, slot);
        return last;
      }
      slot = nextWin(code, slot);
    }
  }

  /** Throws unless the slots can hold an entry. */
  public final void requireFit(long key, long code, long value) {
    if (!slots.fits(code, value)) {
      throw SlotTooNarrowException.outOfRange(key, value);
    }
  }

  /** A table in memory fills up only if racing writers have lost count of its entries. */
  private RuntimeException noPlace() {
    if (ledger.isStored()) {
      return new IllegalStateException("the index is damaged: a key has no place to go");
    }
    ledger.markCollided();
    return ledger.collision();
  }

  private void writeChain(int last, long code, long home, long value) {
    if (last == 0) {
      fill(chain[0], code, home, value);
    } else {
      warnReaders(chain[0]);
      for (int i = last; i > 0; i--) {
        long moved = codeAt(chain[i - 1]);
        overwrite(chain[i], moved, home(moved), valueAt(chain[i - 1]));
      }
      overwrite(chain[0], code, home, value);
      ledger.commitMoves();
    }
  }

  /**
   * An insertion that moves nothing. Unless the slot may tear, the store of the code commits it.
   */
  private void fill(long slot, long code, long home, long value) {
    if (slots.mayTear()) {
      warnReaders(slot);
      overwrite(slot, code, home, value);
      ledger.commitMoves();
    } else {
      putValueRelease(slot, value);
      ledger.advanceStamp(home);
      VarHandle.releaseFence();
      slots.put(slot, code, value);
    }
  }

  /** Makes a slot the hole and writes an entry there. The slot is empty or has just been copied. */
  private void overwrite(long slot, long code, long home, long value) {
    ledger.makeStampOdd(home);
    ledger.nameHole(slot, generation);
    VarHandle.releaseFence();
    slots.put(slot, code, value);
  }

  /** Changes the value in a slot, or throws and changes nothing. */
  public final void update(long slot, long key, long oldValue, long value) {
    requireFit(key, 0, value);
    ledger.beginUpdate(key, oldValue, value);
    if (slot == ZERO_SLOT) {
      ledger.setZeroValue(value);
    } else if (slots.mayTear()) {
      ledger.makeStampOdd(home(codeAt(slot)));
      ledger.nameNewValue(slot, generation, value);
      putValueRelease(slot, value);
      ledger.commitMoves();
    } else {
      putValueRelease(slot, value);
    }
    ledger.endUpdate();
  }

  private void putValueRelease(long slot, long value) {
    VarHandle.releaseFence();
    slots.putValue(slot, value);
  }

  public final void remove(long slot, long key, long home, long value) {
    ledger.beginRemoval(key, value);
    evict(slot, home);
    ledger.endRemoval();
  }

  /** Takes the entry in a slot out, leaving the totals alone. */
  private void evict(long slot, long home) {
    if (slot != ZERO_SLOT) {
      warnReaders(slot);
    }
    ledger.makeStampOdd(home);
    ledger.nameHole(slot, generation);
    closeHole(slot);
    ledger.commitMoves();
  }

  /** Finishes the write that named a hole. Stopped at any point, it can be run again. */
  public final void finishWrite(long hole) {
    long changing = slotWithNewValue(hole);
    if (changing != NO_SLOT) {
      putValueRelease(changing, ledger.newValue());
    } else if (hole != NO_SLOT) {
      closeHole(hole);
    }
  }

  /** Closes the named hole by backward shift. */
  private void closeHole(long hole) {
    if (hole == ZERO_SLOT) {
      ledger.eraseZeroEntry();
      return;
    }
    for (long from; (from = slotToShiftBack(hole)) != NO_SLOT; hole = from) {
      long code = codeAt(from);
      ledger.makeStampOdd(home(code));
      VarHandle.releaseFence();
      slots.put(hole, code, valueAt(from));
      ledger.nameHole(from, generation);
    }
    VarHandle.releaseFence();
    slots.erase(hole);
  }

  /**
   * Empties this table, and its successor if it has one.
   *
   * @param beforeErasing runs once readers heed no slot any more
   */
  public final void clear(Runnable beforeErasing) {
    ledger.beginClear();
    beforeErasing.run();
    for (Table table = this; table != null; table = table.successor()) {
      if (ledger.isStored()) {
        table.slots.eraseAll();
      } else {
        table.region().zero();
      }
    }
    ledger.endClear();
  }

  public final void clear() {
    clear(() -> {});
  }

  /**
   * Gives up a chunk in a growth, and returns its memory if it had any. No key that the table still
   * answers for may lie in the chunk or pass it.
   */
  public final @Nullable Span vacate(int chunk) {
    // Half of an entry, left behind in the chunk below, could pass for another entry.
    long first = slots.slotAt(chunk * region().chunkBytes());
    if (slots.offset(first) < chunk * region().chunkBytes() && codeAt(first) != 0) {
      slots.erase(first);
    }
    return region().vacate(chunk);
  }

  public final long probes() {
    return probes;
  }
}
