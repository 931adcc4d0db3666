package dev.quintab.internal.lookup;

import dev.quintab.DamagedIndexException;
import dev.quintab.EntryConsumer;
import dev.quintab.FileIndex;
import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.memory.Spares;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.List;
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
  public static final long UNLIKELY = 0x8F1B_BCDC_CA62_C1D6L;

  protected static final Spares<Batch> BATCHES = new Spares<>(Batch::new);

  /** Takes the value of one key. An array is of no class of ours, so a thread may keep it. */
  private static final ThreadLocal<long[]> VALUE = ThreadLocal.withInitial(() -> new long[1]);

  protected final long missingValue;

  protected AbstractLookup(long missingValue) {
    this.missingValue = missingValue;
  }

  public static IllegalStateException closed() {
    return new IllegalStateException("the index is closed");
  }

  /** What an iteration throws at its end, if the entries are not those that were stored. */
  public static UncheckedIOException mismatch() {
    DamagedIndexException damage = damage();
    return new UncheckedIOException(damage.getMessage(), damage);
  }

  public static DamagedIndexException damage() {
    return new DamagedIndexException(
        "the index is damaged: its entries do not match its checksum. 'quintab recover' saves what it can");
  }

  /** What a read throws once other bytes have been copied over its file. */
  public static UncheckedIOException overwritten(String name) {
    IOException cause =
        new FileSystemException(
            name, null, "it was overwritten while it was open; replace an index by renaming");
    return new UncheckedIOException(cause.getMessage(), cause);
  }

  /** An array of one value, for use within a call that runs no code of the user's. */
  protected static long[] valueHolder() {
    return VALUE.get();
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

  /** Looks up a batch as {@link Batch#lookUp} does. It may leave some keys deferred. */
  protected abstract int lookUp(Batch batch, long[] values, int start);

  /** Returns whether a key is present, and if so stores its value in {@code values[index]}. */
  public abstract boolean getInto(long key, long[] values, int index);

  /** Whether a writer may be at work during a read. */
  public abstract boolean isConcurrent();

  /** Whether the entries lie in a file or a caller's buffer, and so have a checksum. */
  protected abstract boolean isStored();

  /**
   * As {@link #forEach(EntryConsumer)}, in an order of the caller's choice if there is a choice.
   */
  public abstract void forEach(Order order, EntryConsumer action);

  /** Throws if the entries are known to be unfit for a file that would give them a new checksum. */
  protected void checkExportable() {}

  /** The files that hold the entries. A copy is open to nobody that one of them is closed to. */
  public abstract List<Path> files();

  /** An even count that each commit changes. It waits for one that is being applied. */
  public long commits() {
    return 0;
  }

  /**
   * Passes every entry to an action that saves them, with all of each commit or none. Its errors,
   * and damage, come out checked.
   */
  public void export(Order order, EntryConsumer action) throws IOException {
    exportAsItChanges(order, action);
  }

  /** The same, for a caller that sees to commits itself. */
  public final void exportAsItChanges(Order order, EntryConsumer action) throws IOException {
    checkExportable();
    try {
      forEach(order, action);
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /** Reads a stored index through, and throws {@link #mismatch} if it is damaged. */
  protected final void checkDigest() {
    if (isStored()) {
      forEach(Order.ASCENDING, (key, value) -> {});
    }
  }

  /** The digest, from every entry. */
  protected final long countDigest() {
    long[] digest = {0};
    forEach(Order.ASCENDING, (key, value) -> digest[0] += Digest.of(key, value));
    return digest[0];
  }

  /** Passes another index's entries to an action that stores them in this one. */
  protected final void copyFrom(LongLookup other, EntryConsumer putter) {
    checkOpen();
    if (!(Objects.requireNonNull(other, "source") instanceof AbstractLookup own)) {
      other.forEach(putter);
    } else if (own != this) {
      // Found only at the end of the copy, the damage would be in this index by then.
      own.checkDigest();
      try {
        own.export(Order.SCATTERED, putter);
      } catch (IOException e) {
        throw new UncheckedIOException(e.getMessage(), e);
      }
    }
  }

  @Override
  public final long missingValue() {
    checkOpen();
    return missingValue;
  }

  @Override
  public final String toString() {
    String type =
        this instanceof FileIndex
            ? "FileIndex"
            : this instanceof LongIndex ? "LongIndex" : "LongLookup";
    try {
      return type
          + "[size="
          + size()
          + ", capacity="
          + capacity()
          + ", missingValue="
          + missingValue
          + "]";
    } catch (IllegalStateException closed) {
      return type + "[closed]";
    } catch (UncheckedIOException lost) {
      return type + "[" + lost.getMessage() + "]";
    }
  }

  @Override
  public final void forEach(EntryConsumer action) {
    checkOpen();
    forEach(Order.SCATTERED, Objects.requireNonNull(action, "action"));
  }

  @Override
  public final boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public boolean containsKey(long key) {
    return getInto(key, valueHolder(), 0);
  }

  @Override
  public final long getOrThrow(long key) {
    long value = getOrDefault(key, UNLIKELY);
    if (value != UNLIKELY) {
      return value;
    }
    long[] exact = valueHolder();
    if (!getInto(key, exact, 0)) {
      throw new NoSuchElementException("no such key: key=" + key);
    }
    return exact[0];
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

  /** Both kinds of {@code getAll}. */
  public int lookUpAll(
      long[] keys, int offset, int length, long[] values, boolean @Nullable [] found) {
    checkRange(keys, offset, length, values);
    Batch batch = BATCHES.borrow();
    int hits = 0;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      int count = Math.min(Batch.SIZE, left);
      batch.load(keys, start, count);
      hits += lookUpWhole(batch, values, start);
      for (int i = 0; found != null && i < count; i++) {
        found[start + i] = batch.found[i] != 0;
      }
    }
    BATCHES.giveBack(batch);
    return hits;
  }

  /** Answers all keys of a batch, again and again until no commit has come between them. */
  private int lookUpWhole(Batch batch, long[] values, int start) {
    for (long before = commits(), after; ; before = after) {
      int hits = lookUp(batch, values, start);
      for (int i; (i = batch.takeDeferred()) >= 0; ) {
        hits -= batch.found[i];
        values[start + i] = missingValue;
        batch.found[i] = getInto(batch.keys[i], values, start + i) ? 1 : 0;
        hits += batch.found[i];
      }
      after = commits();
      if (after == before) {
        return hits;
      }
    }
  }

  protected final void checkRange(long[] keys, int offset, int length, long[] values) {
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
  public Map<Long, Long> asMap() {
    checkOpen();
    return new MapView(this);
  }
}
