package dev.quintab.internal.index;

import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongBinaryOperator;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Runs the user's functions on the keys of a concurrent index. No stripe is locked meanwhile. A
 * function runs under its {@link KeyLock}, and its result is stored only if the key is still as it
 * was read.
 */
final class Callbacks {
  private final Writes writes;
  private final TableReader reads;
  private final WriteLock firstStripe;

  /** Made for the first function, so that other writes have nothing to look at. */
  private final AtomicReference<@Nullable KeyLocks> keyLocks = new AtomicReference<>();

  Callbacks(Writes writes, TableReader reads, WriteLock firstStripe) {
    this.writes = writes;
    this.reads = reads;
    this.firstStripe = firstStripe;
  }

  /** Tells a function that is at work on a key of a write to it, which may have to wait. */
  void beforeWrite(long key, Write kind) {
    KeyLocks locks = keyLocks.get();
    if (locks != null && locks.mayHold(key)) {
      firstStripe.requireMayWait();
      locks.beforeWrite(key, kind);
    }
  }

  /** Tells of a removal by a thread that keeps the writers out, and so must not wait. */
  void markRemoval(long key) {
    KeyLocks locks = keyLocks.get();
    if (locks != null && locks.mayHold(key)) {
      locks.markRemoval(key);
    }
  }

  void beforeClear() {
    KeyLocks locks = keyLocks.get();
    if (locks != null) {
      firstStripe.requireMayWait();
      locks.beforeClear();
    }
  }

  long computeIfAbsent(long key, LongUnaryOperator loader) {
    long[] found = Lookup.VALUE.get();
    if (reads.getInto(key, found, 0)) {
      return found[0];
    }
    KeyLock lock = lock(key, false);
    try {
      for (; !reads.getInto(key, found, 0); lock.retry()) {
        long marks = lock.marks;
        long value = loader.applyAsLong(key);
        if (endLoad(lock, marks, key, value)) {
          return value;
        }
      }
      return found[0];
    } finally {
      unlock(lock);
    }
  }

  /** Does the same for the map, whose loader may give null. */
  @Nullable Long computeIfAbsent(
      Long key, Function<? super Long, ? extends @Nullable Long> loader) {
    KeyLock lock = lock(key, true);
    try {
      long[] found = new long[1];
      for (; !reads.getInto(key, found, 0); lock.retry()) {
        long marks = lock.marks;
        Long value = loader.apply(key);
        if (value == null || endLoad(lock, marks, key, value)) {
          return value;
        }
      }
      return found[0];
    } finally {
      unlock(lock);
    }
  }

  /**
   * Stores what a loader has given, or drops it if a removal began meanwhile. Returns false if
   * another write came first.
   */
  private boolean endLoad(KeyLock lock, long marks, long key, long value) {
    return writes.changeKey(Write.PUT_IF_ABSENT, key, value, lock, marks)
        || (lock.isRemovedSince(marks) && !reads.containsKey(key));
  }

  /**
   * Does the work of {@code merge}, or else of {@code computeIfPresent}.
   *
   * @param given what an absent key yields, and gets if this is a merge
   */
  long combine(long key, long given, LongBinaryOperator function, boolean merging) {
    KeyLock lock = lock(key, false);
    try {
      for (long[] found = Lookup.VALUE.get(); ; lock.retry()) {
        if (reads.getInto(key, found, 0)) {
          long earlier = found[0];
          long value = function.applyAsLong(merging ? earlier : key, merging ? given : earlier);
          if (writes.writeIfHeld(Write.REPLACE, key, earlier, value)) {
            return value;
          }
        } else if (!merging || writes.insert(key, given)) {
          return given;
        }
      }
    } finally {
      unlock(lock);
    }
  }

  /** Does the work of the map's {@code compute}, in which null stands for an absent key. */
  @Nullable Long compute(
      Long key,
      BiFunction<? super Long, ? super @Nullable Long, ? extends @Nullable Long> function) {
    KeyLock lock = lock(key, true);
    try {
      for (long[] found = new long[1]; ; lock.retry()) {
        long marks = lock.marks;
        boolean present = reads.getInto(key, found, 0);
        Long value = function.apply(key, present ? found[0] : null);
        Write kind = value == null ? Write.REMOVE : Write.REPLACE;
        if (present
            ? writes.writeIfHeld(kind, key, found[0], value == null ? 0 : value)
            : value == null || writes.changeKey(Write.PUT_IF_ABSENT, key, value, lock, marks)) {
          return value;
        }
      }
    } finally {
      unlock(lock);
    }
  }

  private KeyLock lock(long key, boolean functionMayWriteKey) {
    firstStripe.requireMayWait();
    if (keyLocks.get() == null) {
      keyLocks.compareAndSet(null, new KeyLocks());
    }
    return Objects.requireNonNull(keyLocks.get()).enter(key, functionMayWriteKey);
  }

  private void unlock(KeyLock lock) {
    Objects.requireNonNull(keyLocks.get()).exit(lock);
  }
}
