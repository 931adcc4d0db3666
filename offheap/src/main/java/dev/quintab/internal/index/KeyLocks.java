package dev.quintab.internal.index;

import dev.quintab.core.hash.Mix;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The {@link KeyLock} of each key that a function is at work on, in the buckets of a small hash
 * table.
 */
final class KeyLocks {
  private static final int BUCKETS = 64;

  private final Bucket[] buckets =
      Stream.generate(Bucket::new).limit(BUCKETS).toArray(Bucket[]::new);

  /** Starts a call that will run a function. It must end with {@link #exit}. */
  KeyLock enter(long key, boolean functionMayWriteKey) {
    KeyLock lock = bucket(key).use(key);
    try {
      lock.enter(functionMayWriteKey);
    } catch (RuntimeException | Error e) {
      bucket(key).leave(lock);
      throw e;
    }
    return lock;
  }

  void exit(KeyLock lock) {
    lock.exit();
    bucket(lock.key).leave(lock);
  }

  /** Whether a function may be at work on a key. */
  boolean mayHold(long key) {
    return bucket(key).inUse != null;
  }

  void beforeWrite(long key, Write kind) {
    KeyLock lock = bucket(key).use(key);
    try {
      lock.beforeWrite(kind);
    } finally {
      bucket(key).leave(lock);
    }
  }

  /** Tells of a removal by a thread that keeps the writers out, and so must not wait. */
  void markRemoval(long key) {
    KeyLock lock = bucket(key).use(key);
    lock.mark(Write.REMOVE);
    bucket(key).leave(lock);
  }

  /** Notes a removal on each key, but for that of a function that is itself clearing the index. */
  void beforeClear() {
    for (Bucket bucket : buckets) {
      bucket.keysOfOtherThreads().forEach(key -> beforeWrite(key, Write.REMOVE));
    }
  }

  private Bucket bucket(long key) {
    return buckets[(int) Mix.mix(key) & (BUCKETS - 1)];
  }

  private static final class Bucket {
    /** So few are kept that a burst of calls leaves no cost behind. */
    private static final int MOST_SPARES = 4;

    private final Queue<KeyLock> spares = new ArrayDeque<>(MOST_SPARES);
    private volatile @Nullable KeyLock inUse;

    synchronized KeyLock use(long key) {
      KeyLock lock = inUse;
      while (lock != null && lock.key != key) {
        lock = lock.next;
      }
      if (lock == null) {
        lock = spares.isEmpty() ? new KeyLock() : spares.remove();
        lock.key = key;
        lock.next = inUse;
        inUse = lock;
      }
      lock.users++;
      return lock;
    }

    synchronized void leave(KeyLock lock) {
      if (--lock.users > 0) {
        return;
      }
      if (inUse == lock) {
        inUse = lock.next;
      }
      for (KeyLock before = inUse; before != null; before = before.next) {
        before.next = before.next == lock ? lock.next : before.next;
      }
      lock.next = null;
      if (spares.size() < MOST_SPARES) {
        spares.add(lock);
      }
    }

    synchronized LongStream keysOfOtherThreads() {
      LongStream.Builder keys = LongStream.builder();
      for (KeyLock lock = inUse; lock != null; lock = lock.next) {
        if (!lock.isInFunction()) {
          keys.add(lock.key);
        }
      }
      return keys.build();
    }
  }
}
