package dev.quintab.internal.concurrent;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.file.Snapshots;
import dev.quintab.internal.index.NextId;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.lifetime.Closing;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Headroom;
import dev.quintab.internal.memory.Spares;
import dev.quintab.internal.scan.Sweep;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.Store;
import dev.quintab.internal.store.Write;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongBinaryOperator;
import java.util.function.LongConsumer;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * An index that any thread may write to. Each stripe is an ordinary index whose writers take turns,
 * and which grows by itself. A file or a caller's buffer is one stripe, so its bytes are the same
 * with the setting and without.
 *
 * <p>No code of the user's runs while a stripe is locked. A callback runs under its {@link
 * KeyLock}, and its result is stored only if the key is still as it was read.
 */
public class ConcurrentIndex extends StripedLookup implements LongIndex {
  /** Enough that writers seldom meet, and few enough that an empty index stays small. */
  static final int MOST_STRIPES = 16;

  /** Under a limit, a stripe has at least this many bytes, so that the keys are spread evenly. */
  private static final long LEAST_STRIPE_BYTES = 1 << 20;

  private static final Spares<long[]> ANSWERS = new Spares<>(() -> new long[Batch.SIZE]);

  private final TableIndex[] stripes;
  private final ReentrantLock idTurn = new ReentrantLock();
  private final NextId nextId = new NextId();
  private final EntryConsumer putter = this::put;
  final LongConsumer removalMarker = this::markRemoval;

  /** Made for the first callback, so that other writes have nothing to look at. */
  private final AtomicReference<@Nullable KeyLocks> keyLocks = new AtomicReference<>();

  ConcurrentIndex(TableIndex[] stripes, long seed, SnapshotWriter snapshots) {
    super(stripes, seed, snapshots);
    this.stripes = stripes;
  }

  public static LongIndex inMemory(Settings settings, Allocator allocator) {
    int count =
        (int)
            Long.highestOneBit(
                Math.max(1, Math.min(MOST_STRIPES, settings.maxBytes() / LEAST_STRIPE_BYTES)));
    Headroom.check(count * settings.inStripes(count).newShapeInMemory().tableBytes());
    TableIndex[] stripes = new TableIndex[count];
    try {
      Arrays.setAll(
          stripes,
          i ->
              new TableIndex(
                  Store.inMemory(settings.inStripes(count), allocator), Snapshots::write));
    } catch (RuntimeException | Error e) {
      Closing.quietly(stripes);
      throw e;
    }
    return new ConcurrentIndex(stripes, Mix.mix(settings.seed()), Snapshots::write);
  }

  /** The stripe of a key that may now be written to. */
  private TableIndex writerOf(long key) {
    return writerOf(key, Write.PUT);
  }

  private TableIndex writerOf(long key, Write kind) {
    announce(key, kind);
    if (stripes.length == 1) {
      // All writers share one lock, so each takes its cache miss before it.
      get(key);
    }
    return stripes[stripeOf(key)];
  }

  /** Tells a function that is at work on a key of a write to it. */
  final void announce(long key, Write kind) {
    KeyLocks locks = keyLocks.get();
    if (locks != null && locks.mayHold(key)) {
      stripes[0].requireNoOwnTransaction();
      locks.beforeWrite(key, kind);
    }
  }

  private void markRemoval(long key) {
    KeyLocks locks = keyLocks.get();
    if (locks != null && locks.mayHold(key)) {
      locks.markRemoval(key);
    }
  }

  @Override
  public final long put(long key, long value) {
    return writerOf(key).put(key, value);
  }

  @Override
  public final long putIfAbsent(long key, long value) {
    return writerOf(key).putIfAbsent(key, value);
  }

  final boolean insert(long key, long value) {
    return insert(writerOf(key), key, value);
  }

  private static boolean insert(TableIndex stripe, long key, long value) {
    return stripe.insertIf(key, value, () -> 0, 0);
  }

