package dev.quintab.core.probing;

import static dev.quintab.core.layout.Seqlock.NO_SLOT;
import static dev.quintab.core.layout.Seqlock.ZERO_SLOT;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.Totals;
import dev.quintab.core.layout.WriteGate;
import java.lang.invoke.VarHandle;
import java.util.Arrays;

/**
 * Moves the entries of one table for its writer. The public methods follow the protocol of the
 * {@link Seqlock}, so that readers and recovery can make sense of any instant of a write.
 *
 * <p>An insertion first plans the chain of keys that it displaces, and then writes them from the
 * last back to the new one. A removal gives the hole to the best key that passed it, and repeats:
 * that is the backward shift. Either way, no slot on the path of a key that stays put ever holds a
 * key that it would beat.
 */
public final class Moves {
  /** In place of a plan: compact slots cannot hold the entry, or one that it displaces. */
  public static final int TOO_NARROW = -1;

  /** In place of a plan: the chain ends in a chunk that a growing table has given up. */
  public static final int GIVEN_UP = -2;

  private final Slots slots;
  private final ProbeOrder order;
  private final Totals totals;
  private final Seqlock seqlock;
  private final WriteGate gate;
  private final int generation;

  /** The slots that an insertion writes to. It grows to suit the longest chain so far. */
  private long[] chain = new long[16];

  /** The sum of how far from their homes insertions have met an empty slot. */
  long probes;

  Moves(Slots slots, ProbeOrder order, TableState state, int generation) {
    this.slots = slots;
    this.order = order;
    this.totals = state.totals();
    this.seqlock = state.seqlock();
    this.gate = state.gate();
    this.generation = generation;
  }

  /**
   * Finds room for an absent key, and changes no entry. Returns a plan for {@link #insert}, or a
   * negative number that says why there is none.
   *
   * @param miss what {@link Table#find} returned for the key
   */
  public int plan(long miss, long code, long home, long value) {
    if (!slots.fits(code, value)) {
      return TOO_NARROW;
    }
    long slot = ~miss;
    for (int last = 0; code != 0; last++) {
      if (slot < 0 || slot >= slots.capacity()) {
        throw noEmptySlot();
      }
      if (!slots.canHold(slot, code)) {
        return TOO_NARROW;
      }
      if (last == chain.length) {
        chain = Arrays.copyOf(chain, 2 * last);
      }
      chain[last] = slot;
      code = slots.codeAt(slot);
      if (code == 0) {
        probes += order.distance(home, slot);
        return slots.ensureWritable(slot, slot) ? last : GIVEN_UP;
      }
      slot = order.nextWin(code, slot);
    }
    return 0;
  }

  /** Plans an insertion into an empty slot that can hold it. */
  int planAt(long slot) {
    chain[0] = slot;
    return 0;
  }

  /** Explains a full table. One in memory fills up only if racing writers have lost count. */
  private RuntimeException noEmptySlot() {
    if (totals.isStored()) {
      return new IllegalStateException("the index is damaged: a key has no place to go");
    }
    gate.shut(WriteGate.State.COLLIDED);
    return gate.collision();
  }

  /** Adds the key that was planned last. It cannot fail. */
  public void insert(int plan, long key, long code, long home, long value) {
    if (totals.isStored()) {
      totals.beginChange(Digest.of(key, value), 1);
    }
    if (code == 0) {
      totals.setZeroValue(value);
      seqlock.advanceStamp(home);
      totals.addZeroEntry();
    } else {
      writeChain(plan, code, home, value);
    }
    totals.endChange(1, 0);
  }

  /** Writes a planned chain, and leaves the totals alone. */
  void writeChain(int last, long code, long home, long value) {
    if (last == 0 && !slots.mayTear()) {
      // Nothing moves, and the store of the code commits the insertion.
      putValueRelease(chain[0], value);
      seqlock.advanceStamp(home);
      VarHandle.releaseFence();
      slots.put(chain[0], code, value);
      return;
    }
    warnReaders(chain[0], chain[last]);
    for (int i = last; i > 0; i--) {
      long moved = slots.codeAt(chain[i - 1]);
      overwrite(chain[i], moved, slots.home(moved), slots.valueAt(chain[i - 1]));
    }
    overwrite(chain[0], code, home, value);
    seqlock.endMoves();
  }

  /** Makes a slot the hole and writes an entry there. The slot is empty or has just been copied. */
  private void overwrite(long slot, long code, long home, long value) {
    seqlock.makeStampOdd(home);
    seqlock.nameHole(slot, generation);
    VarHandle.releaseFence();
    slots.put(slot, code, value);
  }

  /**
   * Turns away each reader that might see a slot of this one's run half written. Such a tag could
   * end any search that reaches it, or match it, and only a search from the same run can.
   *
   * @param later a slot up to which the run is known to go on
   */
  private void warnReaders(long slot, long later) {
    if (!(slots instanceof CompactSlots compact)) {
      return;
    }
    long capacity = slots.capacity();
    long first = slot;
    long length = 1 + order.distance(slot, later);
    for (; length < capacity && !compact.isEmpty((first == 0 ? capacity : first) - 1); length++) {
      first = (first == 0 ? capacity : first) - 1;
    }
    for (long last = later; length < capacity && !compact.isEmpty(last); length++) {
      last = last + 1 == capacity ? 0 : last + 1;
    }
    long unwrapped = Math.min(length, capacity - first);
    seqlock.makeStampsOdd(first, unwrapped);
    seqlock.makeStampsOdd(0, length - unwrapped);
  }

