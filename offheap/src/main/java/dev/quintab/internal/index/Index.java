package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.EntryPredicate;
import dev.quintab.IndexMetrics;
import dev.quintab.IndexStats;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.core.probing.Batch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongBinaryOperator;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A writable index, as its two parts serve it: a {@link TableReader} and its {@link Writes}. Each
 * kind of index adds only a short route for its most frequent calls.
 */
public sealed interface Index extends Lookup, LongIndex
    permits MemoryIndex, StoredIndex, StripedIndex {
  TableReader reads();

  Writes writes();

  // Reads.

  @Override
  default void checkOpen() {
    reads().checkOpen();
  }

  @Override
  default boolean getInto(long key, long[] values, int index) {
    return reads().getInto(key, values, index);
  }

  @Override
  default int lookUp(Batch batch, long[] values, int start) {
    return reads().lookUp(batch, values, start);
  }

  @Override
  default Scan scan(ScanOrder order) {
    return reads().scan(order);
  }

  @Override
  default void forEach(ScanOrder order, EntryConsumer action) {
    reads().forEach(order, action);
  }

  @Override
  default boolean isShared() {
    return reads().isShared();
  }

  @Override
  default boolean isStored() {
    return reads().isStored();
  }

  @Override
  default List<Path> files() {
    return reads().files();
  }

  @Override
  default long size() {
    return reads().size();
  }

  @Override
  default long capacity() {
    return reads().capacity();
  }

  @Override
  default long missingValue() {
    return reads().missingValue();
  }

  @Override
  default long digest() {
    return reads().digest();
  }

  @Override
  default IndexMetrics metrics() {
    return reads().metrics();
  }

  @Override
  default IndexStats stats() {
    return reads().stats();
  }

  @Override
  default long bytes() {
    return reads().bytes();
  }

  @Override
  default long committedPosition() {
    return reads().committedPosition();
  }

  @Override
  default long export(ScanOrder order, EntryConsumer action) throws IOException {
    return reads().export(order, action);
  }

  @Override
  default void snapshot(Path target) throws IOException {
    reads().snapshot(target);
  }

  @Override
  default Cursor cursor() {
    checkOpen();
    return new Cursor().start(this, scan(ScanOrder.FINELY_SCATTERED), reads().soleWriter());
  }

  @Override
  default TableReader reader() {
    return reads().share();
  }

  @Override
  default Map<Long, Long> asMap() {
    checkOpen();
    Callbacks callbacks = writes().callbacks();
    return callbacks == null ? new MapView(this) : new ConcurrentMapView(this, callbacks);
  }

  // Writes.

  @Override
  default long put(long key, long value) {
    return writes().write(Write.PUT, key, value);
  }

  @Override
  default long putIfAbsent(long key, long value) {
    return writes().write(Write.PUT_IF_ABSENT, key, value);
  }

  @Override
  default long replace(long key, long value) {
    return writes().write(Write.REPLACE, key, value);
  }

  @Override
  default boolean replace(long key, long expected, long value) {
    return writes().writeIf(Write.REPLACE, key, expected, value);
  }

  @Override
  default long remove(long key) {
    return writes().write(Write.REMOVE, key, 0);
  }

  @Override
  default boolean remove(long key, long expected) {
    return writes().writeIf(Write.REMOVE, key, expected, 0);
  }

  @Override
  default long addAndGet(long key, long delta) {
    return writes().write(Write.ADD, key, delta);
  }

  @Override
  default void putAll(long[] keys, int offset, int length, long[] values) {
    writes().writeAll(Write.PUT, keys, offset, length, values);
  }

  @Override
  default void addAll(long[] keys, int offset, int length, long[] deltas) {
    writes().writeAll(Write.ADD, keys, offset, length, deltas);
  }

  @Override
  default int removeAll(long[] keys, int offset, int length) {
    return -writes().writeAll(Write.REMOVE, keys, offset, length, keys);
  }

  @Override
  default int assignIds(long[] keys, int offset, int length, long[] ids) {
    return writes().writeAll(Write.PUT_IF_ABSENT, keys, offset, length, ids);
  }

  @Override
  default void clear() {
    writes().clear();
  }

  @Override
  default void ensureCapacity(long entries) {
    writes().ensureCapacity(entries);
  }

  @Override
  default void trim() {
    writes().trim();
  }

  @Override
  default void close() {
    writes().close();
  }

  @Override
  default long computeIfAbsent(long key, LongUnaryOperator function) {
    long value = getOrDefault(key, UNLIKELY);
    Objects.requireNonNull(function, "function");
    Callbacks callbacks = writes().callbacks();
    if (value == UNLIKELY && callbacks != null) {
      return callbacks.computeIfAbsent(key, function);
    }
    if (value == UNLIKELY && !containsKey(key)) {
      value = function.applyAsLong(key);
      put(key, value);
    }
    return value;
  }

  @Override
  default long computeIfPresent(long key, LongBinaryOperator function) {
    Callbacks callbacks = callbacksFor(function);
    if (callbacks != null) {
      return callbacks.combine(key, missingValue(), function, false);
    }
    long earlier = getOrDefault(key, UNLIKELY);
    if (earlier == UNLIKELY && !containsKey(key)) {
      return missingValue();
    }
    long value = function.applyAsLong(key, earlier);
    put(key, value);
    return value;
  }

  @Override
  default long merge(long key, long value, LongBinaryOperator function) {
    Callbacks callbacks = callbacksFor(function);
    if (callbacks != null) {
      return callbacks.combine(key, value, function, true);
    }
    long earlier = getOrDefault(key, UNLIKELY);
    long merged =
        earlier == UNLIKELY && !containsKey(key) ? value : function.applyAsLong(earlier, value);
    put(key, merged);
    return merged;
  }

  private @Nullable Callbacks callbacksFor(LongBinaryOperator function) {
    checkOpen();
    Objects.requireNonNull(function, "function");
    return writes().callbacks();
  }

  @Override
  default void putAll(LongLookup source) {
    checkOpen();
    if (!(Objects.requireNonNull(source, "source") instanceof Lookup own)) {
      source.forEach(this::put);
    } else if (own != this) {
      if (own.isStored()) {
        // Found only at the end of the copy, damage would be in this index by then.
        own.forEach(ScanOrder.ASCENDING, (key, value) -> {});
      }
      try {
        own.export(ScanOrder.SCATTERED, this::put);
      } catch (IOException e) {
        throw Errors.unchecked(e);
      }
    }
  }

  @Override
  default boolean removeIf(EntryPredicate filter) {
    checkOpen();
    return TableScan.removeIf(this, Objects.requireNonNull(filter, "filter"));
  }

  @Override
  default long sweep(long from, int limit, EntryPredicate filter) {
    checkOpen();
    return Sweep.step(this, from, limit, Objects.requireNonNull(filter, "filter"));
  }
}