  @Override
  public final long replace(long key, long value) {
    return writerOf(key, Write.REPLACE).replace(key, value);
  }

  @Override
  public final boolean replace(long key, long expected, long value) {
    return writerOf(key).replace(key, expected, value);
  }

  @Override
  public final long remove(long key) {
    return writerOf(key, Write.REMOVE).remove(key);
  }

  @Override
  public final boolean remove(long key, long expected) {
    return writerOf(key).remove(key, expected, removalMarker);
  }

  @Override
  public final long addAndGet(long key, long delta) {
    return writerOf(key).addAndGet(key, delta);
  }

  @Override
  public final long computeIfAbsent(long key, LongUnaryOperator function) {
    long[] found = valueHolder();
    boolean present = getInto(key, found, 0);
    Objects.requireNonNull(function, "function");
    if (present) {
      return found[0];
    }
    KeyLock lock = lock(key, false);
    try {
      for (; !getInto(key, found, 0); lock.retry()) {
        long marks = lock.markCount.getAsLong();
        long value = function.applyAsLong(key);
        if (endLoad(lock, marks, key, value)) {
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
  final boolean endLoad(KeyLock lock, long marks, long key, long value) {
    return stripes[stripeOf(key)].insertIf(key, value, lock.markCount, marks)
        || (lock.isRemovedSince(marks) && !containsKey(key));
  }

  /**
   * Stores what a function made of a key's value, if that still stands. Null is for an absent key.
   */
  final boolean storeComputed(
      KeyLock lock, long marks, long key, @Nullable Long earlier, @Nullable Long value) {
    TableIndex stripe = stripes[stripeOf(key)];
    if (earlier == null) {
      return value == null || stripe.insertIf(key, value, lock.markCount, marks);
    }
    return value == null ? stripe.remove(key, earlier) : stripe.replace(key, earlier, value);
  }

  @Override
  public final long computeIfPresent(long key, LongBinaryOperator function) {
    KeyLock lock = lock(key, function);
    try {
      long[] found = valueHolder();
      for (; getInto(key, found, 0); lock.retry()) {
        long earlier = found[0];
        long value = function.applyAsLong(key, earlier);
        if (stripes[stripeOf(key)].replace(key, earlier, value)) {
          return value;
        }
      }
      return missingValue;
    } finally {
      unlock(lock);
    }
  }

  @Override
  public final long merge(long key, long value, LongBinaryOperator function) {
    KeyLock lock = lock(key, function);
    try {
      TableIndex stripe = stripes[stripeOf(key)];
      long[] found = valueHolder();
      for (; ; lock.retry()) {
        if (getInto(key, found, 0)) {
          long earlier = found[0];
          long merged = function.applyAsLong(earlier, value);
          if (stripe.replace(key, earlier, merged)) {
            return merged;
          }
        } else if (insert(stripe, key, value)) {
          return value;
        }
      }
    } finally {
      unlock(lock);
    }
  }

  private KeyLock lock(long key, LongBinaryOperator function) {
    checkOpen();
    Objects.requireNonNull(function, "function");
    return lock(key, false);
  }

  final void unlock(KeyLock lock) {
    Objects.requireNonNull(keyLocks.get()).exit(lock);
  }

  final KeyLock lock(long key, boolean functionMayWriteKey) {
    stripes[0].requireNoOwnTransaction();
    if (keyLocks.get() == null) {
      keyLocks.compareAndSet(null, new KeyLocks());
    }
    return Objects.requireNonNull(keyLocks.get()).enter(key, functionMayWriteKey);
  }

  @Override
  public final void putAll(long[] keys, int offset, int length, long[] values) {
    writeAll(Write.PUT, keys, offset, length, values);
  }

  @Override
  public final void addAll(long[] keys, int offset, int length, long[] deltas) {
    writeAll(Write.ADD, keys, offset, length, deltas);
  }

  @Override
  public final int removeAll(long[] keys, int offset, int length) {
    return writeAll(Write.REMOVE, keys, offset, length, keys);
  }

  /** Looking the keys up first overlaps their cache misses. Returns how many it has removed. */
  private int writeAll(Write kind, long[] keys, int offset, int length, long[] values) {
    checkRange(keys, offset, length, values);
    long[] answers = ANSWERS.borrow();
    int removed = 0;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      int count = Math.min(Batch.SIZE, left);
      System.arraycopy(keys, start, answers, 0, count);
      getAll(answers, 0, count, answers);
      for (int i = start; i < start + count; i++) {
        switch (kind) {
          case ADD -> addAndGet(keys[i], values[i]);
          case REMOVE -> removed += writerOf(keys[i], Write.REMOVE).delete(keys[i]) ? 1 : 0;
          default -> put(keys[i], values[i]);
        }
      }
    }
    ANSWERS.giveBack(answers);
    return removed;
  }

  /** A lone stripe knows its size under its own lock. Otherwise, threads take turns to add keys. */
  @Override
  public final int assignIds(long[] keys, int offset, int length, long[] ids) {
    checkRange(keys, offset, length, ids);
    for (int i = offset; i < offset + length; i++) {
      announce(keys[i], Write.PUT);
    }
    if (stripes.length == 1) {
      return stripes[0].assignIds(keys, offset, length, ids);
    }
    long[] answers = ANSWERS.borrow();
    int added = 0;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      int count = Math.min(Batch.SIZE, left);
      System.arraycopy(keys, start, answers, 0, count);
      if (getAll(answers, 0, count, answers) < count) {
        added += addIds(keys, start, count, answers);
      }
      System.arraycopy(answers, 0, ids, start, count);
    }
    ANSWERS.giveBack(answers);
    return added;
  }

  private int addIds(long[] keys, int start, int count, long[] answers) {
    idTurn.lock();
    try {
      long first = nextId.of(this);
      int added = 0;
      for (int i = 0; i < count; i++) {
        long key = keys[start + i];
        while (answers[i] == missingValue && !getInto(key, answers, i)) {
          if (insert(stripes[stripeOf(key)], key, first + added)) {
            answers[i] = first + added++;
            nextId.advance(1);
            break;
          }
        }
      }
      return added;
    } finally {
      idTurn.unlock();
    }
  }

  @Override
  public final long sweep(long from, int limit, EntryPredicate filter) {
    checkOpen();
    return Sweep.step(this, readers, from, limit, filter);
  }

  @Override
  public final void putAll(LongLookup source) {
    copyFrom(source, putter);
  }

  @Override
  public final boolean removeIf(EntryPredicate filter) {
    LongCursor cursor = cursor();
    Objects.requireNonNull(filter, "filter");
    boolean removed = false;
    while (cursor.next()) {
      removed |= filter.test(cursor.key(), cursor.value()) && remove(cursor.key(), cursor.value());
    }
    return removed;
  }

  @Override
  public final void clear() {
    KeyLocks locks = keyLocks.get();
    if (locks != null) {
      stripes[0].requireNoOwnTransaction();
      locks.beforeClear();
    }
    Arrays.stream(stripes).forEach(TableIndex::clear);
  }

  @Override
  public final void ensureCapacity(long entries) {
    if (stripes.length > 1) {
      // Each stripe alone might fit, until they have filled the memory together.
      Headroom.check(Arrays.stream(stripes).mapToLong(stripe -> stripe.bytesToGain(entries)).sum());
    }
    Arrays.stream(stripes).forEach(stripe -> stripe.ensureCapacity(entries));
  }

  @Override
  public final void trim() {
    Arrays.stream(stripes).forEach(TableIndex::trim);
  }

  @Override
  public final LongLookup reader() {
    return new StripedLookup(stripes, seed, snapshots);
  }

  @Override
  public final Map<Long, Long> asMap() {
    checkOpen();
    return new ConcurrentMapView(this);
  }

  @Override
  public final void close() {
    Closing.all(stripes);
  }
}
