package dev.quintab.core.layout;

import java.lang.invoke.VarHandle;
import java.util.ConcurrentModificationException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Says whether an index may be written to, and whether a write may be <i>exclusive</i>: made with
 * no lock and past the {@link Seqlock}. That is allowed in memory, until the index has a reader.
 *
 * <p>An exclusive write makes one of two stamps here odd. Readers add both to their key's stamp, so
 * any thread may make the first reader at any time.
 */
public final class WriteGate {
  /** An exclusive write that has not ended after this long was cut short by an error. */
  private static final long LONGEST_WRITE_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** The state of an index. Only an open one takes writes. */
  public enum State {
    OPEN,
    /** An error cut a write short. */
    FAILED,
    /** Two threads wrote where nothing kept them apart. */
    COLLIDED,
    CLOSED
  }

  /** A failing write sets this field itself before it calls {@link #shut}, which needs stack. */
  public State state = State.OPEN;

  private boolean shared;
  private volatile boolean settled;

  /**
   * The stamp of exclusive insertions. It counts them too, twice each, which saves them a store. It
   * starts from the least long, and is inverted during an insertion: that makes it odd, and puts it
   * past any limit, so a second writer is turned away at no cost.
   */
  private long insertionStamp = Long.MIN_VALUE;

  /** Exclusive insertions go ahead while their stamp is below this. */
  private long insertionLimit = Long.MIN_VALUE;

  /** The stamp of all other exclusive writes. */
  private long changeStamp;

  public WriteGate() {}

  /** Lets this many more exclusive insertions go ahead, unless the index is shared or shut. */
  public void allowInsertions(long count) {
    if (!shared && state == State.OPEN) {
      insertionLimit = restingStamp() + 2 * count;
    }
    if (allowsInsertion()) {
      // Either this sees that the index is being shared, or the sharer's store comes last.
      VarHandle.fullFence();
      if (shared) {
        insertionLimit = Long.MIN_VALUE;
      }
    }
  }

  public boolean allowsInsertion() {
    return insertionStamp < insertionLimit;
  }

  /** Starts an exclusive insertion, and returns the stamp to end it with. */
  public long beginInsertion() {
    long stamp = insertionStamp;
    insertionStamp = ~stamp;
    VarHandle.storeStoreFence();
    return stamp;
  }

  /** Ends it. If nothing was stored, the stamp goes back: a reader that saw it odd has given up. */
  public void endInsertion(long stamp, boolean inserted) {
    VarHandle.storeStoreFence();
    insertionStamp = inserted ? stamp + 2 : stamp;
  }

  /** Counts the exclusive insertions so far. */
  long insertions() {
    return (restingStamp() - Long.MIN_VALUE) >> 1;
  }

  private long restingStamp() {
    long stamp = insertionStamp;
    return stamp < 0 ? stamp : ~stamp;
  }

  /** Whether an exclusive write that needs no room may go ahead. */
  public boolean allowsChange() {
    return !shared && isOpen();
  }

  public void beginChange() {
    changeStamp |= 1;
    VarHandle.storeStoreFence();
  }

  public void endChange() {
    VarHandle.storeStoreFence();
    changeStamp++;
  }

  /** Whether the index is open, and no exclusive write is under way. */
  public boolean isOpen() {
    return state == State.OPEN && !isWriting();
  }

  boolean isWriting() {
    return ((insertionStamp | changeStamp) & 1) != 0;
  }

  /** What readers add to the stamp of their key, with no ordering. */
  public long stamps() {
    return insertionStamp + changeStamp;
  }

  /** Makes the reads that are under way in this process start again. */
  public void disturbReaders() {
    VarHandle.releaseFence();
    changeStamp += 2;
  }

  /** Ends exclusive writes for good, and waits for one that is under way. */
  public void share() {
    endExclusiveWrites();
    for (long start = System.nanoTime(); isWriting(); VarHandle.acquireFence()) {
      if (System.nanoTime() - start > LONGEST_WRITE_NANOS) {
        throw new IllegalStateException("an error cut short an earlier write to the index");
      }
      LockSupport.parkNanos(1);
    }
  }

  public boolean isShared() {
    return shared;
  }

  /** Says, for the writer of a shared index, that no exclusive write can be under way any more. */
  public void settle() {
    if (!settled) {
      insertionLimit = Long.MIN_VALUE;
      settled = true;
    }
  }

  public boolean isSettled() {
    return settled;
  }

  /** Refuses all later writes. */
  public void shut(State reason) {
    state = reason;
    endExclusiveWrites();
  }

  private void endExclusiveWrites() {
    shared = true;
    VarHandle.fullFence();
    insertionLimit = Long.MIN_VALUE;
    VarHandle.fullFence();
  }

  /**
   * Returns the error that has stopped an exclusive write. Nothing can finish one that had begun to
   * move entries, so the index then fails.
   */
  public Error cutShort(Error cause, boolean moving) {
    if (moving) {
      shut(State.FAILED);
    }
    return cause;
  }

  /** What a thread is told when it meets another writer. */
  public ConcurrentModificationException collision() {
    return new ConcurrentModificationException(
        "two threads wrote to the index at once; put a lock around it, or build it with concurrent(true). "
            + (state == State.COLLIDED
                ? "It may have lost or mixed up entries, so build it again"
                : "This call changed nothing"));
  }
}
