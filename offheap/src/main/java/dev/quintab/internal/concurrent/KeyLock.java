package dev.quintab.internal.concurrent;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets one function at a time work out the value of a key. It exists while any thread uses it, and
 * is then kept for another key.
 *
 * <p>A function's result is stored only if the key is still as it was, so a plain write need not
 * wait for it. Only a function that writes have overtaken several times holds them up, so that it
 * ends. No thread waits where that would close a cycle: it goes ahead without the lock.
 */
final class KeyLock {
  /** How often writes may overtake one call before they must wait for it. */
  private static final int MOST_OVERTAKINGS = 3;

  /** How many functions the thread is in, for all indexes. An array is of no class of ours. */
  private static final ThreadLocal<int[]> DEPTH = ThreadLocal.withInitial(() -> new int[1]);

  /** What each thread waits for that is itself in a function. No other can be part of a cycle. */
  private static final IdentityHashMap<Thread, KeyLock> WAITING = new IdentityHashMap<>();

  // Its bucket guards these.
  long key;
  int users;
  @Nullable KeyLock next;

  private final ReentrantLock lock = new ReentrantLock();
  private volatile @Nullable Thread holder;

  /** The threads whose functions have gone ahead without the lock. */
  private final List<Thread> ahead = new CopyOnWriteArrayList<>();

  private volatile int overtakings;
  private volatile int removals;

  /** A count that changes when a removal of the key begins. */
  final IntSupplier removalCount = this::removals;

  /** Starts a call that will run a function. Unless this throws, {@link #exit} must follow. */
  void enter() {
    requireOtherThread();
    if (lock.tryLock() || await()) {
      holder = Thread.currentThread();
    } else {
      ahead.add(Thread.currentThread());
    }
    DEPTH.get()[0]++;
  }

  void exit() {
    DEPTH.get()[0]--;
    ahead.remove(Thread.currentThread());
    if (holder == Thread.currentThread()) {
      overtakings = 0;
      holder = null;
      lock.unlock();
    }
  }

  /** Before a function is called again. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the holder counts.
  void retry() {
    if (holder == Thread.currentThread() || (holder == null && lock.tryLock())) {
      holder = Thread.currentThread();
      overtakings++;
    }
  }

  /** Comes before the removal itself. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Its bucket keeps callers apart.
  void noteRemoval() {
    removals++;
  }

  private int removals() {
    return removals;
  }

  /** Comes before a plain write. */
  void beforeWrite() {
    requireOtherThread();
    if (holdsUpWrites() && await()) {
      lock.unlock();
    }
  }

  boolean holdsUpWrites() {
    return overtakings >= MOST_OVERTAKINGS;
  }

  private void requireOtherThread() {
    if (holder == Thread.currentThread() || ahead.contains(Thread.currentThread())) {
      throw new IllegalStateException(
          "a callback may not write to the key whose value it is working out: key=" + key);
    }
  }

  /** Takes the lock, or returns false if its holder is waiting for this thread. */
  @SuppressWarnings("LockNotBeforeTry") // The caller unlocks.
  private boolean await() {
    if (DEPTH.get()[0] == 0) {
      lock.lock();
      return true;
    }
    Thread self = Thread.currentThread();
    synchronized (WAITING) {
      for (KeyLock wanted = this; wanted != null; wanted = WAITING.get(wanted.holder)) {
        if (wanted.holder == self) {
          return false;
        }
      }
      WAITING.put(self, this);
    }
    try {
      lock.lock();
      return true;
    } finally {
      synchronized (WAITING) {
        WAITING.remove(self);
      }
    }
  }
}
