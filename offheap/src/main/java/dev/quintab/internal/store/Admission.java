package dev.quintab.internal.store;

import dev.quintab.core.layout.Ledger;
import dev.quintab.internal.lookup.AbstractLookup;
import java.io.IOException;
import java.util.ConcurrentModificationException;

/** Decides whether a write may go ahead: the index is open, and it is this writer's turn. */
final class Admission {
  enum State {
    OPEN,
    /** An error cut a write short. The entries can still be read. */
    FAILED,
    CLOSED
  }

  private final CurrentTable current;
  private final boolean manyWriters;
  private final WriteLock lock;
  private final TransactionGate gate;

  /** A write that fails sets it directly, since a call may find no stack. */
  volatile State state = State.OPEN;

  Admission(CurrentTable current, WriteLock lock, boolean manyWriters) {
    this.current = current;
    this.lock = lock;
    this.manyWriters = manyWriters;
    this.gate = new TransactionGate(manyWriters);
  }

  /**
   * For a writer with the lock, which it keeps: waits for another thread's transaction, or throws.
   */
  void admit() {
    if (gate.isShut()) {
      gate.requireMayWait();
      lock.endWrite();
      try {
        gate.awaitTurn();
      } finally {
        takeLock();
      }
      gate.endTurn();
    }
    requireOpen();
  }

  /** Runs an action under the lock, and keeps other writers out until {@link #endTransaction}. */
  void beginTransaction(Runnable action) {
    gate.requireMayWait();
    gate.awaitTurn();
    boolean shut = false;
    try {
      takeLock();
      try {
        requireOpen();
        action.run();
        gate.shut();
        shut = true;
      } finally {
        lock.endWrite();
      }
    } finally {
      if (!shut) {
        gate.endTurn();
      }
    }
  }

  void requireNoOwnTransaction() {
    gate.requireMayWait();
  }

  void endTransaction() {
    gate.open();
  }

  /** Lets one writer in. It throws if the index is not open, or another thread is writing. */
  void lock() {
    takeLock();
    try {
      admit();
    } catch (Throwable e) {
      lock.endWrite();
      throw e;
    }
  }

  void takeLock() {
    if (!lock.tryBeginWrite()) {
      awaitTurn();
    }
  }

  void requireOpen() {
    Ledger ledger = current.table().ledger();
    if (state != State.OPEN
        || ledger.isCutShort()
        || ledger.hasCollided()
        || ledger.isInUnguardedWrite()) {
      throw refusal();
    }
  }

  boolean hasFailed() {
    return state == State.FAILED || current.table().ledger().isCutShort();
  }

  void requireNotFailed() throws IOException {
    if (hasFailed()) {
      throw new IOException(cutShort(current.table().ledger()).getMessage());
    }
  }

  private void awaitTurn() {
    if (manyWriters) {
      lock.awaitTurn();
    } else if (!lock.beginWriteAfterPause()) {
      throw collision();
    }
  }

  private RuntimeException refusal() {
    if (state == State.CLOSED) {
      return AbstractLookup.closed();
    }
    Ledger ledger = current.table().ledger();
    return hasFailed() && !ledger.hasCollided() ? cutShort(ledger) : collision();
  }

  private static IllegalStateException cutShort(Ledger ledger) {
    return new IllegalStateException(
        "an error cut short an earlier write; "
            + (ledger.isStored()
                ? "close the index and open it again to recover it"
                : "the index may have lost or doubled an entry, so build it again"));
  }

  /** Guarded writes all take the lock, so the one that failed to get it has changed nothing. */
  private ConcurrentModificationException collision() {
    Ledger ledger = current.table().ledger();
    if (!ledger.isGuarded()) {
      ledger.markCollided();
    }
    return ledger.collision();
  }

  void checkIntact() {
    Ledger ledger = current.published().ledger();
    if (ledger.hasCollided()) {
      throw ledger.collision();
    }
    if (!ledger.isStored() && hasFailed()) {
      throw cutShort(ledger);
    }
  }

  boolean isClosed() {
    return state == State.CLOSED;
  }

  /** Drops an open transaction, so that those who wait for it are told too. */
  void close() {
    state = State.CLOSED;
    gate.open();
  }
}
