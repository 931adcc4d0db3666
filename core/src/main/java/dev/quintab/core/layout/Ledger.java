package dev.quintab.core.layout;

import static dev.quintab.core.layout.LedgerLayout.CHANGES_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.DIGEST_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.GIVEN_UP_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.HOLE_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.MOVING_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.NEW_VALUE_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.PENDING_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.PLACEMENT_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.POSITION_CHECK_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.POSITION_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.SIZE_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.STAMPS;
import static dev.quintab.core.layout.LedgerLayout.STAMPS_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.ZERO_PRESENT_OFFSET;
import static dev.quintab.core.layout.LedgerLayout.ZERO_VALUE_OFFSET;

import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The words beside a table's slots: its totals, the entry with code 0, and what readers and
 * recovery need to see past a change that is under way. One thread writes them. {@link
 * LedgerLayout} says where they lie.
 *
 * <p><b>The hole.</b> Entries move by copy, then overwrite. At each instant the slots hold each
 * entry exactly once, except for one slot, the hole, whose contents mean nothing. Naming a new hole
 * is one store, so it is the step that moves an entry, commits a removal, or (naming none) commits
 * an insertion. Recovery closes the hole by backward shift, and a reader can search around it.
 *
 * <p><b>A new value.</b> A slot that may tear cannot take one in a single store. So the value is
 * stored here, and the hole word then names the slot as {@link #NEW_VALUE}, which commits it. While
 * it does, the slot's code stands, and its value is the one here.
 *
 * <p><b>Stamps.</b> Each key belongs to a stamp by its home. The stamp is odd while a slot that
 * holds the key may be overwritten, and never returns to an earlier value. A search between two
 * equal, even readings of its key's stamp is right. Readers add the stamps of the {@link WriteGate}
 * to their key's.
 *
 * <p><b>Digests</b>, in a stored ledger. A change stores the digest that it will lead to as pending
 * before it starts, and as the digest when done. The entries always match one of the two.
 *
 * <p><b>Growth.</b> A growing table counts here the homes that it has given up to its successor,
 * which has the other of two counts. In a file, the <i>placement</i> word changes whenever memory
 * passes from one table to the other. No table answers until its regions have caught up with it.
 *
 * <p><b>Commits.</b> A count in a stored ledger is odd while a transaction is applied. A read that
 * ends while it is odd does not count, so no reader sees a part of a transaction.
 *
 * <p>docs/concurrency.md has the argument for the memory ordering.
 */
public final class Ledger extends WriteGate {
  // The values of the moving word, beside 0.
  private static final long MAY_BE_REPLACED = 1;
  private static final long REPLACED = 2;

  /** Homes share a stamp in aligned groups of 2^4. */
  public static final int GROUP_LEVEL = 4;

  private static final int GROUP_MASK = (1 << GROUP_LEVEL) - 1;

  /** The hole word is: 22 bits that count its stores, 2 of generation, 40 of slot + 1. */
  private static final int SLOT_BITS = 40;

  private static final long SLOT_MASK = (1L << SLOT_BITS) - 1;
  private static final int COUNT_SHIFT = SLOT_BITS + 2;

  public static final long NO_SLOT = -1;

  /** As the hole: the table is being cleared, and no slot means anything. */
  public static final long ALL_SLOTS = SLOT_MASK - 1;

  /** The slot number that stands for the entry with code 0. */
  public static final long ZERO_SLOT = SLOT_MASK - 2;

  /** Added to a slot, as the hole: that slot is taking a new value, and no slot is a hole. */
  public static final long NEW_VALUE = 1L << 38;

  /** What a stored ledger says of its entries. Any change to them changes it. */
  public record Totals(long size, long digest, long pendingDigest, long changes) {
    /** Whether entries with this digest are those before or after the last change begun. */
    public boolean allow(long actualDigest) {
      return actualDigest == digest || actualDigest == pendingDigest;
    }
  }

  private final @Nullable Object segment;
  private final long address;
  private final boolean stored;

  // A word of the file that changes if the file is overwritten, and the value that it must keep.
  private final @Nullable Object fingerprintSegment;
  private final long fingerprintAddress;
  private final long fingerprint;

  // The writer's own. Readers of a ledger in memory load the first two, between fences.
  private long otherInsertions;
  private long removals;
  private int earlierKeyChanges;

  // Each change to a stored table writes the words between the pads. The JVM lays out longs in this
  // order, which keeps them off the cache lines that readers load.
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7;

  private long changes;
  private long digest;
  private long holeCount;

  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad8, pad9, pad10, pad11, pad12, pad13, pad14;

  /** The placement that the regions of this process follow. */
  private volatile long acceptedPlacement;

  /**
   * Whether the writer is in this process. Its readers share its regions, which are never behind.
   */
  private volatile boolean placedHere;

  private final byte[] oddStamps = new byte[STAMPS];
  private int oddCount;

  private Ledger(Span span, boolean stored, Span fingerprintWord, long fingerprint) {
    super(stored);
    this.segment = span.segment();
    this.address = span.address();
    this.fingerprintSegment = fingerprintWord.segment();
    this.fingerprintAddress = fingerprintWord.address();
    this.fingerprint = fingerprint;
    this.stored = stored;
    changes = getAcquire(CHANGES_OFFSET);
    otherInsertions = getAcquire(SIZE_OFFSET);
    earlierKeyChanges = (int) ((changes >>> Integer.SIZE) - otherInsertions);
    digest = getAcquire(DIGEST_OFFSET);
    holeCount = getAcquire(HOLE_OFFSET) >>> COUNT_SHIFT;
  }

  /** A ledger over zeros that no other process sees. Its totals stay on the heap. */
  public static Ledger inMemory(Span span) {
    return new Ledger(span, false, span, 0);
  }

  /**
   * The ledger of a file or a caller's buffer. No read counts once a word there, the fingerprint,
   * has another value than the expected one.
   */
  public static Ledger stored(Span span, Span fingerprintWord, long expected) {
    return new Ledger(span, true, fingerprintWord, expected);
  }

  /** The number that came with the last commit to give one. */
  public long position() {
    return getAcquire(POSITION_OFFSET);
  }

  public void setPosition(long position) {
    putRelease(POSITION_OFFSET, position);
    putRelease(POSITION_CHECK_OFFSET, Mix.mix(position));
  }

  public boolean isStored() {
    return stored;
  }

  // Totals.

  /** The number of entries, for the writer. */
  public long size() {
    return insertions() - removals;
  }

  /** The number of entries, for a reader. */
  public long sizeAcquire() {
    return stored ? getAcquire(SIZE_OFFSET) : writersSizeAcquire();
  }

  /** The same from the heap, for a thread of the process that writes through this ledger. */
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

  /** A count that each insertion raises by one, for the writer. */
  public long insertions() {
    return unguardedInsertions() + otherInsertions;
  }

  /** Counts all insertions and removals in the life of the index, for the writer. It wraps. */
  public int keyChanges() {
    return earlierKeyChanges + (int) (insertions() + removals);
  }

  /** The count of key changes, for a reader. Beside a writer it may be behind. */
  public int keyChangesAcquire() {
    return stored ? (int) (getAcquire(CHANGES_OFFSET) >>> Integer.SIZE) : keyChanges();
  }

  /** The digest of a stored ledger, for the writer. */
  public long digest() {
    return digest;
  }

  public Totals totals() {
    return new Totals(
        getAcquire(SIZE_OFFSET),
        getAcquire(DIGEST_OFFSET),
        getAcquire(PENDING_OFFSET),
        changesAcquire());
  }

  public long digestAcquire() {
    return getAcquire(DIGEST_OFFSET);
  }

  /** Whether a stored ledger has these words, and no change is under way. */
  public boolean isAtRest(long atChanges, long atDigest) {
    return getAcquire(PENDING_OFFSET) == atDigest
        && digestAcquire() == atDigest
        && changesAcquire() == atChanges;
  }

  /** A word of a stored ledger that every change alters. */
  public long changesAcquire() {
    return getAcquire(CHANGES_OFFSET);
  }

  /**
   * A whole insertion into an empty wide slot, for a stored ledger. It makes the stores of the
   * general way in the same order, but loads its fields once, and not after each fence.
   */
  public void fillWideSlot(
      @Nullable Object slotSegment, long slot, long key, long code, long home, long value) {
    Object words = segment;
    long start = address;
    long stamp = start + stampOffset(home);
    digest += Digest.of(key, value);
    long next = digest;
    long size = ++otherInsertions - removals;
    long word = countChange(1);
    Memory.putRelease(words, start + CHANGES_OFFSET, word);
    Memory.putRelease(words, start + PENDING_OFFSET, next);
    Memory.putRelease(slotSegment, slot + WideSlots.VALUE_OFFSET, value);
    Memory.putRelease(words, stamp, Memory.get(words, stamp) + 2);
    Memory.putRelease(slotSegment, slot, code);
    Memory.putRelease(words, start + SIZE_OFFSET, size);
    Memory.putRelease(words, start + DIGEST_OFFSET, next);
  }

  public void beginInsertion(long key, long value) {
    if (stored) {
      beginChange(Digest.of(key, value), 1);
    }
  }

  public void endInsertion() {
    otherInsertions++;
    if (stored) {
      endChange();
    }
  }

  public void beginRemoval(long key, long value) {
    if (stored) {
      beginChange(-Digest.of(key, value), 1);
    }
  }

  public void endRemoval() {
    removals++;
    if (stored) {
      endChange();
    }
  }

  public void countUnguardedRemoval() {
    removals++;
  }

  public void beginUpdate(long key, long oldValue, long value) {
    if (stored) {
      beginChange(Digest.of(key, value) - Digest.of(key, oldValue), 0);
    }
  }

  public void endUpdate() {
    if (stored) {
      endChange();
    }
  }

  /** Starts a clear: from here on, no slot means anything. */
  public void beginClear() {
    if (stored) {
      beginChange(-digest, (int) size());
    }
    makeAllStampsOdd();
    nameHole(ALL_SLOTS, 0);
    VarHandle.releaseFence();
  }

  public void endClear() {
    eraseZeroEntry();
    removals = insertions();
    if (stored) {
      endChange();
    }
    commitMoves();
  }

  /**
   * Takes totals that were counted from the slots, and the count of key changes of the index so
   * far.
   */
  public void restart(long size, long countedDigest, int keyChanges) {
    otherInsertions = size - unguardedInsertions();
    removals = 0;
    earlierKeyChanges = keyChanges - (int) size;
    digest = countedDigest;
    if (stored) {
      // The entries may match only the pending digest, so that is the last to be replaced.
      endChange();
      changes = (long) keyChanges << Integer.SIZE | Integer.toUnsignedLong((int) changes);
      putRelease(CHANGES_OFFSET, changes);
      putRelease(PENDING_OFFSET, digest);
    }
  }

  private void beginChange(long digestChange, int keysChanged) {
    digest += digestChange;
    putRelease(CHANGES_OFFSET, countChange(keysChanged));
    putRelease(PENDING_OFFSET, digest);
  }

  /** The low half of the word wraps before it could carry into the high one. */
  private long countChange(int keysChanged) {
    changes = (changes & ~(1L << 31)) + ((long) keysChanged << Integer.SIZE) + 1;
    return changes;
  }

  private void endChange() {
    putRelease(SIZE_OFFSET, otherInsertions - removals);
    putRelease(DIGEST_OFFSET, digest);
  }

  // The entry with code 0.

  public boolean hasZeroEntry() {
    return getAcquire(ZERO_PRESENT_OFFSET) != 0;
  }

  public long zeroValue() {
    return getAcquire(ZERO_VALUE_OFFSET);
  }

  public void setZeroValue(long value) {
    putRelease(ZERO_VALUE_OFFSET, value);
  }

  public void addZeroEntry(long value, long home) {
    setZeroValue(value);
    advanceStamp(home);
    putRelease(ZERO_PRESENT_OFFSET, 1);
  }

  public void eraseZeroEntry() {
    putRelease(ZERO_PRESENT_OFFSET, 0);
    setZeroValue(0);
  }

  // Moving entries: the writer's side.

  /** Advances a stamp, keeping it even: between the value and the code of a plain insertion. */
  public void advanceStamp(long home) {
    putRelease(stampOffset(home), storedStamp(home) + 2);
  }

  /** Makes the stamp of this home odd until {@link #commitMoves}. */
  public void makeStampOdd(long home) {
    long stamp = storedStamp(home);
    if ((stamp & 1) == 0) {
      oddStamps[oddCount++] = (byte) (home >>> GROUP_LEVEL & (STAMPS - 1));
      putRelease(stampOffset(home), stamp + 1);
    }
  }

  /** The same for a number of homes in a row. */
  public void makeStampsOdd(long firstHome, long homes) {
    for (long home = firstHome; home < firstHome + homes; home = (home | GROUP_MASK) + 1) {
      makeStampOdd(home);
    }
  }

  /** Makes every stamp odd until {@link #commitMoves}, also those that a dead writer left odd. */
  public void makeAllStampsOdd() {
    for (oddCount = 0; oddCount < STAMPS; oddCount++) {
      oddStamps[oddCount] = (byte) oddCount;
      long home = (long) oddCount << GROUP_LEVEL;
      putRelease(stampOffset(home), storedStamp(home) | 1);
    }
  }

  public void nameHole(long slot, int generation) {
    putRelease(
        HOLE_OFFSET, ++holeCount << COUNT_SHIFT | (generation & 3L) << SLOT_BITS | (slot + 1));
  }

  /** Commits a new value for a slot. It stands for the slot's own until {@link #commitMoves}. */
  public void nameNewValue(long slot, int generation, long value) {
    putRelease(NEW_VALUE_OFFSET, value);
    nameHole(NEW_VALUE + slot, generation);
  }

  /** Names no hole, and makes the odd stamps even. */
  public void commitMoves() {
    nameHole(NO_SLOT, 0);
    while (oddCount > 0) {
      long home = (long) oddStamps[--oddCount] << GROUP_LEVEL;
      putRelease(stampOffset(home), storedStamp(home) + 1);
    }
  }

  /** Tells readers that a new file may be renamed over this one from now on. */
  public void beginReplacement() {
    putRelease(MOVING_OFFSET, MAY_BE_REPLACED);
    makeAllStampsOdd();
  }

  /** Tells readers that reach this file by another name that it is out of date. */
  public void endReplacement() {
    putRelease(MOVING_OFFSET, REPLACED);
  }

  /** Tells readers that this file was not replaced after all. */
  public void cancelReplacement() {
    commitMoves();
    putRelease(MOVING_OFFSET, 0);
  }

  // Growth.

  public long homesGivenUp(int generation) {
    return getAcquire(GIVEN_UP_OFFSET + (generation & 1) * Long.BYTES);
  }

  public void setHomesGivenUp(int generation, long homes) {
    putRelease(GIVEN_UP_OFFSET + (generation & 1) * Long.BYTES, homes);
  }

  public long placement() {
    return getAcquire(PLACEMENT_OFFSET);
  }

  /**
   * Before any later store, turns away the readers of other ledgers until they accept this word.
   */
  public void setPlacement(long word) {
    placedHere = true;
    putRelease(PLACEMENT_OFFSET, word);
    VarHandle.releaseFence();
  }

  /** Says that the regions now follow a placement. Reads that began before this start again. */
  public void acceptPlacement(long word) {
    disturbReaders();
    acceptedPlacement = word;
  }

  public boolean isPlacementAccepted() {
    return placement() == acceptedPlacement || placedHere;
  }

  // Transactions.

  /** Makes readers wait until {@link #endCommit}, before any later store. */
  public void beginCommit() {
    putRelease(LedgerLayout.COMMITS_OFFSET, commits() | 1);
    VarHandle.releaseFence();
  }

  /** Lets readers go on. It does nothing if no commit was begun. */
  public void endCommit() {
    putRelease(LedgerLayout.COMMITS_OFFSET, (commits() + 1) & ~1L);
  }

  /** A count that rises at the start and at the end of each commit, and is odd between them. */
  public long commits() {
    return getAcquire(LedgerLayout.COMMITS_OFFSET);
  }

  public boolean isCommitting() {
    return (commits() & 1) != 0;
  }

  /** Goes on with the count of commits of the table that this one replaces. */
  public void continueCommits(long earlier) {
    putRelease(LedgerLayout.COMMITS_OFFSET, (earlier + 1) & ~1L);
  }

  // Moving entries: the readers' side.

  /** Whether a read that has just ended may count, as far as the table as a whole is concerned. */
  public boolean isReadable() {
    return !stored || (isPlacementAccepted() && !isCommitting() && !isOverwritten());
  }

  /** Whether the bytes of a stored ledger are no longer those of the file that was opened. */
  public boolean isOverwritten() {
    return Memory.getAcquire(fingerprintSegment, fingerprintAddress) != fingerprint;
  }

  public boolean mayBeReplaced() {
    return getAcquire(MOVING_OFFSET) != 0;
  }

  public boolean isReplaced() {
    return getAcquire(MOVING_OFFSET) == REPLACED;
  }

  /** The stamp of this home, with no ordering. */
  public long stamp(long home) {
    return storedStamp(home) + unguardedStamps();
  }

  /** A stamp for all homes at once, with no ordering. Stamps only rise, so their sum will do. */
  public long stampOfAll() {
    long sum = 0;
    long odd = 0;
    for (long home = 0; home < STAMPS << GROUP_LEVEL; home += 1 << GROUP_LEVEL) {
      long stamp = stamp(home);
      sum += stamp;
      odd |= stamp & 1;
    }
    return sum | odd;
  }

  /** The hole word to read around, for a stamp that was just read: 0, for none, if that is even. */
  public long holeWordAfter(long stamp) {
    VarHandle.acquireFence();
    return (stamp & 1) == 0 ? 0 : holeWord();
  }

  /** Whether a read around a hole word was right, if its stamp then proves to be unchanged. */
  public boolean isHoleUnchanged(long stamp, long holeWord) {
    return holeWordAfter(stamp) == holeWord && !isInUnguardedWrite();
  }

  public long holeWord() {
    return getAcquire(HOLE_OFFSET);
  }

  /** The value that {@link #NEW_VALUE} stands for. */
  public long newValue() {
    return getAcquire(NEW_VALUE_OFFSET);
  }

  /** The hole that a hole word names in a table of this generation, or {@link #NO_SLOT}. */
  public static long hole(long word, int generation) {
    long slot = (word & SLOT_MASK) - 1;
    return slot >= ZERO_SLOT || (word >>> SLOT_BITS & 3) == (generation & 3) ? slot : NO_SLOT;
  }

  private long storedStamp(long home) {
    return Memory.get(segment, address + stampOffset(home));
  }

  private static long stampOffset(long home) {
    return STAMPS_OFFSET + (home >>> GROUP_LEVEL & (STAMPS - 1)) * Long.BYTES;
  }

  private long getAcquire(int offset) {
    return Memory.getAcquire(segment, address + offset);
  }

  private void putRelease(long offset, long word) {
    Memory.putRelease(segment, address + offset, word);
  }
}
