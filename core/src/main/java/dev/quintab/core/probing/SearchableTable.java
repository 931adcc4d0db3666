package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.Ledger.ZERO_SLOT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The reading half of a {@link Table}: a fixed number of slots that hold entries by their codes.
 *
 * <p>A table answers for the homes below its <i>boundary</i>. That is all of them, until a growth
 * lowers it bit by bit in favour of a successor, or the table is replaced or closed and it drops to
 * 0. So one comparison on the hot path covers all three.
 */
public abstract class SearchableTable {
  /** A group's keys often lie a little past it. */
  public static final int LINES_PAST_GROUP = 2;

  protected static final long ABSENT = -1;
  protected static final long UNDECIDED = -2;

  final Slots slots;
  protected final long capacity;
  final Ledger ledger;
  final int generation;
  private final Coding coding;

  /** A copy, so that hashing need not wait for the load of the coding. */
  private final long multiplier;

  private final long doubleCapacity;

  private long boundary;
  private @Nullable Table successor;
  private @Nullable Object hashFunction;
  private int hashChanges;

  /** Null if the slots need no check, or have all had it. */
  private @Nullable CheckedHomes checkedHomes;

  SearchableTable(Slots slots, Coding coding, Ledger ledger, int generation) {
    this.slots = slots;
    this.capacity = slots.capacity();
    long bytes = slots.region().bytes();
    if (capacity <= 0
        || capacity % Capacities.UNIT != 0
        || slots.layout().tableBytes(capacity) > bytes) {
      throw new IllegalArgumentException("capacity=" + capacity + " bytes=" + bytes);
    }
    this.coding = coding;
    this.doubleCapacity = capacity << 1;
    this.multiplier = coding.multiplier();
    this.ledger = ledger;
    this.generation = generation;
    this.boundary = capacity;
  }

  // What a probing scheme supplies. No code that is passed to these methods is 0.

  public abstract boolean isLinear();

  /**
   * Returns the slot that holds a code. If none does, returns the complement of the slot that it
   * would win, or of the capacity if a damaged table has none. It passes over the hole.
   */
  protected abstract long seek(long code, long home, long hole);

  /**
   * A quicker {@link #seek} in wide slots, for a code that is not in its home slot, which holds
   * {@code atHome}. Takes and returns offsets, in the span that {@code segment} and {@code base}
   * locate. Returns {@link #ABSENT}, or {@link #UNDECIDED} if the search must leave that span.
   */
  protected long seekNearHome(
      long code, long home, long atHome, @Nullable Object segment, long base) {
    return UNDECIDED;
  }

  /**
   * Answers a batch whose home slots are in the cache, as {@link Batch#lookUp} does. It may leave
   * keys deferred.
   */
  protected abstract int answer(Batch batch, long[] values, int start, long missing);

  /** Adds at least the entries whose homes are in an aligned group of 2^level, each once. */
  public abstract void collect(long start, int level, long hole, Entries out);

  /** How many slots a search from a home passes before it reaches this one. */
  public abstract long distance(long home, long slot);

  /**
   * Readies each slot, before it reads it, that a search or a write from a home can reach.
   *
   * @param emptySlots how many empty slots it goes on to: 1 for the table as it is, and 2 for the
   *     table as one insertion may leave it
   */
  public abstract void coverRun(long home, int emptySlots, SlotCover cover);

  // Slots that may be damaged.

  /**
   * Has each slot checked before its first use. It comes before the table is published.
   *
   * @param sparing whether to check no slot that a search does not need
   */
  public final void checkBy(SlotCover checker, boolean sparing) {
    checkedHomes = new CheckedHomes(capacity, checker, sparing);
  }

  /** Whether a search from a home needs no {@link #check}. */
  public final boolean isChecked(long home) {
    CheckedHomes checked = checkedHomes;
    return checked == null || checked.contains(home);
  }

  /** Checks the slots that searches can reach from a few homes, which lie in a group of 64. */
  public final void check(long firstHome, long homes) {
    CheckedHomes checked = checkedHomes;
    if (checked != null && !checked.contains(firstHome) && checked.add(this, firstHome, homes)) {
      checkedHomes = null;
    }
  }

  /** The same for each of a list of homes. */
  final void check(long[] firstHomes, int count, long homes) {
    for (int i = 0; i < count && checkedHomes != null; i++) {
      check(firstHomes[i], homes);
    }
  }

  /** Adds the entries in some slots of a group of 64, as they lie. */
  public final void collectSlots(long from, long to, Entries out) {
    check(from, to - from);
    out.addSlots(slots, from, to, NO_SLOT);
  }

