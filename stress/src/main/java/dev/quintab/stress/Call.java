package dev.quintab.stress;

import dev.quintab.LongIndex;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A call on one key, as the index makes it and as a plain map does. Each returns one number. */
@SuppressWarnings("ImmutableEnumChecker") // The functions keep nothing.
enum Call {
  GET((index, key, value) -> index.get(key), (map, key, value) -> map.get(key)),
  GET_ALL(
      (index, key, value) -> {
        long[] keys = {key};
        index.getAll(keys, 0, 1, keys);
        return keys[0];
      },
      (map, key, value) -> map.get(key)),
  PUT(LongIndex::put, Map::put),
  PUT_IF_ABSENT(LongIndex::putIfAbsent, Map::putIfAbsent),
  REPLACE(LongIndex::replace, Map::replace),
  REPLACE_IF(
      (index, key, value) -> bit(index.replace(key, Call.FIRST_VALUE, value)),
      (map, key, value) -> bit(map.replace(key, Call.FIRST_VALUE, value))),
  REMOVE((index, key, value) -> index.remove(key), (map, key, value) -> map.remove(key)),
  REMOVE_IF(
      (index, key, value) -> bit(index.remove(key, Call.FIRST_VALUE)),
      (map, key, value) -> bit(map.remove(key, Call.FIRST_VALUE))),
  ADD(LongIndex::addAndGet, (map, key, value) -> map.merge(key, value, Long::sum)),
  MERGE(
      (index, key, value) -> index.merge(key, value, (a, b) -> 3 * a + b),
      (map, key, value) -> map.merge(key, value, (a, b) -> 3 * a + b)),
  COMPUTE_IF_ABSENT(
      (index, key, value) -> index.computeIfAbsent(key, k -> value),
      (map, key, value) -> map.computeIfAbsent(key, k -> value)),
  COMPUTE_IF_PRESENT(
      (index, key, value) -> index.computeIfPresent(key, (k, v) -> 5 * v + value),
      (map, key, value) -> map.computeIfPresent(key, (k, v) -> 5 * v + value)),
  MAP_PUT((index, key, value) -> orMissing(index.asMap().put(key, value)), Map::put),
  MAP_REMOVE(
      (index, key, value) -> orMissing(index.asMap().remove(key)),
      (map, key, value) -> map.remove(key)),
  CLEAR(
      (index, key, value) -> {
        index.clear();
        return 0;
      },
      (map, key, value) -> {
        map.clear();
        return 0L;
      }),
  REBUILD(
      (index, key, value) -> {
        index.ensureCapacity(value);
        return 0;
      },
      (map, key, value) -> 0L);

  /** What the conditional calls expect. */
  static final long FIRST_VALUE = 7;

  private interface OnIndex {
    long apply(LongIndex index, long key, long value);
  }

  private interface OnMap {
    @Nullable Long apply(Map<Long, Long> map, long key, long value);
  }

  private final OnIndex onIndex;
  private final OnMap onMap;

  Call(OnIndex onIndex, OnMap onMap) {
    this.onIndex = onIndex;
    this.onMap = onMap;
  }

  long make(LongIndex index, long key, long value) {
    return onIndex.apply(index, key, value);
  }

  long make(Map<Long, Long> map, long key, long value) {
    return orMissing(onMap.apply(map, key, value));
  }

  private static long bit(boolean result) {
    return result ? 1 : 0;
  }

  private static long orMissing(@Nullable Long value) {
    return value == null ? -1 : value;
  }
}
