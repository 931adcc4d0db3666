package dev.quintab.internal.index;

import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.Objects;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A live {@link Map} over a lookup. */
sealed class MapView extends AbstractMap<Long, Long> permits ConcurrentMapView {
  private final Lookup lookup;

  MapView(Lookup lookup) {
    this.lookup = lookup;
  }

  @Override
  public int size() {
    return (int) Math.min(lookup.size(), Integer.MAX_VALUE);
  }

  @Override
  public boolean containsKey(@Nullable Object key) {
    return get(key) != null;
  }

  @Override
  public @Nullable Long get(@Nullable Object key) {
    lookup.checkOpen();
    if (!(key instanceof Long number)) {
      return null;
    }
    long[] value = Lookup.VALUE.get();
    return lookup.getInto(number, value, 0) ? value[0] : null;
  }

  /** Looks the key up once: beside a writer, the two lookups of the default could disagree. */
  @Override
  public @Nullable Long getOrDefault(@Nullable Object key, @Nullable Long defaultValue) {
    Long value = get(key);
    return value == null ? defaultValue : value;
  }

  @Override
  public @Nullable Long put(Long key, Long value) {
    LongIndex index = lookup.writable();
    Long earlier = get(Objects.requireNonNull(key, "key"));
    index.put(key, Objects.requireNonNull(value, "value"));
    return earlier;
  }

  @Override
  public @Nullable Long remove(@Nullable Object key) {
    LongIndex index = lookup.writable();
    Long earlier = get(key);
    if (earlier != null && key instanceof Long number) {
      index.remove(number);
    }
    return earlier;
  }

  @Override
  public void clear() {
    lookup.writable().clear();
  }

  @Override
  public Set<Long> keySet() {
    lookup.checkOpen();
    return new View<>() {
      @Override
      Long element(LongCursor cursor) {
        return cursor.key();
      }

      @Override
      public boolean contains(@Nullable Object key) {
        return containsKey(key);
      }

      @Override
      public boolean remove(@Nullable Object key) {
        return MapView.this.remove(key) != null;
      }

      /** Among many writers, the removal of an absent key still stops its load. */
      @Override
      public boolean removeAll(Collection<?> keys) {
        if (!(lookup.isShared() && lookup instanceof LongIndex)) {
          return super.removeAll(keys);
        }
        boolean removed = false;
        for (Object key : keys) {
          removed |= remove(key);
        }
        return removed;
      }
    };
  }

  @Override
  public Set<Entry<Long, Long>> entrySet() {
    lookup.checkOpen();
    return new View<>() {
      @Override
      Entry<Long, Long> element(LongCursor cursor) {
        return new WriteThrough(lookup, cursor.key(), cursor.value());
      }

      @Override
      public boolean removeIf(Predicate<? super Entry<Long, Long>> filter) {
        return new CursorIterator<>(lookup, this::element).removeIf(filter);
      }

      @Override
      public boolean contains(@Nullable Object object) {
        lookup.checkOpen();
        return object instanceof Entry<?, ?> entry
            && entry.getValue() != null
            && entry.getValue().equals(get(entry.getKey()));
      }

      @Override
      public boolean remove(@Nullable Object object) {
        return contains(object)
            && object instanceof Entry<?, ?> entry
            && entry.getKey() instanceof Long key
            && entry.getValue() instanceof Long value
            && lookup.writable().remove(key, value);
      }
    };
  }

  @Override
  public Collection<Long> values() {
    lookup.checkOpen();
    return new AbstractCollection<>() {
      @Override
      public int size() {
        return MapView.this.size();
      }

      @Override
      public void clear() {
        MapView.this.clear();
      }

      @Override
      public Spliterator<Long> spliterator() {
        return spliteratorOf(this, 0);
      }

      @Override
      public Iterator<Long> iterator() {
        return new CursorIterator<>(lookup, LongCursor::value);
      }

      @Override
      public boolean removeIf(Predicate<? super Long> filter) {
        return new CursorIterator<>(lookup, LongCursor::value).removeIf(filter);
      }
    };
  }

  /**
   * Splits a view, which is not sized if it is shared: beside a writer, the size may not be what
   * the iteration yields.
   */
  private <T> Spliterator<T> spliteratorOf(Collection<T> view, int traits) {
    int kind = lookup.isShared() ? Spliterator.CONCURRENT : 0;
    return Spliterators.spliterator(view, traits | kind | Spliterator.NONNULL);
  }

  private abstract class View<T> extends AbstractSet<T> {
    abstract T element(LongCursor cursor);

    @Override
    public int size() {
      return MapView.this.size();
    }

    @Override
    public void clear() {
      MapView.this.clear();
    }

    @Override
    public Spliterator<T> spliterator() {
      return spliteratorOf(this, Spliterator.DISTINCT);
    }

    @Override
    public Iterator<T> iterator() {
      return new CursorIterator<>(lookup, this::element);
    }
  }

  private static final class WriteThrough extends SimpleEntry<Long, Long> {
    private static final long serialVersionUID = 1;

    private final transient Lookup lookup;

    WriteThrough(Lookup lookup, long key, long value) {
      super(key, value);
      this.lookup = lookup;
    }

    @Override
    public Long setValue(Long value) {
      lookup.writable().replace(getKey(), Objects.requireNonNull(value, "value"));
      return super.setValue(value);
    }
  }
}