  // Keys, codes and homes.

  public long encode(long key) {
    return coding.encodeProduct(key * multiplier);
  }

  public long decode(long code) {
    return coding.decode(code);
  }

  /** This is {@link Mix#scale}, less one instruction. */
  public final long home(long code) {
    return Math.multiplyHigh(code >>> 1, doubleCapacity);
  }

  /** Equal for tables that give each key the same code and hash. It does not refer to the table. */
  public final Object hashFunction() {
    Object known = hashFunction;
    if (known == null) {
      hashFunction = known = describeHash();
    }
    return known;
  }

  /** An immutable value, since threads may race to make and to read it. */
  protected Object describeHash() {
    return coding.word();
  }

  public final boolean hashesLike(SearchableTable other) {
    return this == other || hashFunction().equals(other.hashFunction());
  }

  /**
   * A count that differs between two tables of an index if a rebuild between them changed the hash
   * function.
   */
  public final int hashChanges() {
    return hashChanges;
  }

  /** Takes that count over from the index's last table, before this one is published. */
  public final void succeed(SearchableTable last) {
    hashChanges = last.hashChanges + (hashesLike(last) ? 0 : 1);
  }

  /** Sets that count for the first table that an index has after it is opened. */
  public final void startHashChanges(int count) {
    hashChanges = count;
  }

  // Reading.

  /**
   * The value of a code, or {@code absent}. Most keys are in their home slot. The processor guesses
   * so, and the fewer instructions that guess takes, the sooner it starts on the next key's miss.
   *
   * <p>All tables of wide slots share this, which keeps it short enough to inline in a JVM that
   * uses both probings. A table of other slots overrides it. The caller has had the home {@link
   * #check checked}.
   */
  public long get(long code, long home, long absent) {
    if (code == 0) {
      return getZero(absent);
    }
    long offset = WideSlots.offsetOf(home);
    // A branch of its own, so that the JIT judges it by tables that are read, not those that grew.
    Object segment = slots.wholeSegment();
    long base = slots.wholeBase();
    if (!slots.isWhole()) {
      segment = region().chunkSegment(offset);
      base = region().chunkAddress(offset) - offset;
    }
    long atHome = Memory.getFirst(segment, base + offset);
    if (atHome != code && (offset = seekNearHome(code, offset, atHome, segment, base)) < 0) {
      return offset == ABSENT ? absent : getAcrossSpans(code, home, absent);
    }
    return Memory.getSecond(segment, base + offset);
  }

  /** What {@link #get} falls back on when a search must leave its span. */
  final long getAcrossSpans(long code, long home, long absent) {
    long slot = seek(code, home, NO_SLOT);
    return slot < 0 ? absent : valueAt(slot);
  }

  /** The value of code 0, or {@code absent}. */
  final long getZero(long absent) {
    return ledger.hasZeroEntry() ? ledger.zeroValue() : absent;
  }

  /**
   * The slot of a code, or a negative number that {@link Table#insert} takes. It passes over the
   * hole.
   */
  public final long find(long code, long home, long hole) {
    if (code == 0) {
      return hole != ZERO_SLOT && ledger.hasZeroEntry() ? ZERO_SLOT : ~ZERO_SLOT;
    }
    check(home, 1);
    return seek(code, home, hole);
  }

  /** The value in a slot that {@link #find} returned. */
  public final long valueOf(long slot) {
    return slot == ZERO_SLOT ? ledger.zeroValue() : valueAt(slot);
  }

  /** As {@link #valueOf(long)}, at an instant of a write that has named this hole. */
  public final long valueOf(long slot, long hole) {
    return hole == Ledger.NEW_VALUE + slot ? ledger.newValue() : valueOf(slot);
  }

  /** The slot that is taking a new value according to a hole, or {@link Ledger#NO_SLOT}. */
  public final long slotWithNewValue(long hole) {
    long slot = hole - Ledger.NEW_VALUE;
    return slot >= 0 && slot < capacity && slots.mayTear() ? slot : NO_SLOT;
  }

  /** As {@link #collect}, with code 0 and a new value too: all that a reader must see. */
  public final void collectAll(long start, int level, long hole, Entries out) {
    int first = out.count();
    check(start, 1L << level);
    collect(start, level, hole, out);
    long changing = slotWithNewValue(hole);
    if (changing != NO_SLOT) {
      out.replaceValue(first, codeAt(changing), ledger.newValue());
    }
    long zeroHome = home(0);
    if ((zeroHome ^ start) >>> level == 0 && find(0, zeroHome, hole) >= 0) {
      out.add(0, ledger.zeroValue());
    }
  }

