package dev.quintab.internal.index;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Lets one function at a time work out the value of a key. It exists while any thread uses it, and
 * is then kept for another key.
 *
 * <p>A function's result is stored only if the key is still as it was, so a plain write need not
 * wait for it. Only a function that writes have overtaken several times holds them up, so that it
 * ends. Those writes wait at most twice as long as the function has been trying, since it may
 * itself be waiting for them. No thread waits where that would close a cycle: it goes ahead without
 * the lock.
 */
final class KeyLock {
  /** How often writes may overtake one call before they wait for it. */
  private static final int MOST_OVERTAKINGS = 3;

  /**
   * How many functions the thread is in, for all indexes. A plain array keeps no class loader
   * alive.
   */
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

  /** Whether the holder's function may make plain writes to the key. */
  private boolean mayWriteKey;

  private volatile int overtakings;
  private long firstOvertaken;

  /** The {@code nanoTime} up to which writes wait for a function that they keep overtaking. */
  private volatile long writesWaitUntil;

  private volatile long lastRemoval;

  /**
   * Counts the writes that make a result stale though they leave the key absent: removals, and
   * replacements that find nothing to replace.
   */
  volatile long marks;

  /** Starts a call that will run a function. Unless this throws, {@link #exit} must follow. */
  void enter(boolean functionMayWriteKey) {
    if (isInFunction()) {
      throw ownKey();
    }
    if (lock.tryLock() || await(false)) {
      holder = Thread.currentThread();
      mayWriteKey = functionMayWriteKey;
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
      mayWriteKey = false;
      holder = null;
      lock.unlock();
    }
  }

  /** Counts an overtaking, before a function is called again. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the holder counts.
  void retry() {
    if (holder == Thread.currentThread() || (holder == null && lock.tryLock())) {
      holder = Thread.currentThread();
      long now = System.nanoTime();
      firstOvertaken = overtakings == 0 ? now : firstOvertaken;
      writesWaitUntil = now + 2 * (now - firstOvertaken);
      overtakings++;
    }
  }

  /** Admits a plain write to the key, after a wait if the function is starving. */
  void beforeWrite(Write kind) {
    boolean starved = overtakings >= MOST_OVERTAKINGS;
    if (isInFunction()) {
      if (holder != Thread.currentThread() || !mayWriteKey || starved) {
        throw ownKey();
      }
      return;
    }
    if (starved && await(true)) {
      lock.unlock();
    }
    mark(kind);
  }

  /** Notes a write before it is made, and waits for no function. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only readers do without the monitor.
  synchronized void mark(Write kind) {
    if (kind == Write.REMOVE) {
      lastRemoval = marks + 1;
    }
    if (kind == Write.REMOVE || kind == Write.REPLACE) {
      marks++;
    }
  }

  /** Whether a removal has begun since the count of {@link #marks} was this. */
  boolean isRemovedSince(long count) {
    return lastRemoval > count;
  }

  /** Whether this thread is running a function on the key. */
  boolean isInFunction() {
    return holder == Thread.currentThread() || ahead.contains(Thread.currentThread());
  }

  private IllegalStateException ownKey() {
    return new IllegalStateException(
        "a callback may not write to the key whose value it is working out: key=" + key);
  }

  /** Takes the lock, or returns false if its holder is or may be waiting for this thread. */
  private boolean await(boolean plainWrite) {
    if (DEPTH.get()[0] == 0) {
      return take(plainWrite);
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
      return take(plainWrite);
    } finally {
      synchronized (WAITING) {
        WAITING.remove(self);
      }
    }
  }

  @SuppressWarnings("LockNotBeforeTry") // The caller unlocks.
  private boolean take(boolean plainWrite) {
    if (!plainWrite) {
      lock.lock();
      return true;
    }
    try {
      return lock.tryLock(writesWaitUntil - System.nanoTime(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }
}
