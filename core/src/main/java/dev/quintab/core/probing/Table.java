package dev.quintab.core.probing;

import static dev.quintab.core.layout.Seqlock.NO_SLOT;
import static dev.quintab.core.layout.Seqlock.ZERO_SLOT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.Totals;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A fixed number of slots that hold entries by their codes. Its {@link ProbeOrder} searches them,
 * and its {@link Moves} change them in a way that readers and recovery can follow. Each of the
 * three kinds of table adds only quick loops for its slots. The caller keeps a slot empty, and the
 * memory alive.
 *
 * <p>A table answers for the homes below its <i>boundary</i>. That is all of them, until a growth
 * lowers it bit by bit in favour of a successor, or the table is replaced or closed and it drops to
 * 0. So one comparison on the hot path covers all three.
 */
public abstract sealed class Table permits LinearTable, BlockedTable, CompactTable {
  // What an exclusive insertion returns, unless it finds its key.
  public static final long INSERTED = -1;
  public static final long NO_ROOM = -2;

  final Slots slots;
  final long capacity;
  final ProbeOrder order;
  final Totals totals;
  final Seqlock seqlock;
  final WriteGate gate;
  final Moves moves;
  private final TableState state;
  private final int generation;
  private final Coding coding;

  // Copies, so that a lookup need not wait for the loads of the coding and of the slots.
  private final long multiplier;
  private final long @Nullable [] tables;
  private final long doubleCapacity;

  private long boundary;
  private @Nullable Table successor;

  /** Whether a writer in another process may lower the boundary. */
  private boolean growsInFile;

  private int hashChanges;

  /** Null if the slots need no check, or have all had it. */
  private @Nullable CheckedHomes checkedHomes;

  /**
   * Lays a table over slots that are empty or hold such a table already.
   *
   * @param generation tells this table's hole from that of another with the same state
   */
  Table(Slots slots, ProbeOrder order, Coding coding, TableState state, int generation) {
    this.slots = slots;
    this.capacity = slots.capacity();
    long bytes = slots.region().bytes();
    if (capacity <= 0
        || capacity % Capacities.UNIT != 0
        || slots.layout().tableBytes(capacity) > bytes) {
      throw new IllegalArgumentException("capacity=" + capacity + " bytes=" + bytes);
    }
    this.order = order;
    this.coding = coding;
    this.doubleCapacity = capacity << 1;
    this.multiplier = coding.multiplier();
    this.tables = coding.tables();
    this.state = state;
    this.totals = state.totals();
    this.seqlock = state.seqlock();
    this.gate = state.gate();
    this.generation = generation;
    this.boundary = capacity;
    this.moves = new Moves(slots, order, state, generation);
  }

  // The quick loops.

  /** The value of a code, or {@code absent}. The caller sees to the {@link #check} of its home. */
  public abstract long get(long code, long home, long absent);

  /**
   * Answers a batch whose home slots are in the cache, as {@link Batch#lookUp} does. It may leave
   * keys deferred.
   */
  abstract int answer(Batch batch, long[] values, int start, long missing);

  /**
   * Does the work of {@link #findOrInsert}, in one pass that carries on each key that loses its
   * slot. It counts nothing.
   */
  abstract long findOrShiftForward(long code, long home, long value);

  /** Does the work of {@link #removeExclusively}. */
  long findAndShiftBack(long code, long home, long absent) {
    long slot = order.seek(code, home, NO_SLOT);
    if (slot < 0) {
      return absent;
    }
    long value = valueAt(slot);
    moves.shiftBack(slot);
    totals.endChange(0, 1);
    return value;
  }

  /**
   * Does the work of {@link #collect} for many aligned groups of up to 4 homes at once, in a table
   * with no hole. It may mix their entries, and overwrite both arrays, of which {@code lines} is
   * only room to work in. Returns false, with nothing done, if it has no quick way.
   */
  public boolean collectGroups(long[] starts, long[] lines, int count, int level, EntryBuffer out) {
    return false;
  }

  // Keys, codes and homes.

  public long encode(long key) {
    long product = key * multiplier;
    long[] cells = tables;
    return cells == null ? coding.encodeProduct(product) : Coding.encodeProduct(cells, product);
  }

  public long decode(long code) {
    return coding.decode(code);
  }

  /** The slot at which the search for a code starts. */
  public final long home(long code) {
    return Math.multiplyHigh(code >>> 1, doubleCapacity);
  }

  /** Whether another table gives each key the same code. */
  public final boolean hashesLike(Table other) {
    return coding.word() == other.coding.word()
        && (!(slots.layout() instanceof CompactLayout own)
            || (other.slots.layout() instanceof CompactLayout its
                && own.keys().base() == its.keys().base()
                && own.keys().bits() == its.keys().bits()));
  }

  /** A count that differs between two tables of an index if they do not hash alike. */
  public final int hashChanges() {
    return hashChanges;
  }

  public final void setHashChanges(int count) {
    hashChanges = count;
  }

  // Reading.

  /** What {@link #get} falls back on for code 0, and when a search must leave its span. */
  final long getSlowly(long code, long home, long absent) {
    long slot = seek(code, home, NO_SLOT);
    return slot < 0 ? absent : valueOf(slot);
  }

