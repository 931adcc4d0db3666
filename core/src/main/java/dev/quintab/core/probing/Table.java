package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.Ledger.ZERO_SLOT;
import static dev.quintab.core.layout.SlotLayout.LINE_SLOTS;
import static dev.quintab.core.layout.SlotLayout.SLOT_LENGTH;
import static dev.quintab.core.layout.SlotLayout.VALUE_OFFSET;
import static dev.quintab.core.probing.Line.keyIn;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A fixed number of slots with a hash function and a probing scheme. One thread writes; every write
 * follows the protocol of the {@link Ledger}, so that readers and recovery can make sense of any
 * instant of it. The caller keeps a slot empty, and the memory alive.
 *
 * <p>A table answers for the homes below its <i>boundary</i>. That is all of them, until a growth
 * lowers it bit by bit in favour of a successor, or the table is replaced or closed and it drops to
 * 0. So one comparison on the hot path covers all three.
 */
public final class Table {

  private static final VarHandle BOUNDARY = boundaryHandle();

  private final Region slots;
  private final long capacity;
  private final long stepLimit;
  private final KeyHash hasher;
  private final Scheme scheme;
  private final boolean blocked;
  private final Ledger ledger;
  private final int generation;

  private long boundary;
  private @Nullable Table successor;
  private long farDistance = Long.MAX_VALUE;
  private long lowestFarHome = Long.MAX_VALUE;

  /** Slots examined by placements and backward shifts. */
  long probes;

  /**
   * Lays a table over slots that are zero or hold such a table already.
   *
   * @param generation tells this table's hole from that of another with the same ledger
   */
  public Table(
      Region slots, long capacity, KeyHash hasher, Scheme scheme, Ledger ledger, int generation) {
    if (capacity <= 0 || capacity % LINE_SLOTS != 0 || capacity > slots.bytes() / SLOT_LENGTH) {
      throw new IllegalArgumentException("capacity=" + capacity + " bytes=" + slots.bytes());
    }
    this.slots = slots;
    this.capacity = capacity;
    this.stepLimit = Long.highestOneBit(capacity - 1) << 1;
    this.hasher = hasher.forCapacity(capacity);
    this.scheme = scheme;
    this.blocked = scheme != Scheme.LINEAR;
    this.ledger = ledger;
    this.generation = generation;
    this.boundary = capacity;
  }

  /** This table over another view of the same memory. */
  public Table over(Region view) {
    Table table = new Table(view, capacity, hasher, scheme, ledger, generation);
    table.farDistance = farDistance;
    table.lowestFarHome = lowestFarHome;
    return table;
  }

  public long hash(long key) {
    return hasher.hash(key);
  }

  public long home(long hash) {
    return Mix.scale(hash, capacity);
  }

  public long homeOfKey(long key) {
    return home(hash(key));
  }

  /**
   * The value of a key, or {@code absent}. Most keys are in their home slot. The processor guesses
   * so, and the fewer instructions that guess takes, the sooner it starts on the next key's miss.
   */
  public long get(long key, long home, long absent) {
    long offset = SlotLayout.offset(home);
    Object segment = slots.segment(offset);
    long address = slots.address(offset);
    if (Memory.get(segment, address) == key && key != 0) {
      return Memory.get(segment, address + VALUE_OFFSET);
    }
    long slot = find(key, home, NO_SLOT);
    return slot == NO_SLOT ? absent : valueAt(slot);
  }

  /** The slot of a key, or {@link Ledger#NO_SLOT}. The contents of {@code hole} are passed over. */
  public long find(long key, long home, long hole) {
    if (key == 0) {
      return hole != ZERO_SLOT && ledger.getAcquire(Ledger.ZERO_KEY_OFFSET) != 0
          ? ZERO_SLOT
          : NO_SLOT;
    }
    return blocked
        ? BlockedProbing.find(this, key, home, hole)
        : LinearProbing.find(this, key, home, hole);
  }

