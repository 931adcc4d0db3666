package dev.quintab.internal.index;

import dev.quintab.DamagedIndexException;
import dev.quintab.EntryConsumer;
import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.probing.Batch;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.LongConsumer;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** What every kind of lookup derives from its few primitive reads. */
public abstract class AbstractLookup implements LongLookup {
  /** Stands for absence in a first try. Any value would do: a match is checked again. */
  static final long UNLIKELY = 0x8F1B_BCDC_CA62_C1D6L;

  protected final long missingValue;

  protected AbstractLookup(long missingValue) {
    this.missingValue = missingValue;
  }

  public static IllegalStateException closed() {
    return new IllegalStateException("the index is closed");
  }

  protected static DamagedIndexException mismatch() {
    return new DamagedIndexException("the index is damaged: its entries do not match its checksum");
  }

  public static AbstractLookup of(LongLookup lookup) {
    if (Objects.requireNonNull(lookup, "source") instanceof AbstractLookup own) {
      return own;
    }
    throw new IllegalArgumentException("not a Quintab index: " + lookup.getClass().getName());
  }

  public static void checkOnEntry(boolean onEntry) {
    if (!onEntry) {
      throw new IllegalStateException("not on an entry: call next() first");
    }
  }

  /** This, if it can be changed. */
  public final LongIndex writable() {
    checkOpen();
    if (this instanceof LongIndex index) {
      return index;
    }
    throw new UnsupportedOperationException("the index is read only");
  }

  protected abstract void checkOpen();

  /** Sets the outcomes and values of a batch's first keys. It may leave some unsettled. */
  protected abstract void lookUp(Batch batch, int count);

  /** Sets the outcome and value of one key of a batch, to found or absent. */
  protected abstract void settle(Batch batch, int index);

  /**
   * Passes every entry to an action, and checks them against the index's own checksum if it has
   * one. That keeps a copy from vouching for damaged entries.
   *
   * @param scattered whether the order must suit a table that grows as they arrive: see {@link
   *     Walk}
   */
  public abstract void export(boolean scattered, EntryConsumer action) throws DamagedIndexException;

  @Override
  public final boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public boolean containsKey(long key) {
    return exactly(key).outcomes[0] == Batch.FOUND;
  }

  @Override
  public final long getOrThrow(long key) {
    long value = getOrDefault(key, UNLIKELY);
    if (value != UNLIKELY) {
      return value;
    }
    Batch batch = exactly(key);
    if (batch.outcomes[0] != Batch.FOUND) {
      throw new NoSuchElementException("no such key: key=" + key);
    }
    return batch.values[0];
  }

  /** Looks up one key, telling absence from any value, into element 0 of this thread's batch. */
  final Batch exactly(long key) {
    Batch batch = Scratch.get().batch;
    batch.keys[0] = key;
    settle(batch, 0);
    return batch;
  }

  @Override
  public final int getAll(long[] keys, int offset, int length, long[] values) {
    return lookUpAll(keys, offset, length, values, null);
  }

  @Override
  public final int getAll(long[] keys, int offset, int length, long[] values, boolean[] found) {
    checkOpen();
    Objects.checkFromIndexSize(offset, length, found.length);
    return lookUpAll(keys, offset, length, values, found);
  }

  private int lookUpAll(
      long[] keys, int offset, int length, long[] values, boolean @Nullable [] found) {
    checkRange(keys, offset, length, values);
    Batch batch = Scratch.get().batch;
    int hits = 0;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      int count = Math.min(Batch.SIZE, left);
      System.arraycopy(keys, start, batch.keys, 0, count);
      lookUp(batch, count);
      hits += deliver(batch, count, values, start);
      for (int i = 0; found != null && i < count; i++) {
        found[start + i] = batch.outcomes[i] == Batch.FOUND;
      }
    }
    return hits;
  }

  private int deliver(Batch batch, int count, long[] values, int start) {
    int[] outcomes = batch.outcomes;
    long[] answers = batch.values;
    long missing = missingValue;
    int hits = 0;
    for (int i = 0; i < count; i++) {
      if (outcomes[i] >= Batch.UNSETTLED) {
        settle(batch, i);
      }
      hits += outcomes[i];
      values[start + i] = missing ^ ((missing ^ answers[i]) & -outcomes[i]);
    }
    return hits;
  }

  final void checkRange(long[] keys, int offset, int length, long[] values) {
    checkOpen();
    Objects.checkFromIndexSize(offset, length, keys.length);
    Objects.checkFromIndexSize(offset, length, values.length);
  }

  @Override
  public final LongStream keys() {
    return stream(LongCursor::key);
  }

  @Override
  public final LongStream values() {
    return stream(LongCursor::value);
  }

  private LongStream stream(ToLongFunction<LongCursor> part) {
    checkOpen();
    return StreamSupport.longStream(
        () -> {
          LongCursor cursor = cursor();
          return new Spliterators.AbstractLongSpliterator(size(), Spliterator.ORDERED) {
            @Override
            public boolean tryAdvance(LongConsumer action) {
              boolean more = cursor.next();
              if (more) {
                action.accept(part.applyAsLong(cursor));
              }
              return more;
            }
          };
        },
        Spliterator.ORDERED,
        false);
  }

  @Override
  public final Map<Long, Long> asMap() {
    checkOpen();
    return new MapView(this);
  }
}