  /** The slot of a code, or a negative number that {@link Moves#plan} takes. */
  public final long find(long code, long home, long hole) {
    if (code != 0) {
      check(home, home);
    }
    return seek(code, home, hole);
  }

  private long seek(long code, long home, long hole) {
    if (code == 0) {
      return hole != ZERO_SLOT && totals.hasZeroEntry() ? ZERO_SLOT : ~ZERO_SLOT;
    }
    return order.seek(code, home, hole);
  }

  /** The value in a slot that {@link #find} returned. */
  public final long valueOf(long slot) {
    return slot == ZERO_SLOT ? totals.zeroValue() : valueAt(slot);
  }

  /** The same, at an instant of a write that has named this hole. */
  public final long valueOf(long slot, long hole) {
    return hole == Seqlock.NEW_VALUE + slot ? seqlock.newValue() : valueOf(slot);
  }

  /** Adds the entries whose {@code code >>> 1} is from low to high, as a reader must see them. */
  public final void collect(long low, long high, long hole, EntryBuffer out) {
    if (hole == Seqlock.ALL_SLOTS) {
      return;
    }
    int first = out.count();
    check(home(low << 1), home(high << 1));
    order.collect(low, high, hole, out);
    long changing = moves.slotWithNewValue(hole);
    if (changing != NO_SLOT) {
      out.replaceValue(first, codeAt(changing), seqlock.newValue());
    }
    if (low == 0 && seek(0, 0, hole) >= 0) {
      out.add(0, totals.zeroValue());
    }
  }

  /** Adds the entries in a range of slots, as they lie. */
  public final void collectSlots(long from, long to, EntryBuffer out) {
    check(from, to - 1);
    out.addSlots(slots, from, to, NO_SLOT);
  }

  /** The code in a slot, or 0 if that is empty. */
  public final long codeAt(long slot) {
    return slots.codeAt(slot);
  }

  public final long valueAt(long slot) {
    return slots.valueAt(slot);
  }

  /** Whether a search for the entry in a slot finds it there. */
  public final boolean isReachable(long slot, long hole) {
    long code = codeAt(slot);
    return order.seek(code, home(code), hole) == slot;
  }

  /** How many slots a search from a home passes before it reaches this one. */
  public final long distance(long home, long slot) {
    return order.distance(home, slot);
  }

  /** The slot that means nothing according to a hole word, or {@link Seqlock#NO_SLOT}. */
  public final long hole(long holeWord) {
    return Seqlock.hole(holeWord, generation);
  }

  /**
   * Whether a read beside a writer was right. The reader loaded the stamp, searched with no regard
   * to a hole, and put an acquire fence after each.
   */
  public final boolean isUndisturbed(long home, long stamp) {
    return (stamp & 1) == 0 && answersFor(home) && seqlock.stamp(home) == stamp;
  }

  /** The same for a read of some homes, around the hole of {@link Seqlock#holeWordAfter}. */
  public final boolean isUndisturbed(long firstHome, long lastHome, long stamp, long holeWord) {
    return seqlock.isHoleUnchanged(stamp, holeWord)
        && answersFor(lastHome)
        && seqlock.stamp(firstHome, lastHome) == stamp;
  }

  /** Lets later reads take the short way of {@link Seqlock#beginSteadyRead}, if they can by now. */
  public final void updateSteady() {
    if (checkedHomes == null && !growsInFile && boundary == capacity) {
      seqlock.updateSteady();
    }
  }

  /** Whether a reader may ask this table about a home. */
  public final boolean answersFor(long home) {
    return seqlock.isReadable() && home < boundaryAcquire();
  }

  // Slots that may be damaged.

  /**
   * Has each slot checked before its first use. It comes before the table is published.
   *
   * @param sparing whether to check no slot that a search does not need
   */
  public final void checkBy(SlotVisitor checker, boolean sparing) {
    checkedHomes = new CheckedHomes(capacity, checker, sparing);
  }

  /** Whether a search from a home needs no {@link #check}. */
  public final boolean isChecked(long home) {
    CheckedHomes checked = checkedHomes;
    return checked == null || checked.contains(home);
  }

  final boolean isAllChecked() {
    return checkedHomes == null;
  }

  /** Checks the slots that searches can reach from a range of homes. */
  public final void check(long firstHome, long lastHome) {
    CheckedHomes checked = checkedHomes;
    if (checked != null && checked.add(this, firstHome, lastHome)) {
      checkedHomes = null;
    }
  }

  /**
   * Readies each slot, before it reads it, that a search or a write from a home can reach.
   *
   * @param emptySlots how many empty slots it goes on to: 1 for the table as it is, and 2 for the
   *     table as one insertion may leave it
   */
  public final void visitRun(long home, int emptySlots, SlotVisitor visitor) {
    order.visitRun(home, emptySlots, visitor);
  }

  // Writes for a caller that has made the room. They take no lock, log nothing and grow nothing.