  /** Gives a slot a new value that fits it. Only a stored table needs to know the key. */
  public void update(long slot, long key, long oldValue, long value) {
    if (totals.isStored()) {
      totals.beginChange(Digest.of(key, value) - Digest.of(key, oldValue), 0);
    }
    if (slot == ZERO_SLOT) {
      totals.setZeroValue(value);
    } else if (slots.mayTear()) {
      seqlock.makeStampOdd(slots.home(slots.codeAt(slot)));
      seqlock.nameNewValue(slot, generation, value);
      putValueRelease(slot, value);
      seqlock.endMoves();
    } else {
      putValueRelease(slot, value);
    }
    if (totals.isStored()) {
      totals.endChange(0, 0);
    }
  }

  private void putValueRelease(long slot, long value) {
    VarHandle.releaseFence();
    slots.putValue(slot, value);
  }

  public void remove(long slot, long key, long home, long value) {
    if (totals.isStored()) {
      totals.beginChange(-Digest.of(key, value), 1);
    }
    evict(slot, home);
    totals.endChange(0, 1);
  }

  private void evict(long slot, long home) {
    if (slot != ZERO_SLOT) {
      warnReaders(slot, slot);
    }
    seqlock.makeStampOdd(home);
    seqlock.nameHole(slot, generation);
    closeHole(slot);
    seqlock.endMoves();
  }

  /** Closes the named hole by backward shift. */
  private void closeHole(long hole) {
    if (hole == ZERO_SLOT) {
      totals.eraseZeroEntry();
      return;
    }
    for (long from; (from = order.slotToShiftBack(hole)) != NO_SLOT; hole = from) {
      long code = slots.codeAt(from);
      seqlock.makeStampOdd(slots.home(code));
      VarHandle.releaseFence();
      slots.put(hole, code, slots.valueAt(from));
      seqlock.nameHole(from, generation);
    }
    VarHandle.releaseFence();
    slots.erase(hole);
  }

  /** Finishes the write that named a hole. Stopped at any point, it can be run again. */
  public void finishWrite(long hole) {
    long changing = slotWithNewValue(hole);
    if (changing != NO_SLOT) {
      putValueRelease(changing, seqlock.newValue());
    } else if (hole != NO_SLOT) {
      closeHole(hole);
    }
  }

  /** The slot that is taking a new value according to a hole, or {@link Seqlock#NO_SLOT}. */
  public long slotWithNewValue(long hole) {
    long slot = hole - Seqlock.NEW_VALUE;
    return slot >= 0 && slot < slots.capacity() && slots.mayTear() ? slot : NO_SLOT;
  }

  /**
   * Takes a code out of the slots if it is there, and leaves the totals alone.
   *
   * @param exclusive whether an exclusive write is under way. Readers add its stamp to their own,
   *     so it must not make a second one odd
   */
  public void takeOut(long code, boolean exclusive) {
    long slot = order.seek(code, slots.home(code), NO_SLOT);
    if (slot >= 0 && exclusive) {
      shiftBack(slot);
    } else if (slot >= 0) {
      evict(slot, slots.home(code));
    }
  }

  // The general steps of exclusive writes, which name no hole.

  /**
   * Ends a forward shift that a quick loop has left with a key in hand. If there is no room for
   * that key, it takes the new one out again.
   */
  long endForwardShift(long newCode, long code, long value) {
    long home = slots.home(code);
    long slot = order.seek(code, home, NO_SLOT);
    if (slot >= 0) {
      return slot;
    }
    int last = TOO_NARROW;
    try {
      last = plan(slot, code, home, value);
    } catch (StackOverflowError e) {
      throw gate.cutShort(e, code != newCode);
    } finally {
      if (last < 0 && code != newCode && gate.state == WriteGate.State.OPEN) {
        putBack(newCode, code, value);
      }
    }
    if (last < 0) {
      return Table.NO_ROOM;
    }
    try {
      for (int i = last; i > 0; i--) {
        slots.put(chain[i], slots.codeAt(chain[i - 1]), slots.valueAt(chain[i - 1]));
      }
      slots.put(chain[0], code, value);
      return Table.INSERTED;
    } catch (Error e) {
      throw gate.cutShort(e, last > 0 || code != newCode);
    }
  }

  /** Undoes a forward shift. The keys then lie as they did before it, so this needs no room. */
  private void putBack(long newCode, long code, long value) {
    try {
      takeOut(newCode, true);
      endForwardShift(code, code, value);
      // The stamp of insertions will go back, though entries have moved.
      gate.disturbReaders();
    } catch (Error e) {
      throw gate.cutShort(e, true);
    }
  }

  /** Closes a hole by backward shift. */
  void shiftBack(long hole) {
    try {
      for (long from; (from = order.slotToShiftBack(hole)) != NO_SLOT; hole = from) {
        slots.put(hole, slots.codeAt(from), slots.valueAt(from));
      }
      slots.erase(hole);
    } catch (Error e) {
      throw gate.cutShort(e, true);
    }
  }
}
