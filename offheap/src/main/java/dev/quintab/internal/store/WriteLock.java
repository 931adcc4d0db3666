package dev.quintab.internal.store;

import dev.quintab.internal.lifetime.Waits;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Lets any thread pause the writer between two writes, to sync or to close. It costs the writer one
 * compare-and-set, which also tells it if a second thread is writing. That thread is there by
 * mistake, or in a concurrent index waits its turn.
 */
final class WriteLock {
  /** About as long as a few writes take. */
  private static final int SPINS = 200;

  private static final VarHandle HELD;

  static {
    try {
      HELD = MethodHandles.lookup().findVarHandle(WriteLock.class, "held", long.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("held", e);
    }
  }

  private final boolean manyWriters;

  /** Held through a pause. It is fair, so that a loop of syncs cannot starve the writer. */
  private final ReentrantLock pause = new ReentrantLock(true);

  // The JVM lays out fields of one size in this order, which keeps readers' data off the lock's
  // line.
  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad1, pad2, pad3, pad4, pad5, pad6, pad7;

  private volatile long pauseWanted;
  private volatile long held;

  @SuppressWarnings({"UnusedVariable", "MultiVariableDeclaration"})
  private long pad8, pad9, pad10, pad11, pad12, pad13, pad14;

  WriteLock(boolean manyWriters) {
    this.manyWriters = manyWriters;
  }

  /** Starts a write, unless another or a pause is under way. */
  boolean tryBeginWrite() {
    return pauseWanted == 0 && take();
  }

  /** Starts a write after any pause. Returns false if another write is under way. */
  boolean beginWriteAfterPause() {
    pause.lock();
    try {
      return take();
    } finally {
      pause.unlock();
    }
  }

  /** Starts a write after any other. It spins briefly, and then queues up as a pause does. */
  void awaitTurn() {
    for (int spin = 0; spin < SPINS; spin++) {
      Thread.onSpinWait();
      if (held == 0 && tryBeginWrite()) {
        return;
      }
    }
    beginPause();
    leaveQueue();
  }

  /**
   * With many writers, every thread must see the write before this one reads again, as
   * linearizability needs.
   */
  void endWrite() {
    if (manyWriters) {
      held = 0;
    } else {
      HELD.setRelease(this, 0L);
    }
  }

  /** Waits for the write that is under way, and holds later ones back until {@link #endPause}. */
  @SuppressWarnings("LockNotBeforeTry") // endPause unlocks.
  void beginPause() {
    pause.lock();
    pauseWanted = 1;
    // An interrupt would turn each park into a spin.
    boolean interrupted = false;
    for (long round = 0; held != 0 || !take(); Waits.backOff(round++)) {
      interrupted |= Thread.interrupted();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  void endPause() {
    held = 0;
    leaveQueue();
  }

  private void leaveQueue() {
    pauseWanted = 0;
    pause.unlock();
  }

  private boolean take() {
    return HELD.compareAndSet(this, 0L, 1L);
  }
}
