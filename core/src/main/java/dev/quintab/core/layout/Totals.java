package dev.quintab.core.layout;

import static dev.quintab.core.layout.StateLayout.CHANGES_OFFSET;
import static dev.quintab.core.layout.StateLayout.DIGEST_OFFSET;
import static dev.quintab.core.layout.StateLayout.PENDING_OFFSET;
import static dev.quintab.core.layout.StateLayout.SIZE_OFFSET;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A table's size, digest and position, and its entry with code 0, which no slot can hold. One
 * thread writes them. A method whose name ends in {@code Acquire} is for readers.
 *
 * <p>Only a stored table keeps a digest. A change stores the digest that it will lead to as pending
 * before it starts, and as the digest when done, so the entries always match one of the two.
 */
public final class Totals {
  private final @Nullable Object segment;
  private final long address;
  private final boolean stored;
  private final WriteGate gate;

  // The writer's copies. The gate counts the exclusive insertions.
  // The JVM lays out longs in this order, so the pads keep them off the lines that readers load.
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7;

  private long otherInsertions;
  private long removals;
  private int earlierKeyChanges;
  private long changes;
  private long digest;

  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad8, pad9, pad10, pad11, pad12, pad13, pad14;

  Totals(Span words, WriteGate gate, boolean stored) {
    this.segment = words.segment();
    this.address = words.address();
    this.stored = stored;
    this.gate = gate;
    changes = changesAcquire();
    digest = digestAcquire();
    setCounts(load(SIZE_OFFSET), (int) (changes >>> Integer.SIZE));
  }

  /** Whether the table lies in a file or a caller's buffer. */
  public boolean isStored() {
    return stored;
  }

  public long size() {
    return insertions() - removals;
  }

  public long sizeAcquire() {
    return stored ? load(SIZE_OFFSET) : writersSizeAcquire();
  }

  /** Reads the size from the heap alone, for any thread of the writer's process. */
  public long writersSizeAcquire() {
    while (true) {
      long removed = removals;
      VarHandle.acquireFence();
      long inserted = insertions();
      VarHandle.acquireFence();
      if (removed == removals) {
        return inserted - removed;
      }
    }
  }

  /** A count that each insertion raises by one. */
  public long insertions() {
    return gate.insertions() + otherInsertions;
  }

  /** Counts all insertions and removals in the life of the index. It wraps. */
  public int keyChanges() {
    return earlierKeyChanges + (int) (insertions() + removals);
  }

  public int keyChangesAcquire() {
    return stored ? (int) (changesAcquire() >>> Integer.SIZE) : keyChanges();
  }

  public long digest() {
    return digest;
  }

  public long digestAcquire() {
    return load(DIGEST_OFFSET);
  }

  /** A word that every change to a stored table alters. */
  public long changesAcquire() {
    return load(CHANGES_OFFSET);
  }

  /** Whether entries with this digest are those before or after the last change begun. */
  public boolean allow(long actualDigest) {
    return actualDigest == digestAcquire() || actualDigest == load(PENDING_OFFSET);
  }

  /** Whether a stored table has these words, and no change is under way. */
  public boolean areAtRest(long atChanges, long atDigest) {
    return load(PENDING_OFFSET) == atDigest
        && digestAcquire() == atDigest
        && changesAcquire() == atChanges;
  }

  /** The number that came with the last commit to give one. */
  public long position() {
    return load(StateLayout.POSITION_OFFSET);
  }

  public void setPosition(long position) {
    store(StateLayout.POSITION_OFFSET, position);
    store(StateLayout.POSITION_CHECK_OFFSET, Mix.mix(position));
  }

  /** Announces a change to a stored table, which adds this much to its digest. */
  public void beginChange(long digestChange, int keysChanged) {
    digest += digestChange;
    store(CHANGES_OFFSET, countChange(keysChanged));
    store(PENDING_OFFSET, digest);
  }

  /** Counts a change. The low half of the word wraps before it could carry into the high one. */
  private long countChange(int keysChanged) {
    changes = (changes & ~(1L << 31)) + ((long) keysChanged << Integer.SIZE) + 1;
    return changes;
  }

  /**
   * Makes a whole insertion into an empty wide slot of a stored table. It makes the stores of the
   * general way in the same order, but loads its fields once, and not after each fence.
   */
  public void fillWideSlot(
      @Nullable Object slotSegment, long slot, long key, long code, long home, long value) {
    Object words = segment;
    long start = address;
    long stamp = start + Seqlock.stampOffset(home);
    digest += Digest.of(key, value);
    long next = digest;
    long size = ++otherInsertions - removals;
    Memory.putRelease(words, start + CHANGES_OFFSET, countChange(1));
    Memory.putRelease(words, start + PENDING_OFFSET, next);
    Memory.putRelease(slotSegment, slot + WideSlots.VALUE_OFFSET, value);
    Memory.putRelease(words, stamp, Memory.get(words, stamp) + 2);
    Memory.putRelease(slotSegment, slot, code);
    Memory.putRelease(words, start + SIZE_OFFSET, size);
    Memory.putRelease(words, start + DIGEST_OFFSET, next);
  }

  /** Counts a change that the slots now have. */
  public void endChange(long inserted, long removed) {
    otherInsertions += inserted;
    removals += removed;
    if (stored) {
      store(SIZE_OFFSET, otherInsertions - removals);
      store(DIGEST_OFFSET, digest);
    }
  }

  /** Takes totals that were counted from the slots, and the index's key changes so far. */
  public void restart(long size, long countedDigest, int keyChanges) {
    setCounts(size, keyChanges);
    digest = countedDigest;
    if (stored) {
      // The entries may match only the pending digest, so that is the last to be replaced.
      endChange(0, 0);
      changes = (long) keyChanges << Integer.SIZE | Integer.toUnsignedLong((int) changes);
      store(CHANGES_OFFSET, changes);
      store(PENDING_OFFSET, digest);
    }
  }

  private void setCounts(long size, int keyChanges) {
    otherInsertions = size - gate.insertions();
    removals = 0;
    earlierKeyChanges = keyChanges - (int) size;
  }

  public boolean hasZeroEntry() {
    return load(StateLayout.ZERO_PRESENT_OFFSET) != 0;
  }

  public long zeroValue() {
    return load(StateLayout.ZERO_VALUE_OFFSET);
  }

  public void setZeroValue(long value) {
    store(StateLayout.ZERO_VALUE_OFFSET, value);
  }

  public void addZeroEntry() {
    store(StateLayout.ZERO_PRESENT_OFFSET, 1);
  }

  public void eraseZeroEntry() {
    store(StateLayout.ZERO_PRESENT_OFFSET, 0);
    setZeroValue(0);
  }

  private long load(int offset) {
    return Memory.getAcquire(segment, address + offset);
  }

  private void store(int offset, long word) {
    Memory.putRelease(segment, address + offset, word);
  }
}