  /**
   * Adds a key if its home line shows that it is absent and has room for it, and returns whether it
   * did. This is {@link #find} and {@link #insert} for most new keys, in half the instructions.
   */
  public boolean insertAtHome(long key, long value, long home) {
    long offset = SlotLayout.lineOffset(home);
    Object segment = slots.segment(offset);
    long line = slots.address(offset);
    long k0 = keyIn(segment, line, 0);
    long k1 = keyIn(segment, line, 1);
    long k2 = keyIn(segment, line, 2);
    long k3 = keyIn(segment, line, 3);
    if (k0 == key || k1 == key || k2 == key || k3 == key) {
      return false;
    }
    int free = Line.fromHome(Line.match(0, k0, k1, k2, k3), home, blocked);
    if (free == 0) {
      return false;
    }
    if (ledger.isChecksummed()) {
      ledger.intend(Digest.of(key, value));
    }
    fillFirst(free, key, value, home);
    ledger.settle(1);
    return true;
  }

  /** Adds a key that is absent. */
  public void insert(long key, long value, long home) {
    if (ledger.isChecksummed()) {
      ledger.intend(Digest.of(key, value));
    }
    if (key == 0) {
      ledger.putRelease(Ledger.ZERO_VALUE_OFFSET, value);
      ledger.advance(home);
      ledger.putRelease(Ledger.ZERO_KEY_OFFSET, 1);
    } else {
      place(key, value, home);
    }
    ledger.settle(1);
  }

  /** Changes the value in a slot, with one store. */
  public void update(long slot, long key, long oldValue, long value) {
    if (ledger.isChecksummed()) {
      ledger.intend(Digest.of(key, value) - Digest.of(key, oldValue));
    }
    if (slot == ZERO_SLOT) {
      ledger.putRelease(Ledger.ZERO_VALUE_OFFSET, value);
    } else {
      slots.putRelease(SlotLayout.offset(slot) + VALUE_OFFSET, value);
    }
    ledger.settle(0);
  }

  public void remove(long slot, long key, long value, long home) {
    if (ledger.isChecksummed()) {
      ledger.intend(-Digest.of(key, value));
    }
    evict(slot, home);
    ledger.settle(-1);
  }

  /** Empties this table, and its successor if it has one. */
  public void clear() {
    if (ledger.isChecksummed()) {
      ledger.intend(-ledger.digest());
    }
    ledger.touchAll();
    ledger.nameHole(Ledger.ALL_SLOTS, generation);
    VarHandle.releaseFence();
    for (Table table = this; table != null; table = table.successor) {
      table.slots.zero();
    }
    erase(ZERO_SLOT);
    ledger.reset(0, 0);
    ledger.commit();
    ledger.settle(0);
  }

  /** Puts an absent key other than 0 in the slots, leaving the totals alone. */
  public void place(long key, long value, long home) {
    int free = Line.fromHome(emptySlots(home), home, blocked);
    if (free != 0 && scheme != Scheme.BLOCKED_BY_SLOT) {
      fillFirst(free, key, value, home);
    } else if (blocked) {
      BlockedProbing.place(this, key, value, home);
    } else {
      LinearProbing.place(this, key, value, home);
    }
  }

  /** Takes the entry in a slot out, leaving the totals alone. */
  public void evict(long slot, long home) {
    ledger.touch(home);
    ledger.nameHole(slot, generation);
    closeHole(slot);
    ledger.commit();
  }

  /** Closes the named hole by backward shift. Stopped at any point, it can be run again. */
  public void closeHole(long hole) {
    if (hole != ZERO_SLOT) {
      hole = blocked ? BlockedProbing.shiftBack(this, hole) : LinearProbing.shiftBack(this, hole);
    }
    erase(hole);
  }

  /** Zeroes a slot that means nothing. */
  public void erase(long slot) {
    if (slot == ZERO_SLOT) {
      ledger.putRelease(Ledger.ZERO_KEY_OFFSET, 0);
      ledger.putRelease(Ledger.ZERO_VALUE_OFFSET, 0);
    } else {
      write(slot, 0, 0);
    }
  }

  /** Adds each entry but key 0's whose home is in an aligned group of 2^level slots. */
  public void collect(long start, int level, long hole, Entries out) {
    if (blocked) {
      BlockedProbing.collect(this, start, level, hole, out);
    } else {
      LinearProbing.collect(this, start, Math.min(capacity, start + (1L << level)), hole, out);
    }
  }

  /** How many slots a slot-by-slot search from a home passes before it reaches this one. */
  public long distance(long home, long slot) {
    return blocked
        ? BlockedProbing.distance(this, home, slot)
        : LinearProbing.distance(this, home, slot);
  }

