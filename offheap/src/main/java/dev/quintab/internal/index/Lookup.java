package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.FileIndex;
import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.probing.Batch;
import dev.quintab.internal.memory.Spares;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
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

/** The few reads that each kind of lookup supplies, and the rest of the API, which follows. */
public interface Lookup extends LongLookup {
  /** Stands for absence in a first try. Any value would do: a match is checked again. */
  long UNLIKELY = 0x8F1B_BCDC_CA62_C1D6L;

  Spares<Batch> BATCHES = new Spares<>(() -> new Batch(Batch.SIZE));

  /**
   * Takes the value of one key, within a call that runs no code of the user's. A plain array keeps
   * no class loader alive, so a thread may hold on to it.
   */
  ThreadLocal<long[]> VALUE = ThreadLocal.withInitial(() -> new long[1]);

  static Lookup of(LongLookup lookup) {
    if (Objects.requireNonNull(lookup, "source") instanceof Lookup own) {
      return own;
    }
    throw new IllegalArgumentException("not a Quintab index: " + lookup.getClass().getName());
  }

  void checkOpen();

  /** Returns whether a key is present, and if so stores its value in {@code values[index]}. */
  boolean getInto(long key, long[] values, int index);

  /** Answers every key of a batch, as {@link Batch#lookUp} does, with no commit between them. */
  int lookUp(Batch batch, long[] values, int start);

  /** Starts a scan of all entries, in an order of the caller's choice if there is a choice. */
  Scan scan(ScanOrder order);

  /** Whether a writer may be at work during a read. */
  boolean isShared();

  /** The files that hold the entries. A copy is open to nobody that one of them is closed to. */
  List<Path> files();

  /** Whether the entries lie in a file or a caller's buffer, and so have a checksum. */
  default boolean isStored() {
    return true;
  }

  default void forEach(ScanOrder order, EntryConsumer action) {
    new Cursor().start(this, scan(order), null).forEach(action);
  }

  /**
   * Passes every entry to an action that saves them, with all of each commit or none. Returns the
   * committed position that goes with them. Its errors, and damage, come out checked.
   */
  default long export(ScanOrder order, EntryConsumer action) throws IOException {
    try {
      forEach(order, action);
      return committedPosition();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  @Override
  default long export(EntryConsumer action) throws IOException {
    checkOpen();
    return export(ScanOrder.SCATTERED, Objects.requireNonNull(action, "action"));
  }

  /** Returns this, if it can be changed. */
  default LongIndex writable() {
    checkOpen();
    if (this instanceof LongIndex index) {
      return index;
    }
    throw new UnsupportedOperationException("the index is read only");
  }

  /** Does the work of {@code toString}. */
  default String describe() {
    String type =
        this instanceof FileIndex
            ? "FileIndex"
            : this instanceof LongIndex ? "LongIndex" : "LongLookup";
    try {
      return String.format(
          Locale.ROOT,
          "%s[size=%d, capacity=%d, missingValue=%d]",
          type,
          size(),
          capacity(),
          missingValue());
    } catch (IllegalStateException closed) {
      return type + "[closed]";
    } catch (UncheckedIOException lost) {
      return type + "[" + lost.getMessage() + "]";
    }
  }

  @Override
  default boolean isEmpty() {
    return size() == 0;
  }

  @Override
  default boolean containsKey(long key) {
    return getInto(key, VALUE.get(), 0);
  }

  @Override
  default long getOrThrow(long key) {
    long value = getOrDefault(key, UNLIKELY);
    if (value != UNLIKELY) {
      return value;
    }
    long[] exact = VALUE.get();
    if (!getInto(key, exact, 0)) {
      throw new NoSuchElementException("no such key: key=" + key);
    }
    return exact[0];
  }

  @Override
  default int getAll(long[] keys, int offset, int length, long[] values) {
    return lookUpAll(keys, offset, length, values, null);
  }

  @Override
  default int getAll(long[] keys, int offset, int length, long[] values, boolean[] found) {
    checkOpen();
    Objects.checkFromIndexSize(offset, length, found.length);
    return lookUpAll(keys, offset, length, values, found);
  }

  /** Does both kinds of {@code getAll}, a batch at a time. */
  default int lookUpAll(
      long[] keys, int offset, int length, long[] values, boolean @Nullable [] found) {
    checkRange(keys, offset, length, values);
    Batch batch = BATCHES.borrow();
    int hits = 0;
    for (int left = length; left > 0; left -= Batch.SIZE) {
      int start = offset + length - left;
      batch.load(keys, start, Math.min(Batch.SIZE, left));
      hits += lookUp(batch, values, start);
      if (found != null) {
        batch.copyFound(found, start);
      }
    }
    BATCHES.giveBack(batch);
    return hits;
  }

  /** Answers the deferred keys of a batch one by one. Returns the change in its hits. */
  default int lookUpDeferred(Batch batch, long[] values, int start) {
    int change = 0;
    for (int i; (i = batch.takeDeferred()) >= 0; ) {
      change -= batch.found[i];
      values[start + i] = missingValue();
      batch.found[i] = getInto(batch.keys[i], values, start + i) ? 1 : 0;
      change += batch.found[i];
    }
    return change;
  }

  default void checkRange(long[] keys, int offset, int length, long[] values) {
    checkOpen();
    Objects.checkFromIndexSize(offset, length, keys.length);
    Objects.checkFromIndexSize(offset, length, values.length);
  }

  @Override
  default void forEach(EntryConsumer action) {
    checkOpen();
    forEach(ScanOrder.SCATTERED, Objects.requireNonNull(action, "action"));
  }

  @Override
  default Cursor cursor() {
    checkOpen();
    return new Cursor().start(this, scan(ScanOrder.FINELY_SCATTERED), null);
  }

  @Override
  default LongStream keys() {
    return stream(LongCursor::key);
  }

  @Override
  default LongStream values() {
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
  default Map<Long, Long> asMap() {
    checkOpen();
    return new MapView(this);
  }
}
