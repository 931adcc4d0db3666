package dev.quintab.internal.concurrent;

import dev.quintab.core.hash.Mix;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;

/**
 * Holds up the writes to a key while a callback works out its value. That only spares the callback
 * a second call: its result is stored by compare-and-set, so a write may always go ahead instead.
 * One does if the callback has stalled, or if it comes from a callback itself. So nothing can
 * deadlock.
 *
 * <p>Callbacks that write to each other's keys could then undo each other for ever. So a call that
 * must try again draws a rank, and callbacks of a later rank or of none give way to it.
 */
final class KeyLocks {
  private static final int BUCKETS = 64;

  /** After this long, a callback may be waiting for the very write that waits for it. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(1);

  /**
   * A call is refused once its callback has outlasted the patience, doubled each time, so often.
   */
  private static final int MOST_STALLS = 3;

  private static final long GIVING_WAY_NANOS = TimeUnit.MICROSECONDS.toNanos(100);

  /**
   * A thread's {@link #DEPTH} and {@link #RANK}, for all indexes. An array is of no class of ours.
   */
  private static final ThreadLocal<long[]> THREAD = ThreadLocal.withInitial(() -> new long[2]);

  /** How many callbacks the thread is in. */
  private static final int DEPTH = 0;

  /** Its rank, or 0. Ranks are negative, and the least comes first. */
  private static final int RANK = 1;

  private static final AtomicLong RANKS = new AtomicLong(Long.MIN_VALUE);

  private final Bucket[] buckets =
      Stream.generate(Bucket::new).limit(BUCKETS).toArray(Bucket[]::new);

  /** Starts a call that will run a callback. It must end with {@link KeyLock#exit}. */
  KeyLock enter(long key) {
    KeyLock lock = bucket(key).use(key);
    try {
      lock.take();
    } catch (RuntimeException | Error e) {
      lock.bucket.leave(lock);
      throw e;
    }
    THREAD.get()[DEPTH]++;
    return lock;
  }

  /** Waits until no callback is at work on a key, or that has stalled. */
  void await(long key) {
    if (bucket(key).users > 0) {
      enter(key).exit();
    }
  }

  private Bucket bucket(long key) {
    return buckets[(int) Mix.mix(key) & (BUCKETS - 1)];
  }

  /** The lock of one key, for as long as any thread uses it. It is then kept for another key. */
  static final class KeyLock {
    private final ReentrantLock lock = new ReentrantLock();
    private final Bucket bucket;
    private long key;
    private int users;

    // Only the holder writes these, but for a waiter that gives up.
    private volatile int turns;
    private volatile long patience = PATIENCE_NANOS;
    private volatile long rank;
    private int stalls;

    private KeyLock(Bucket bucket) {
      this.bucket = bucket;
    }

    private void take() {
      if (lock.isHeldByCurrentThread()) {
        throw new IllegalStateException(
            "a callback may not write to the key whose value it is working out: key=" + key);
      }
      if (lock.tryLock()) {
        return;
      }
      long[] thread = THREAD.get();
      if (thread[DEPTH] == 0) {
        awaitTurn();
      } else {
        giveWay(thread[RANK]);
      }
    }

    private void giveWay(long ownRank) {
      for (long start = System.nanoTime();
          rank < ownRank;
          LockSupport.parkNanos(GIVING_WAY_NANOS)) {
        if (System.nanoTime() - start >= patience) {
          patience = 0;
          return;
        }
      }
    }

    private void awaitTurn() {
      boolean interrupted = false;
      while (true) {
        int turn = turns;
        try {
          if (lock.tryLock(patience, TimeUnit.NANOSECONDS)) {
            break;
          }
          if (turn == turns) {
            patience = 0;
            break;
          }
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }

    /**
     * Before a callback is called again. The next writes wait longer, so that a slow one gets
     * through.
     */
    void retry() {
      long[] thread = THREAD.get();
      if (thread[RANK] == 0) {
        thread[RANK] = RANKS.incrementAndGet();
      }
      if (lock.isHeldByCurrentThread() || lock.tryLock()) {
        if (patience == 0 && ++stalls == MOST_STALLS) {
          throw new IllegalStateException(
              "a callback took seconds while its key was written to, "
                  + MOST_STALLS
                  + " times; it may be waiting for that very write: key="
                  + key);
        }
        patience = PATIENCE_NANOS << stalls;
        rank = thread[RANK];
      }
    }

    @SuppressWarnings("NonAtomicVolatileUpdate") // Only the holder counts.
    void exit() {
      long[] thread = THREAD.get();
      if (--thread[DEPTH] == 0) {
        thread[RANK] = 0;
      }
      if (lock.isHeldByCurrentThread()) {
        turns++;
        if (rank != 0 || patience != PATIENCE_NANOS) {
          rank = 0;
          stalls = 0;
          patience = PATIENCE_NANOS;
        }
        lock.unlock();
      }
      bucket.leave(this);
    }
  }

  private static final class Bucket {
    private final List<KeyLock> locks = new ArrayList<>();
    private volatile int users;

    synchronized KeyLock use(long key) {
      KeyLock found = null;
      for (int i = 0; i < locks.size(); i++) {
        KeyLock lock = locks.get(i);
        if (lock.users > 0 ? lock.key == key : found == null) {
          found = lock;
        }
      }
      if (found == null) {
        found = new KeyLock(this);
        locks.add(found);
      }
      found.key = key;
      found.users++;
      users++;
      return found;
    }

    synchronized void leave(KeyLock lock) {
      lock.users--;
      users--;
    }
  }
}