  public long keyAt(long slot) {
    return slots.get(SlotLayout.offset(slot));
  }

  public long valueAt(long slot) {
    return slot == ZERO_SLOT
        ? ledger.getAcquire(Ledger.ZERO_VALUE_OFFSET)
        : slots.get(SlotLayout.offset(slot) + VALUE_OFFSET);
  }

  /** One bit for each empty slot in the line of this slot. */
  int emptySlots(long slot) {
    long offset = SlotLayout.lineOffset(slot);
    Object segment = slots.segment(offset);
    long line = slots.address(offset);
    return Line.match(
        0,
        keyIn(segment, line, 0),
        keyIn(segment, line, 1),
        keyIn(segment, line, 2),
        keyIn(segment, line, 3));
  }

  private void fillFirst(int freeSteps, long key, long value, long home) {
    int step = Integer.numberOfTrailingZeros(freeSteps);
    probes += step + 1;
    fillEmpty(blocked ? home ^ step : home + step, key, value, home);
  }

  /** An insertion that moves nothing. The store of the key commits it. */
  void fillEmpty(long slot, long key, long value, long home) {
    long offset = SlotLayout.offset(slot);
    slots.claim(offset);
    Object segment = slots.segment(offset);
    long address = slots.address(offset);
    Memory.putRelease(segment, address + VALUE_OFFSET, value);
    ledger.advance(home);
    Memory.putRelease(segment, address, key);
  }

  /** Makes a slot the hole and writes an entry there. The slot is empty or has just been copied. */
  void overwrite(long slot, long key, long value, long home) {
    slots.claim(SlotLayout.offset(slot));
    ledger.touch(home);
    ledger.nameHole(slot, generation);
    write(slot, key, value);
  }

  /** Copies an entry into the hole, and makes the slot that it came from the hole. */
  void moveToHole(long from, long home, long hole) {
    ledger.touch(home);
    write(hole, keyAt(from), valueAt(from));
    ledger.nameHole(from, generation);
  }

  private void write(long slot, long key, long value) {
    long offset = SlotLayout.offset(slot);
    Object segment = slots.segment(offset);
    long address = slots.address(offset);
    Memory.putRelease(segment, address + VALUE_OFFSET, value);
    Memory.put(segment, address, key);
  }

  void noteDistance(long home, long steps) {
    if (steps >= farDistance) {
      lowestFarHome = Math.min(lowestFarHome, home);
    }
  }

  /** Starts to note the keys that are placed this many steps from home, or more. */
  public void watchDistance(long steps) {
    farDistance = steps;
  }

  /** The lowest home of a key that was ever placed as far as {@link #watchDistance} says. */
  public long lowestFarHome() {
    return lowestFarHome;
  }

  /** The boundary, for the writer. */
  public long boundary() {
    return boundary;
  }

  public long boundaryAcquire() {
    return (long) BOUNDARY.getAcquire(this);
  }

  /** Gives up the homes from {@code newBoundary} up, before any later store. */
  public void cede(long newBoundary, @Nullable Table to) {
    successor = to;
    BOUNDARY.setRelease(this, newBoundary);
    VarHandle.releaseFence();
  }

  /** The table that answers for the homes past the boundary; null if this one was replaced. */
  public @Nullable Table successor() {
    return successor;
  }

  public long capacity() {
    return capacity;
  }

  public KeyHash hasher() {
    return hasher;
  }

  public Scheme scheme() {
    return scheme;
  }

  public Ledger ledger() {
    return ledger;
  }

  public Region slots() {
    return slots;
  }

  public int generation() {
    return generation;
  }

  /** How many slots placements and backward shifts have examined. */
  public long probes() {
    return probes;
  }

  int finestLevel() {
    return scheme.finestLevel;
  }

  /** The number of XOR steps that covers the table from any home. */
  long stepLimit() {
    return stepLimit;
  }

  static IllegalStateException noEmptySlot() {
    return new IllegalStateException("the index is damaged: it has no empty slot");
  }

  private static VarHandle boundaryHandle() {
    try {
      return MethodHandles.lookup().findVarHandle(Table.class, "boundary", long.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Table.boundary", e);
    }
  }
}
