package dev.quintab.internal.store;

import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Keeps other writers out while a transaction is open. It is apart from the {@link WriteLock}, so
 * that a sync or a close need not wait for the user's code. A thread that wants both takes its turn
 * here first.
 */
final class TransactionGate {
  private final boolean othersWait;

  /** Fair, so that a loop of transactions cannot starve a writer. Any thread may give it back. */
  private final Semaphore turn = new Semaphore(1, true);

  private final AtomicReference<@Nullable Thread> owner = new AtomicReference<>();

  TransactionGate(boolean othersWait) {
    this.othersWait = othersWait;
  }

  boolean isShut() {
    return owner.get() != null;
  }

  /** Throws if a transaction is open that this thread would wait for in vain. */
  void requireMayWait() {
    Thread inside = owner.get();
    if (inside != null && (!othersWait || inside == Thread.currentThread())) {
      throw new IllegalStateException(
          "a transaction is open: write through it, or first commit or close it");
    }
  }

  /**
   * Waits until no transaction is open, and lets none begin until {@link #endTurn} or {@link
   * #open}.
   */
  void awaitTurn() {
    turn.acquireUninterruptibly();
  }

  void endTurn() {
    turn.release();
  }

  /** Keeps this thread's turn for a transaction. */
  void shut() {
    owner.set(Thread.currentThread());
  }

  /** Ends the transaction, if one is open. */
  void open() {
    if (owner.getAndSet(null) != null) {
      endTurn();
    }
  }
}
