package dev.quintab.core.layout;

import java.lang.invoke.VarHandle;
import java.util.ConcurrentModificationException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Decides whether a write may go ahead at once, and whether it may skip the ledger. All of its
 * state is on the heap. A {@link Ledger} extends this class, and does not hold one, so that a write
 * follows one reference less.
 *
 * <p>A table in memory is not <i>guarded</i> until its index has a reader. Until then a write names
 * no hole, and moves one of two stamps here in place of the ledger's 128. Readers load these too,
 * between fences, so the first reader may be made by any thread at any time.
 */
public abstract class WriteGate {
  /** An unguarded write that has not ended after this long was cut short by an error. */
  private static final long LONGEST_WRITE_NANOS = TimeUnit.MINUTES.toNanos(1);

  private boolean guarded;
  private boolean cutShort;
  private volatile boolean collided;

  /**
   * The stamp of unguarded insertions. It counts them too, twice each, which saves them a store. It
   * starts from the least long, and is inverted during an insertion: that makes it odd, and puts it
   * past any deadline, so a second writer is turned away at no cost.
   */
  private long insertionStamp = Long.MIN_VALUE;

  /** The stamp of all other unguarded writes. */
  private long unguardedStamp;

  /** Unguarded insertions go ahead while their stamp is below this. Once guarded, it has passed. */
  private long unguardedDeadline = Long.MIN_VALUE;

  WriteGate(boolean guarded) {
    this.guarded = guarded;
  }

  // Room for insertions.

  long unguardedInsertions() {
    return (restingStamp() - Long.MIN_VALUE) >> 1;
  }

  private long restingStamp() {
    long stamp = insertionStamp;
    return stamp < 0 ? stamp : ~stamp;
  }

  /** Lets this many more unguarded insertions go ahead, unless the ledger is guarded. */
  public void allowUnguardedInsertions(long count) {
    if (guarded || cutShort) {
      return;
    }
    unguardedDeadline = restingStamp() + 2 * Math.max(0, count);
    if (allowsUnguardedInsertion()) {
      // Either this sees a guard that is being set, or the guard's store comes after the one above.
      VarHandle.fullFence();
      if (guarded) {
        unguardedDeadline = Long.MIN_VALUE;
      }
    }
  }

  public boolean allowsUnguardedInsertion() {
    return insertionStamp < unguardedDeadline;
  }

  // Unguarded writes.

  /** Makes every later write keep the stamps and the hole. Any thread may call it. */
  public void guard() {
    forbidUnguardedWrites();
    for (long start = System.nanoTime(); isInUnguardedWrite(); VarHandle.acquireFence()) {
      if (System.nanoTime() - start > LONGEST_WRITE_NANOS) {
        throw new IllegalStateException("an error cut short an earlier write to the index");
      }
      LockSupport.parkNanos(1);
    }
  }

  private void forbidUnguardedWrites() {
    guarded = true;
    VarHandle.fullFence();
    unguardedDeadline = Long.MIN_VALUE;
    VarHandle.fullFence();
  }

  /** Whether a write must keep the stamps and the hole. Ask once for each write. */
  public boolean isGuarded() {
    return guarded;
  }

  public boolean isInUnguardedWrite() {
    return ((insertionStamp | unguardedStamp) & 1) != 0;
  }

  /** Starts an unguarded insertion, and returns the stamp to end it with. */
  public long beginUnguardedInsertion() {
    long stamp = insertionStamp;
    insertionStamp = ~stamp;
    VarHandle.storeStoreFence();
    return stamp;
  }

  /** If nothing was stored, the stamp may go back: a reader that saw it odd has given up. */
  public void endUnguardedInsertion(long stamp, boolean inserted) {
    if (inserted) {
      VarHandle.storeStoreFence();
      insertionStamp = stamp + 2;
    } else {
      insertionStamp = stamp;
    }
  }

  public void beginUnguardedWrite() {
    unguardedStamp |= 1;
    VarHandle.storeStoreFence();
  }

  public boolean allowsUnguardedChange() {
    return !guarded && !cutShort && !isInUnguardedWrite();
  }

  public void endUnguardedWrite() {
    VarHandle.storeStoreFence();
    unguardedStamp++;
  }

  /** Makes the reads that are under way in this process start again. */
  void disturbReaders() {
    VarHandle.releaseFence();
    unguardedStamp += 2;
  }

  /** What readers add to the stamp of their key, with no ordering. */
  long unguardedStamps() {
    return insertionStamp + unguardedStamp;
  }

  // What shuts the gate for good.

  /** Notes that an error, such as a stack overflow, stopped a write with an entry half moved. */
  public void markCutShort() {
    cutShort = true;
    unguardedDeadline = Long.MIN_VALUE;
  }

  public boolean isCutShort() {
    return cutShort;
  }

  /**
   * Notes that two threads wrote where nothing had kept them apart. It sets the guard, since the
   * other thread may yet put back an earlier stamp or a later deadline.
   */
  public void markCollided() {
    collided = true;
    forbidUnguardedWrites();
  }

  public boolean hasCollided() {
    return collided;
  }

  /** What a thread is told when it meets another writer. */
  public ConcurrentModificationException collision() {
    return new ConcurrentModificationException(
        "two threads wrote to the index at once; put a lock around it, or build it with concurrent(true). "
            + (collided
                ? "It may have lost or mixed up entries, so build it again"
                : "This call changed nothing"));
  }
}
