package dev.quintab.internal.concurrent;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.file.Snapshots;
import dev.quintab.internal.index.TableIndex;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.lookup.Spares;
import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.Store;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongBinaryOperator;
import java.util.function.LongUnaryOperator;
import org.agrona.CloseHelper;
import org.jspecify.annotations.Nullable;

/**
 * An index that any thread may write to. Each stripe is an ordinary index whose writers take turns,
 * and which grows by itself. A file or a caller's buffer is one stripe, so its bytes are the same
 * with the setting and without.
 *
 * <p>No code of the user's runs while a stripe is locked. A callback runs under its {@link KeyLocks
 * key's lock}, and its result is stored only if the key is still as it was read.
 */
public class ConcurrentIndex extends StripedLookup implements LongIndex {
  /** Enough that writers seldom meet, and few enough that an empty index stays small. */
  static final int MOST_STRIPES = 16;

  /** Under a limit, a stripe has at least this many bytes, so that the keys are spread evenly. */
  private static final long LEAST_STRIPE_BYTES = 1 << 20;

  private static final Spares<long[]> ANSWERS = new Spares<>(() -> new long[Batch.SIZE]);

  private final TableIndex[] stripes;
  private final EntryConsumer putter = this::put;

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
    TableIndex[] stripes = new TableIndex[count];
    try {
      Arrays.setAll(
          stripes,
          i ->
              new TableIndex(
                  Store.inMemory(settings.inStripes(count), allocator), Snapshots::write));
    } catch (RuntimeException | Error e) {
      CloseHelper.quietCloseAll(stripes);
      throw e;
    }
    return new ConcurrentIndex(stripes, Mix.mix(settings.seed()), Snapshots::write);
  }

  /** The stripe of a key that may now be written to. */
  private TableIndex writerOf(long key) {
    KeyLocks locks = keyLocks.get();
    if (locks != null) {
      locks.await(key);
    }
    if (stripes.length == 1) {
      // All writers share one lock, so each takes its cache miss before it.
      get(key);
    }
    return stripes[stripeOf(key)];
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
    return writerOf(key).insert(key, value);
  }

  @Override
  public final long replace(long key, long value) {
    return writerOf(key).replace(key, value);
  }

  @Override
  public final boolean replace(long key, long expected, long value) {
    return writerOf(key).replace(key, expected, value);
  }

  @Override
  public final long remove(long key) {
    return writerOf(key).remove(key);
  }

  @Override
  public final boolean remove(long key, long expected) {
    return writerOf(key).remove(key, expected);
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
    KeyLocks.KeyLock lock = lock(key);
    try {
      if (getInto(key, found, 0)) {
        return found[0];
      }
      long value = function.applyAsLong(key);
      while (!stripes[stripeOf(key)].insert(key, value)) {
        if (getInto(key, found, 0)) {
          return found[0];
        }
      }
      return value;
    } finally {
      lock.exit();
    }
  }

  @Override
  public final long computeIfPresent(long key, LongBinaryOperator function) {
    KeyLocks.KeyLock lock = lock(key, function);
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
      lock.exit();
    }
  }

  @Override
  public final long merge(long key, long value, LongBinaryOperator function) {
    KeyLocks.KeyLock lock = lock(key, function);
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
        } else if (stripe.insert(key, value)) {
          return value;
        }
      }
    } finally {
      lock.exit();
    }
  }

  private KeyLocks.KeyLock lock(long key, LongBinaryOperator function) {
    checkOpen();
    Objects.requireNonNull(function, "function");
    return lock(key);
  }

  private KeyLocks.KeyLock lock(long key) {
    if (keyLocks.get() == null) {
      keyLocks.compareAndSet(null, new KeyLocks());
    }
    return Objects.requireNonNull(keyLocks.get()).enter(key);
  }

  /** Looking the keys up first overlaps their cache misses. */
  @Override
  public final void putAll(long[] keys, int offset, int length, long[] values) {
    checkRange(keys, offset, length, values);
    long[] answers = ANSWERS.borrow();
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      int count = Math.min(Batch.SIZE, left);
      System.arraycopy(keys, start, answers, 0, count);
      getAll(answers, 0, count, answers);
      for (int i = start; i < start + count; i++) {
        put(keys[i], values[i]);
      }
    }
    ANSWERS.giveBack(answers);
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
    Arrays.stream(stripes).forEach(TableIndex::clear);
  }

  @Override
  public final void ensureCapacity(long entries) {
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
    CloseHelper.closeAll(stripes);
  }
}
