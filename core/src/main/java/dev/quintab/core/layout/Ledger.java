package dev.quintab.core.layout;

import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The words beside a table's slots: its totals, the entry of key 0, and what readers and recovery
 * need to see past a change that is under way. One thread writes them.
 *
 * <pre>
 *  0      8      16       24        32        40           48       56        64
 *  | hole | size | digest | pending | has key | value of 0 | moving | changes | 128 stamps ...
 * </pre>
 *
 * <p><b>The hole.</b> Entries move by copy, then overwrite. At each instant the slots hold each
 * entry exactly once, except for one slot, the hole, whose contents mean nothing. Naming a new hole
 * is one store, so it is the step that moves an entry, commits a removal, or (naming none) commits
 * an insertion. Recovery closes the hole by backward shift, and a reader can search around it.
 *
 * <p><b>Stamps.</b> Each key belongs to a stamp by its home. The stamp is odd while a slot that
 * holds the key may be overwritten, and never returns to an earlier value. A search between two
 * equal, even readings of its key's stamp is right.
 *
 * <p><b>Digests</b>, in a checksummed ledger. A change stores the digest that it will lead to as
 * pending before it starts, and as the digest when done. The entries always match one of the two.
 *
 * <p>docs/concurrency.md has the argument for the memory ordering.
 */
public final class Ledger {
  public static final int HOLE_OFFSET = 0;
  public static final int SIZE_OFFSET = 8;
  public static final int DIGEST_OFFSET = 16;
  public static final int PENDING_OFFSET = 24;
  public static final int ZERO_KEY_OFFSET = 32;
  public static final int ZERO_VALUE_OFFSET = 40;
  public static final int MOVING_OFFSET = 48;
  public static final int CHANGES_OFFSET = 56;
  public static final int STAMPS_OFFSET = 64;
  public static final int STAMPS = 128;
  public static final int LENGTH = STAMPS_OFFSET + STAMPS * Long.BYTES;

  /** Homes share a stamp in aligned groups of 2^4. Iteration validates one group at a time. */
  public static final int GROUP_LEVEL = 4;

  /** The hole word is: 22 bits that count its stores, 2 of generation, 40 of slot + 1. */
  private static final int SLOT_BITS = 40;

  private static final long SLOT_MASK = (1L << SLOT_BITS) - 1;
  private static final int COUNT_SHIFT = SLOT_BITS + 2;

  public static final long NO_SLOT = -1;

  /** As the hole: the table is being cleared, and no slot means anything. */
  public static final long ALL_SLOTS = SLOT_MASK - 1;

  /** The slot number that stands for the entry of key 0. */
  public static final long ZERO_SLOT = SLOT_MASK - 2;

  private final @Nullable Object segment;
  private final long address;
  private final boolean checksummed;

  // The writer's own copies, and the stamps that its current change has made odd.
  private long size;
  private long digest;
  private long changes;
  private long holeCount;
  private boolean changing;
  private final byte[] oddStamps = new byte[STAMPS];
  private int oddCount;

  public Ledger(Span span, boolean checksummed) {
    this.segment = span.segment();
    this.address = span.address();
    this.checksummed = checksummed;
    size = getAcquire(SIZE_OFFSET);
    digest = getAcquire(DIGEST_OFFSET);
    changes = getAcquire(CHANGES_OFFSET);
    holeCount = getAcquire(HOLE_OFFSET) >>> COUNT_SHIFT;
  }

  public long getAcquire(int offset) {
    return Memory.getAcquire(segment, address + offset);
  }

  public void putRelease(int offset, long word) {
    Memory.putRelease(segment, address + offset, word);
  }

  /** The stamp of this home, with no ordering. */
  public long stamp(long home) {
    return Memory.get(segment, address + stampOffset(home));
  }

  /**
   * Starts a read that need not wait for an even stamp. Returns the hole word to read around: one
   * that names no hole if the stamp, just read, is even.
   */
  public long holeWordAfter(long stamp) {
    VarHandle.acquireFence();
    return (stamp & 1) == 0 ? 0 : getAcquire(HOLE_OFFSET);
  }

  /** Ends such a read, and returns whether it was right. */
  public boolean isUnchanged(long home, long stamp, long holeWord) {
    return holeWordAfter(stamp) == holeWord && stamp(home) == stamp;
  }

  /** The hole that a hole word names in a table of this generation, or {@link #NO_SLOT}. */
  public static long hole(long word, int generation) {
    long slot = (word & SLOT_MASK) - 1;
    return slot >= ZERO_SLOT || (word >>> SLOT_BITS & 3) == (generation & 3) ? slot : NO_SLOT;
  }

  /** The size, for the writer. Other threads read it at {@link #SIZE_OFFSET}. */
  public long size() {
    return size;
  }

  /** The digest, for the writer. */
  public long digest() {
    return digest;
  }

  public boolean isChecksummed() {
    return checksummed;
  }

  /** In a checksummed ledger, starts a change that adds this to the digest. */
  public void intend(long difference) {
    checkSettled();
    changing = true;
    digest += difference;
    putRelease(CHANGES_OFFSET, ++changes);
    putRelease(PENDING_OFFSET, digest);
  }

  /** Ends a change that added this many entries. */
  public void settle(long added) {
    if (added != 0) {
      size += added;
      putRelease(SIZE_OFFSET, size);
    }
    if (checksummed) {
      putRelease(DIGEST_OFFSET, digest);
      changing = false;
    }
  }

  /** Throws if an error, such as a stack overflow, stopped a change half way. */
  public void checkSettled() {
    if (changing) {
      throw new IllegalStateException(
          "an error cut short an earlier write; close the index and open it again to recover it");
    }
  }

  /** Records totals that were counted from the slots, or that a clear leads to. */
  public void reset(long newSize, long newDigest) {
    size = newSize;
    digest = newDigest;
    putRelease(SIZE_OFFSET, size);
    putRelease(DIGEST_OFFSET, digest);
    putRelease(PENDING_OFFSET, digest);
    putRelease(CHANGES_OFFSET, ++changes);
  }

  /** Advances a stamp, keeping it even: between the value and the key of a plain insertion. */
  public void advance(long home) {
    putRelease(stampOffset(home), stamp(home) + 2);
  }

  /** Makes the stamp of this home odd until {@link #commit}. */
  public void touch(long home) {
    long stamp = stamp(home);
    if ((stamp & 1) == 0) {
      oddStamps[oddCount++] = (byte) (home >>> GROUP_LEVEL & (STAMPS - 1));
      putRelease(stampOffset(home), stamp + 1);
    }
  }

  /** Makes every stamp odd until {@link #commit}, also those that a dead writer left odd. */
  public void touchAll() {
    for (oddCount = 0; oddCount < STAMPS; oddCount++) {
      oddStamps[oddCount] = (byte) oddCount;
      long home = (long) oddCount << GROUP_LEVEL;
      putRelease(stampOffset(home), stamp(home) | 1);
    }
  }

  public void nameHole(long slot, int generation) {
    putRelease(
        HOLE_OFFSET, ++holeCount << COUNT_SHIFT | (generation & 3L) << SLOT_BITS | (slot + 1));
  }

  /** Names no hole, and makes the touched stamps even. */
  public void commit() {
    nameHole(NO_SLOT, 0);
    while (oddCount > 0) {
      long home = (long) oddStamps[--oddCount] << GROUP_LEVEL;
      putRelease(stampOffset(home), stamp(home) + 1);
    }
  }

  private static int stampOffset(long home) {
    return STAMPS_OFFSET + ((int) (home >>> GROUP_LEVEL) & (STAMPS - 1)) * Long.BYTES;
  }
}