  /**
   * As {@link #collectAll} for several groups of up to 4 homes, with no entry of another home, in a
   * table that nobody is writing. It uses the list up, and may mix the groups' entries.
   */
  public void collectHomes(HomeGroups groups, int level, Entries out) {
    groups.sink += slots.fetch(groups.starts, 0, groups.count, level, LINES_PAST_GROUP);
    for (int i = 0; i < groups.count; i++) {
      collectHomes(groups.starts[i], level, out);
    }
  }

  /**
   * The same for a reader. It returns false if any entry has moved, and what it has added is then
   * wrong.
   */
  public final boolean tryCollectHomes(HomeGroups groups, int level, Entries out) {
    long stamp = ledger.stampOfAll();
    VarHandle.acquireFence();
    if ((stamp & 1) != 0) {
      return false;
    }
    collectHomes(groups, level, out);
    VarHandle.acquireFence();
    return answersFor(capacity - 1) && ledger.stampOfAll() == stamp;
  }

  final void collectHomes(long start, int level, Entries out) {
    int first = out.count();
    collectAll(
        start & -Capacities.UNIT, Integer.numberOfTrailingZeros(Capacities.UNIT), NO_SLOT, out);
    out.keepHomes(this, first, start, level);
  }

  /** The code in a slot, or 0 if that is empty. */
  public final long codeAt(long slot) {
    return slots.codeAt(slot);
  }

  public final long valueAt(long slot) {
    return slots.valueAt(slot);
  }

  /** Whether the entry in a slot is the one that a search finds, and lies where it belongs. */
  public boolean isInPlace(long slot, long hole) {
    long code = codeAt(slot);
    return seek(code, home(code), hole) == slot;
  }

  /** The slot that means nothing according to a hole word, or {@link Ledger#NO_SLOT}. */
  public final long hole(long holeWord) {
    return Ledger.hole(holeWord, generation);
  }

  /**
   * Whether a read beside a writer was right. The reader loaded the stamp, searched with no regard
   * to a hole, and put an acquire fence after each.
   */
  public final boolean isUndisturbed(long home, long stamp) {
    return (stamp & 1) == 0 && isUnchanged(home, stamp);
  }

  /** Whether a read was right that searched around the hole of {@link Ledger#holeWordAfter}. */
  public final boolean isUndisturbed(long home, long stamp, long holeWord) {
    return ledger.isHoleUnchanged(stamp, holeWord) && isUnchanged(home, stamp);
  }

  private boolean isUnchanged(long home, long stamp) {
    return answersFor(home) && ledger.stamp(home) == stamp;
  }

  /** Whether a reader may ask this table about a home. */
  public final boolean answersFor(long home) {
    return ledger.isReadable() && home < boundaryAcquire();
  }

  // Growth and replacement.

  /** The boundary, for the writer. */
  public final long boundary() {
    return boundary;
  }

  /** The boundary, for a reader. The writer may be in another process. */
  public final long boundaryAcquire() {
    return Math.min(boundary, capacity - ledger.homesGivenUp(generation));
  }

  /** Gives up the homes from {@code newBoundary} up, before any later store. */
  public final void lowerBoundary(long newBoundary, @Nullable Table to) {
    successor = to;
    VarHandle.releaseFence();
    boundary = newBoundary;
    VarHandle.releaseFence();
  }

  /** The coding of this table, and of any that is to replace it. */
  public final Coding coding() {
    return coding;
  }

  /** The heap that the hash function takes. */
  public final long hashBytes() {
    return coding.bytesFor(capacity);
  }

  /** The table that answers for the homes past the boundary; null if this one was replaced. */
  public final @Nullable Table successor() {
    return successor;
  }

  public final Slots slots() {
    return slots;
  }

  public final long capacity() {
    return capacity;
  }

  /** The capacity that it has, or is growing to. */
  public final long newestCapacity() {
    Table next = successor;
    return next == null ? capacity : next.capacity;
  }

  public final Region region() {
    return slots.region();
  }

  public final Ledger ledger() {
    return ledger;
  }

  public final int generation() {
    return generation;
  }

  /** Whether one code is less than another, as unsigned numbers. */
  static boolean isBelow(long left, long right) {
    return left + Long.MIN_VALUE < right + Long.MIN_VALUE;
  }
}
