package dev.quintab.core.layout;

import static dev.quintab.core.layout.StateLayout.CHUNK_MAP_OFFSET;
import static dev.quintab.core.layout.StateLayout.COMMITS_OFFSET;
import static dev.quintab.core.layout.StateLayout.HOLE_OFFSET;
import static dev.quintab.core.layout.StateLayout.MOVING_OFFSET;
import static dev.quintab.core.layout.StateLayout.STAMPS;

import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Span;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The words by which a reader validates a search beside the one writer, and by which readers and
 * recovery see past a change that is under way. docs/format.md has the order of the stores, and the
 * argument for it.
 *
 * <p><b>Stamps.</b> Each key belongs to a stamp by its home. The stamp is odd while a slot that
 * holds the key may be overwritten, and never returns to an earlier value. A search between two
 * equal, even readings of its key's stamp is right.
 *
 * <p><b>The hole.</b> Entries move by copy, then overwrite. At each instant the slots hold each
 * entry exactly once, except for one slot, the hole, whose contents mean nothing. Naming a new hole
 * is one store, so it is the step that moves an entry, commits a removal, or (naming none) commits
 * an insertion. Recovery closes the hole by backward shift, and a reader can search around it.
 *
 * <p><b>A new value.</b> A slot that may tear cannot take one in a single store. So the value is
 * stored here, and the hole word then names the slot as {@link #NEW_VALUE}, which commits it.
 *
 * <p><b>A stored table</b> is also unreadable as a whole while a commit is applied, while its chunk
 * map is ahead of the reader's regions, and once its file has been overwritten.
 */
public final class Seqlock {
  /** Homes share a stamp in aligned groups of 2^4. */
  public static final int GROUP_LEVEL = 4;

  /** This many homes in a row have every stamp between them. */
  public static final int STAMPED_HOMES = STAMPS << GROUP_LEVEL;

  private static final int GROUP_MASK = (1 << GROUP_LEVEL) - 1;

  /** The hole word is: 22 bits that count its stores, 2 of generation, 40 of slot + 1. */
  private static final int SLOT_BITS = 40;

  private static final long SLOT_MASK = (1L << SLOT_BITS) - 1;
  private static final int COUNT_SHIFT = SLOT_BITS + 2;

  public static final long NO_SLOT = -1;

  /** See {@link #beginSteadyRead}. It is no even stamp, and no seal. */
  public static final long UNSTEADY = -1;

  /** As the hole: the table is being cleared, and no slot means anything. */
  public static final long ALL_SLOTS = SLOT_MASK - 1;

  /** The slot number that stands for the entry with code 0. */
  public static final long ZERO_SLOT = SLOT_MASK - 2;

  /** Added to a slot, as the hole: that slot is taking a new value, and no slot is a hole. */
  public static final long NEW_VALUE = 1L << 38;

  // The values of the moving word, beside 0.
  public static final long MAY_BE_REPLACED = 1;
  public static final long REPLACED = 2;

  private final @Nullable Object segment;
  private final long address;
  private final WriteGate gate;
  private final boolean stored;

  // See TableState.stored.
  private final Watch fingerprint;
  private final Watch seal;
  private final @Nullable Object sealSegment;
  private final long sealAddress;

  /** For a steady stored table, its seal. For one in memory, any value but {@link #UNSTEADY}. */
  private volatile long steady = UNSTEADY;

  /** The chunk map that the regions of this process follow. */
  private volatile long acceptedChunkMap;

  /** Whether the writer is in this process, whose regions are then never behind. */
  private volatile boolean mappedHere;

  /** The count of stamps that the writer has made odd, and then their numbers. */
  private final short[] odd = new short[1 + STAMPS];

  Seqlock(Span words, WriteGate gate, @Nullable Watch fingerprint, @Nullable Watch seal) {
    this.segment = words.segment();
    this.address = words.address();
    this.gate = gate;
    this.stored = fingerprint != null;
    this.fingerprint = fingerprint == null ? new Watch(words, 0) : fingerprint;
    this.seal = seal == null ? this.fingerprint : seal;
    this.sealSegment = this.seal.word().segment();
    this.sealAddress = this.seal.word().address();
  }

  // The readers' side.

  /** Loads the stamp of a home, with no ordering. */
  public long stamp(long home) {
    return get(stampOffset(home)) + gate.stamps();
  }

  /** Loads one stamp for a range of homes. Stamps only rise, so their sum will do. */
  public long stamp(long firstHome, long lastHome) {
    long sum = 0;
    long anyOdd = 0;
    for (long home = firstHome; home <= lastHome; home = (home | GROUP_MASK) + 1) {
      long stamp = stamp(home);
      sum += stamp;
      anyOdd |= stamp & 1;
    }
    return sum | anyOdd;
  }

  /** The hole word to read around, for a stamp that was just read: 0, for none, if that is even. */
  public long holeWordAfter(long stamp) {
    VarHandle.acquireFence();
    return (stamp & 1) == 0 ? 0 : holeWord();
  }

  /** Whether a read around a hole word was right, if its stamp then proves to be unchanged. */
  public boolean isHoleUnchanged(long stamp, long holeWord) {
    return holeWordAfter(stamp) == holeWord && !gate.isWriting();
  }

  public long holeWord() {
    return load(HOLE_OFFSET);
  }

  /** The hole that a hole word names in a table of this generation, or {@link #NO_SLOT}. */
  public static long hole(long word, int generation) {
    long slot = (word & SLOT_MASK) - 1;
    return slot >= ZERO_SLOT || (word >>> SLOT_BITS & 3) == (generation & 3) ? slot : NO_SLOT;
  }

  /** The value that {@link #NEW_VALUE} stands for. */
  public long newValue() {
    return load(StateLayout.NEW_VALUE_OFFSET);
  }

  /** Whether the table as a whole lets a read count. An acquire fence has followed the read. */
  public boolean isReadable() {
    return !stored
        || ((acceptedChunkMap == get(CHUNK_MAP_OFFSET) || mappedHere)
            && (get(COMMITS_OFFSET) & 1) == 0
            && !isOverwritten());
  }

  /**
   * Starts a read that one word can validate, or returns {@link #UNSTEADY}. A table in memory is
   * <i>steady</i> once it takes no exclusive writes, and that word is the key's stamp. A stored one
   * is steady while nobody writes to it, and that word is its seal.
   */
  public long beginSteadyRead(long home) {
    long token = steady;
    if (!stored && token != UNSTEADY) {
      token = load(stampOffset(home)) & ~1L;
    }
    return token;
  }

  /** Whether such a read was right. An acquire fence has followed it. */
  public boolean endSteadyRead(long home, long token) {
    return token == (stored ? Memory.get(sealSegment, sealAddress) : get(stampOffset(home)));
  }

  /**
   * Finds out whether a table that needs no check of a page, and is not growing in a file, is
   * steady.
   */
  public void updateSteady() {
    long token = stored ? seal.word().getAcquire(0) : 0;
    boolean atRest =
        stored
            ? token != seal.value()
                && isReadable()
                && !mayBeReplaced()
                && (holeWord() & SLOT_MASK) == 0
            : gate.isSettled();
    if (steady != (atRest ? token : UNSTEADY)) {
      steady = atRest ? token : UNSTEADY;
    }
  }

  /** Whether the bytes of a stored table are no longer those of the file that was opened. */
  public boolean isOverwritten() {
    return stored && fingerprint.word().getAcquire(0) != fingerprint.value();
  }

  // Moving entries.

  /** Advances a stamp, keeping it even: between the value and the code of a plain insertion. */
  public void advanceStamp(long home) {
    store(stampOffset(home), get(stampOffset(home)) + 2);
  }

  /** Makes the stamp of this home odd until {@link #endMoves}. */
  public void makeStampOdd(long home) {
    long stamp = get(stampOffset(home));
    if ((stamp & 1) == 0) {
      odd[++odd[0]] = (short) (home >>> GROUP_LEVEL & (STAMPS - 1));
      store(stampOffset(home), stamp + 1);
    }
  }

  /** Does the same for a number of homes in a row. */
  public void makeStampsOdd(long firstHome, long homes) {
    for (long home = firstHome; home < firstHome + homes; home = (home | GROUP_MASK) + 1) {
      makeStampOdd(home);
    }
  }

  /** Makes every stamp odd until {@link #endMoves}, also those that a dead writer left odd. */
  public void makeAllStampsOdd() {
    odd[0] = STAMPS;
    for (short number = 0; number < STAMPS; number++) {
      odd[1 + number] = number;
      long offset = stampOffset((long) number << GROUP_LEVEL);
      store(offset, get(offset) | 1);
    }
  }

  public void nameHole(long slot, int generation) {
    long count = (get(HOLE_OFFSET) >>> COUNT_SHIFT) + 1;
    store(HOLE_OFFSET, count << COUNT_SHIFT | (generation & 3L) << SLOT_BITS | (slot + 1));
  }

  /** Commits a new value for a slot. It stands for the slot's own until {@link #endMoves}. */
  public void nameNewValue(long slot, int generation, long value) {
    store(StateLayout.NEW_VALUE_OFFSET, value);
    nameHole(NEW_VALUE + slot, generation);
  }

  /** Names no hole, and makes the odd stamps even. */
  public void endMoves() {
    nameHole(NO_SLOT, 0);
    while (odd[0] > 0) {
      long offset = stampOffset((long) odd[odd[0]--] << GROUP_LEVEL);
      store(offset, get(offset) + 1);
    }
  }

  // Commits.

  /** A count that rises at the start and at the end of each commit, and is odd between them. */
  public long commits() {
    return load(COMMITS_OFFSET);
  }

  public boolean isCommitting() {
    return (commits() & 1) != 0;
  }

  /** Makes readers wait until {@link #endCommit}, before any later store. */
  public void beginCommit() {
    setCommits(commits() | 1);
    VarHandle.releaseFence();
  }

  /** Lets readers go on. It does nothing if no commit was begun. */
  public void endCommit() {
    setCommits((commits() + 1) & ~1L);
  }

  public void setCommits(long count) {
    store(COMMITS_OFFSET, count);
  }

  // Growth.

  /** How many homes the table of a generation has given up to its successor. */
  public long homesGivenUp(int generation) {
    return load(StateLayout.GIVEN_UP_OFFSET + (generation & 1L) * Long.BYTES);
  }

  public void setHomesGivenUp(int generation, long homes) {
    store(StateLayout.GIVEN_UP_OFFSET + (generation & 1L) * Long.BYTES, homes);
  }

  /** The word that says where a file's chunks lie. It changes whenever one changes hands. */
  public long chunkMap() {
    return load(CHUNK_MAP_OFFSET);
  }

  /** Turns away the readers of other processes until they accept a word, before any later store. */
  public void setChunkMap(long word) {
    mappedHere = true;
    store(CHUNK_MAP_OFFSET, word);
    VarHandle.releaseFence();
  }

  /** Says that the regions now follow a chunk map. Reads that began before this start again. */
  public void acceptChunkMap(long word) {
    gate.disturbReaders();
    acceptedChunkMap = word;
  }

  public boolean isChunkMapAccepted() {
    return chunkMap() == acceptedChunkMap || mappedHere;
  }

  // Replacing the file.

  /** Tells readers that a new file may be renamed over this one from now on. */
  public void beginReplacement() {
    store(MOVING_OFFSET, MAY_BE_REPLACED);
    makeAllStampsOdd();
  }

  /** Tells readers that reach this file by another name that it is out of date. */
  public void endReplacement() {
    store(MOVING_OFFSET, REPLACED);
  }

  /** Tells readers that this file was not replaced after all. */
  public void cancelReplacement() {
    endMoves();
    store(MOVING_OFFSET, 0);
  }

  public boolean mayBeReplaced() {
    return load(MOVING_OFFSET) != 0;
  }

  public boolean isReplaced() {
    return load(MOVING_OFFSET) == REPLACED;
  }

  static long stampOffset(long home) {
    return StateLayout.STAMPS_OFFSET + (home >>> GROUP_LEVEL & (STAMPS - 1)) * Long.BYTES;
  }

  private long get(long offset) {
    return Memory.get(segment, address + offset);
  }

  private long load(long offset) {
    return Memory.getAcquire(segment, address + offset);
  }

  private void store(long offset, long word) {
    Memory.putRelease(segment, address + offset, word);
  }
}
