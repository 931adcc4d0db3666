package dev.quintab.internal.concurrent;

import dev.quintab.internal.lookup.MapView;
import java.util.Objects;
import java.util.concurrent.ConcurrentMap;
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
}
