package dev.quintab.internal.concurrent;

import dev.quintab.internal.lookup.MapView;
import dev.quintab.internal.store.Write;
import java.util.Objects;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The map of a concurrent index. A write that must return the earlier value or null reads it first,
 * and retries.
 */
final class ConcurrentMapView extends MapView implements ConcurrentMap<Long, Long> {
  private final ConcurrentIndex index;

  ConcurrentMapView(ConcurrentIndex index) {
    super(index);
    this.index = index;
  }

  @Override
  public @Nullable Long put(Long key, Long value) {
    while (true) {
      Long earlier = valueToChange(key, value);
      if (earlier == null ? index.insert(key, value) : index.replace(key, earlier, value)) {
        return earlier;
      }
    }
  }

  @Override
  public @Nullable Long putIfAbsent(Long key, Long value) {
    while (true) {
      Long earlier = valueToChange(key, value);
      if (earlier != null || index.insert(key, value)) {
        return earlier;
      }
    }
  }

  @Override
  public @Nullable Long replace(Long key, Long value) {
    index.announce(Objects.requireNonNull(key, "key"), Write.REPLACE);
    while (true) {
      Long earlier = valueToChange(key, value);
      if (earlier == null || index.replace(key, earlier, value)) {
        return earlier;
      }
    }
  }

  private @Nullable Long valueToChange(Long key, Long value) {
    Objects.requireNonNull(value, "value");
    return get(Objects.requireNonNull(key, "key"));
  }

  @Override
  public boolean replace(Long key, @Nullable Long expected, Long value) {
    return expected != null && index.replace(key, expected, value);
  }

  @Override
  public @Nullable Long remove(@Nullable Object key) {
    if (key instanceof Long number) {
      index.announce(number, Write.REMOVE);
    }
    while (true) {
      Long earlier = get(key);
      if (earlier == null || remove(key, earlier)) {
        return earlier;
      }
    }
  }

  @Override
  public boolean remove(@Nullable Object key, @Nullable Object expected) {
    index.checkOpen();
    return key instanceof Long number
        && expected instanceof Long value
        && index.remove(number, value);
  }

  @Override
  public @Nullable Long computeIfAbsent(
      Long key, Function<? super Long, ? extends @Nullable Long> loader) {
    Long present = get(Objects.requireNonNull(key, "key"));
    Objects.requireNonNull(loader, "function");
    if (present != null) {
      return present;
    }
    KeyLock lock = index.lock(key, true);
    try {
      for (; (present = get(key)) == null; lock.retry()) {
        long marks = lock.markCount.getAsLong();
        Long loaded = loader.apply(key);
        if (loaded == null || index.endLoad(lock, marks, key, loaded)) {
          return loaded;
        }
      }
      return present;
    } finally {
      index.unlock(lock);
    }
  }

  @Override
  public @Nullable Long computeIfPresent(
      Long key, BiFunction<? super Long, ? super Long, ? extends @Nullable Long> function) {
    Objects.requireNonNull(function, "function");
    return compute(key, (same, earlier) -> earlier == null ? null : function.apply(key, earlier));
  }

  @Override
  public @Nullable Long merge(
      Long key,
      Long value,
      BiFunction<? super Long, ? super Long, ? extends @Nullable Long> function) {
    Objects.requireNonNull(value, "value");
    Objects.requireNonNull(function, "function");
    return compute(
        key, (same, earlier) -> earlier == null ? value : function.apply(earlier, value));
  }

  @Override
  public @Nullable Long compute(
      Long key,
      BiFunction<? super Long, ? super @Nullable Long, ? extends @Nullable Long> function) {
    Objects.requireNonNull(function, "function");
    KeyLock lock = index.lock(Objects.requireNonNull(key, "key"), true);
    try {
      for (; ; lock.retry()) {
        long marks = lock.markCount.getAsLong();
        Long earlier = get(key);
        Long value = function.apply(key, earlier);
        if (index.storeComputed(lock, marks, key, earlier, value)) {
          return value;
        }
      }
    } finally {
      index.unlock(lock);
    }
  }
}
