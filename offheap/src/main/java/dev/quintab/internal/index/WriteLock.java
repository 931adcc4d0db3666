package dev.quintab.internal.index;

import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.memory.Jdk;
import dev.quintab.internal.memory.Waits;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ConcurrentModificationException;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The one lock of a table. A write takes it with one compare-and-set, which also tells it if a
 * second thread is writing. That thread is there by mistake, or in a concurrent index waits its
 * turn. Any thread may <i>pause</i> the writers, to sync or to close. An open transaction keeps
 * other writers out without holding the lock, so that a pause never waits for the user's code.
 */
final class WriteLock {
  /** About as long as a few writes take. */
  private static final int SPINS = 200;

  private static final VarHandle HELD = Jdk.field(MethodHandles.lookup(), WriteLock.class, "held");

  private final WriteGate gate;
  private final boolean manyWriters;
  private final boolean stored;

  /** Those who wait. It is fair, so that no loop of syncs or transactions can starve a writer. */
  private final ReentrantLock queue = new ReentrantLock(true);

  private final Condition transactionEnded = queue.newCondition();

  /** The thread that has begun the open transaction. */
  private volatile @Nullable Thread transaction;

  // The JVM lays out longs in this order, so the pads keep readers' data off the lock's line.
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7;

  private volatile long held;

  /** 1 while the head of the queue wants the lock or has it. Writes then join the queue. */
  private volatile long wanted;

  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad8, pad9, pad10, pad11, pad12, pad13, pad14;

  WriteLock(WriteGate gate, boolean manyWriters, boolean stored) {
    this.gate = gate;
    this.manyWriters = manyWriters;
    this.stored = stored;
  }

  /**
   * Lets one writer in. It throws if the index is not open, or the writer must not wait its turn.
   *
   * @param committing whether this is the open transaction's own write
   */
  void lock(boolean committing) {
    if (!takeIfUnwanted()) {
      awaitTurn();
    }
    if (transaction != null && !committing) {
      unlock();
      pauseAfterTransaction();
      leaveQueue();
    }
    try {
      requireOpen();
    } catch (RuntimeException | Error e) {
      unlock();
      throw e;
    }
  }

  /** Takes the lock if that needs no wait. It leaves {@link #requireOpen} to the caller. */
  boolean tryLock() {
    if (!takeIfUnwanted()) {
      return false;
    }
    if (transaction != null) {
      unlock();
      return false;
    }
    return true;
  }

  /** Ends a write. Among many writers, all must see it before this thread reads again. */
  void unlock() {
    if (manyWriters) {
      held = 0;
    } else {
      HELD.setRelease(this, 0L);
    }
  }

  private boolean take() {
    return HELD.compareAndSet(this, 0L, 1L);
  }

  private boolean takeIfUnwanted() {
    return wanted == 0 && take();
  }

  private void awaitTurn() {
    if (manyWriters) {
      for (int spin = 0; spin < SPINS; spin++) {
        Thread.onSpinWait();
        if (held == 0 && takeIfUnwanted()) {
          return;
        }
      }
      pause();
      leaveQueue();
      return;
    }
    joinQueue();
    try {
      if (!take()) {
        throw collision();
      }
    } finally {
      queue.unlock();
    }
  }

  /** Waits for the write that is under way, and holds later ones back until {@link #resume}. */
  void pause() {
    joinQueue();
    try {
      takeNext();
    } catch (Error e) {
      leaveQueue();
      throw e;
    }
  }

  /** Waits to be the head of the queue. The JDK reports a stack overflow only once it is. */
  @SuppressWarnings("LockNotBeforeTry") // The caller unlocks.
  private void joinQueue() {
    int holds = queue.getHoldCount();
    try {
      queue.lock();
    } catch (Error e) {
      if (queue.getHoldCount() > holds) {
        queue.unlock();
      }
      throw e;
    }
  }

  private void takeNext() {
    wanted = 1;
    // An interrupt would turn each park into a spin.
    boolean interrupted = false;
    for (long round = 0; held != 0 || !take(); Waits.backOff(round++)) {
      interrupted |= Thread.interrupted();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  void resume() {
    held = 0;
    leaveQueue();
  }

  private void leaveQueue() {
    wanted = 0;
    queue.unlock();
  }

  /** Pauses once no transaction is open. Only the head of the queue can open one. */
  private void pauseAfterTransaction() {
    joinQueue();
    try {
      while (transaction != null) {
        requireMayWait();
        transactionEnded.awaitUninterruptibly();
      }
      takeNext();
    } catch (RuntimeException | Error e) {
      leaveQueue();
      throw e;
    }
  }

  /** Pauses the writers, and after {@link #resume} keeps them out until {@link #endTransaction}. */
  void beginTransaction() {
    pauseAfterTransaction();
    try {
      requireOpen();
    } catch (RuntimeException | Error e) {
      resume();
      throw e;
    }
    transaction = Thread.currentThread();
  }

  void endTransaction() {
    joinQueue();
    try {
      transaction = null;
      transactionEnded.signalAll();
    } finally {
      queue.unlock();
    }
  }

  /** Throws if a transaction is open that this thread would wait for in vain. */
  void requireMayWait() {
    Thread inside = transaction;
    if (inside != null && (!manyWriters || inside == Thread.currentThread())) {
      throw new IllegalStateException(
          "a transaction is open: write through it, or first commit or close it");
    }
  }

  void requireOpen() {
    if (!gate.isOpen()) {
      requireIntact();
      throw gate.state == WriteGate.State.CLOSED ? Errors.closed() : collision();
    }
  }

  /** Throws if an error or a second writer has spoiled a write. */
  void requireIntact() {
    if (gate.state == WriteGate.State.COLLIDED) {
      throw gate.collision();
    }
    if (gate.state == WriteGate.State.FAILED) {
      throw new IllegalStateException(describeFailure());
    }
  }

  String describeFailure() {
    return "an error cut short an earlier write; "
        + (stored
            ? "close the index and open it again to recover it"
            : "the index may have lost or doubled an entry, so build it again");
  }

  /** Shuts an index whose writes need no lock. In any other, the loser has changed nothing. */
  private ConcurrentModificationException collision() {
    if (!gate.isShared()) {
      gate.shut(WriteGate.State.COLLIDED);
    }
    return gate.collision();
  }
}
