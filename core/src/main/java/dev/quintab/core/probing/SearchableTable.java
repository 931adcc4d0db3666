package dev.quintab.core.probing;

import static dev.quintab.core.layout.Ledger.NO_SLOT;
import static dev.quintab.core.layout.Ledger.ZERO_SLOT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.Slots;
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
public abstract class SearchableTable extends Slots {
  protected static final long ABSENT = -1;
  protected static final long UNDECIDED = -2;

  final Ledger ledger;
  final int generation;
  private final Coding coding;

  /** A copy, so that hashing need not wait for the load of the coding. */
  private final long multiplier;

  private final long doubleCapacity;

  private long boundary;
  private @Nullable Table successor;

  SearchableTable(
      Region region, long capacity, long blank, Coding coding, Ledger ledger, int generation) {
    super(region, capacity, blank);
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
   * A quicker {@link #seek}, for a code that is not in its home slot, which holds {@code atHome}.
   * Takes and returns offsets, in the span that {@code segment} and {@code base} locate. Returns
   * {@link #ABSENT}, or {@link #UNDECIDED} if the search must leave that span.
   */
  protected long seekNearHome(
      long code, long home, long atHome, @Nullable Object segment, long base) {
    return UNDECIDED;
  }

  /** Sets each place of a batch to the only slot that may hold its code, or leaves it unsettled. */
  protected abstract void findPlaces(Batch batch);

  /** Adds at least the entries whose homes are in an aligned group of 2^level, each once. */
  public abstract void collect(long start, int level, long hole, Entries out);

  /** How many slots a search from a home passes before it reaches this one. */
  public abstract long distance(long home, long slot);

  // Keys, codes and homes.

  public long encode(long key) {
    return coding.encodeProduct(key * multiplier);
  }

  public long decode(long code) {
    return coding.decode(code);
  }

  /** The number whose top bits are a code's home in any capacity. */
  public long hash(long code) {
    return code;
  }

  /** This is {@link Mix#scale}, less one instruction. */
  public final long home(long code) {
    return Math.multiplyHigh(hash(code) >>> 1, doubleCapacity);
  }

  /** Whether another table gives each key the same code and hash. */
  public final boolean hashesLike(SearchableTable other) {
    return getClass() == other.getClass() && coding.word() == other.coding.word();
  }

  // Reading.

  /**
   * The value of a code, or {@code absent}. Most keys are in their home slot. The processor guesses
   * so, and the fewer instructions that guess takes, the sooner it starts on the next key's miss.
   */
  public final long get(long code, long home, long absent) {
    if (code == 0) {
      return ledger.hasZeroEntry() ? ledger.zeroValue() : absent;
    }
    long offset = SlotLayout.offset(home);
    // A branch of its own, so that the JIT judges it by tables that are read, not those that grew.
    Object segment = wholeSegment;
    long base = wholeBase();
    if (!whole) {
      segment = region().chunkSegment(offset);
      base = region().chunkAddress(offset) - offset;
    }
    long atHome = Memory.getFirst(segment, base + offset);
    if (atHome != code && (offset = seekNearHome(code, offset, atHome, segment, base)) < 0) {
      long slot = offset == ABSENT ? NO_SLOT : seek(code, home, NO_SLOT);
      return slot < 0 ? absent : valueAt(slot);
    }
    return Memory.getSecond(segment, base + offset);
  }

  /**
   * The slot of a code, or a negative number that {@link Table#insert} takes. It passes over the
   * hole.
   */
  public final long find(long code, long home, long hole) {
    if (code == 0) {
      return hole != ZERO_SLOT && ledger.hasZeroEntry() ? ZERO_SLOT : ~ZERO_SLOT;
    }
    return seek(code, home, hole);
  }

  /** The value in a slot that {@link #find} returned. */
  public final long valueOf(long slot) {
    return slot == ZERO_SLOT ? ledger.zeroValue() : valueAt(slot);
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
    return ledger.stamp(home) == stamp && home < boundary;
  }

  // Growth and replacement.

  /** The boundary, for the writer. */
  public final long boundary() {
    return boundary;
  }

  public final long boundaryAcquire() {
    long seen = boundary;
    VarHandle.acquireFence();
    return seen;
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
  public long hashBytes() {
    return coding.bytesFor(capacity);
  }

  /** The table that answers for the homes past the boundary; null if this one was replaced. */
  public final @Nullable Table successor() {
    return successor;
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