  /** Stores an entry whose value fits. Returns 0, or what {@link Moves#plan} gave for no plan. */
  public final int put(long key, long code, long value) {
    long home = home(code);
    long slot = find(code, home, NO_SLOT);
    int plan = slot >= 0 ? 0 : moves.plan(slot, code, home, value);
    if (slot >= 0) {
      moves.update(slot, key, valueOf(slot), value);
    } else if (plan >= 0) {
      moves.insert(plan, key, code, home, value);
    }
    return Math.min(0, plan);
  }

  /** Whether a key is absent and can simply fill its home slot, in a table that is not growing. */
  public final boolean fitsEmptyHome(long code, long home, long value) {
    return Slots.isLikelyZero(codeAt(home)) && code != 0 && slots.fits(code, value);
  }

  /** Adds a key that {@link #fitsEmptyHome}. It cannot fail. */
  public final void fillHome(long key, long code, long home, long value) {
    if (totals.isStored() && slots instanceof WideSlots wide) {
      long offset = WideSlots.offsetOf(home);
      totals.fillWideSlot(wide.segment(offset), wide.address(offset), key, code, home, value);
    } else {
      moves.insert(moves.planAt(home), key, code, home, value);
    }
  }

  public final void remove(long key, long code) {
    long slot = find(code, home(code), NO_SLOT);
    if (slot >= 0) {
      moves.remove(slot, key, home(code), valueOf(slot));
    }
  }

  // Exclusive writes, which the gate must allow.

  public final boolean allowsExclusiveInsertion(long code, long value) {
    return gate.allowsInsertion() && code != 0 && slots.fits(code, value);
  }

  /** Returns the slot of a code. If it is absent, adds it or finds {@link #NO_ROOM} for it. */
  public final long findOrInsert(long code, long value) {
    long home = home(code);
    WriteGate open = gate;
    long stamp = open.beginInsertion();
    long slot = NO_ROOM;
    try {
      slot =
          slots.fillIfEmpty(home, code, value) ? INSERTED : findOrShiftForward(code, home, value);
    } finally {
      open.endInsertion(stamp, slot == INSERTED);
    }
    return slot;
  }

  /** Whether a key may be removed, or given a new value, exclusively. */
  public final boolean allowsExclusiveChange(long code) {
    return gate.allowsChange() && code != 0 && boundary == capacity;
  }

  /** Removes a code. Returns its value, or {@code absent}. */
  public final long removeExclusively(long code, long absent) {
    gate.beginChange();
    try {
      return findAndShiftBack(code, home(code), absent);
    } finally {
      gate.endChange();
    }
  }

  /**
   * Empties this table, and its successor if it has one.
   *
   * @param beforeErasing runs once readers heed no slot any more
   */
  public final void clear(Runnable beforeErasing) {
    long size = totals.size();
    if (totals.isStored()) {
      totals.beginChange(-totals.digest(), (int) size);
    }
    seqlock.makeAllStampsOdd();
    seqlock.nameHole(Seqlock.ALL_SLOTS, 0);
    VarHandle.releaseFence();
    beforeErasing.run();
    for (Table table = this; table != null; table = table.successor) {
      if (totals.isStored()) {
        table.slots.eraseAll();
      } else {
        table.region().zero();
      }
    }
    totals.eraseZeroEntry();
    totals.endChange(0, size);
    seqlock.endMoves();
  }

  // Growth and replacement.

  /** The boundary, for the writer. */
  public final long boundary() {
    return boundary;
  }

  /** The boundary, for a reader. The writer may be in another process. */
  public final long boundaryAcquire() {
    return growsInFile ? Math.min(boundary, capacity - seqlock.homesGivenUp(generation)) : boundary;
  }

  /** Gives up the homes from {@code newBoundary} up, before any later store. */
  public final void lowerBoundary(long newBoundary, @Nullable Table to) {
    growsInFile |= to != null && totals.isStored();
    successor = to;
    VarHandle.releaseFence();
    boundary = newBoundary;
    VarHandle.releaseFence();
  }

  /** The table that answers for the homes past the boundary; null if this one was replaced. */
  public final @Nullable Table successor() {
    return successor;
  }

  /** The capacity that it has, or is growing to. */
  public final long newestCapacity() {
    Table next = successor;
    return next == null ? capacity : next.capacity;
  }

  /** Whether a key that this table answers for may lie in a later, aligned range of slots. */
  public final boolean mayOverflowInto(long start) {
    return order.mayOverflow(boundary, start);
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

  /** The sum of how far from their homes insertions have met an empty slot. */
  public final long probes() {
    return moves.probes;
  }

  /** The heap that the hash function takes. */
  public final long hashBytes() {
    return coding.bytesFor(capacity);
  }

  public final boolean isLinear() {
    return order instanceof LinearProbing;
  }

  public final Coding coding() {
    return coding;
  }

  public final Slots slots() {
    return slots;
  }

  public final Region region() {
    return slots.region();
  }

  public final long capacity() {
    return capacity;
  }

  public final TableState state() {
    return state;
  }

  public final Totals totals() {
    return totals;
  }

  public final Seqlock seqlock() {
    return seqlock;
  }

  public final Moves moves() {
    return moves;
  }

  public final int generation() {
    return generation;
  }
}
