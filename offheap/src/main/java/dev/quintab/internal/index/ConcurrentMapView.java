package dev.quintab.internal.index;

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
  private final Index index;
  private final Callbacks callbacks;

  ConcurrentMapView(Index index, Callbacks callbacks) {
    super(index);
    this.index = index;
    this.callbacks = callbacks;
  }

  private boolean insert(long key, long value) {
    callbacks.beforeWrite(key, Write.PUT);
    return index.writes().insert(key, value);
  }

  @Override
  public @Nullable Long put(Long key, Long value) {
    while (true) {
      Long earlier = valueToChange(key, value);
      if (earlier == null ? insert(key, value) : index.replace(key, earlier, value)) {
        return earlier;
      }
    }
  }

  @Override
  public @Nullable Long putIfAbsent(Long key, Long value) {
    while (true) {
      Long earlier = valueToChange(key, value);
      if (earlier != null || insert(key, value)) {
        return earlier;
      }
    }
  }

  @Override
  public @Nullable Long replace(Long key, Long value) {
    callbacks.beforeWrite(Objects.requireNonNull(key, "key"), Write.REPLACE);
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
      callbacks.beforeWrite(number, Write.REMOVE);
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
    return present != null ? present : callbacks.computeIfAbsent(key, loader);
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
    return callbacks.compute(Objects.requireNonNull(key, "key"), function);
  }
}
