package dev.quintab.spark;

import dev.quintab.internal.frozen.FrozenLookup;
import dev.quintab.internal.frozen.Routing;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Gives a key's value, or null. Each task gets a copy, which opens shards as its keys need them.
 * Spark's generated code calls it as a {@link LongFunction}, so it need not be public.
 */
final class Finder implements LongFunction<@Nullable Long>, Serializable {
  private static final long serialVersionUID = 1;

  private record Opened(int shard, FrozenLookup lookup) {}

  private final Shards shards;
  private final boolean routed;
  private transient @Nullable Opened last;
  private transient @Nullable Map<Integer, Opened> opened;

  Finder(Shards shards, boolean routed) {
    this.shards = shards;
    this.routed = routed;
  }

  @Override
  public @Nullable Long apply(long key) {
    int shard = routed ? Routing.shardOf(key, shards.count()) : 0;
    Opened current = last;
    if (current == null || current.shard() != shard) {
      current = open(shard);
      last = current;
    }
    // An absent key takes a second look, at lines that are then in the cache.
    long value = get(current.lookup(), key, Long.MIN_VALUE);
    return value != Long.MIN_VALUE || get(current.lookup(), key, 0) != 0 ? value : null;
  }

  /** A task's own shard is closed at its end, when another thread may still be pulling rows. */
  private long get(FrozenLookup lookup, long key, long absent) {
    return routed ? lookup.getOrDefault(key, absent) : lookup.getUnpinned(key, absent);
  }

  private synchronized Opened open(int shard) {
    if (opened == null) {
      opened = new HashMap<>();
    }
    return opened.computeIfAbsent(
        shard,
        unused -> {
          try {
            return new Opened(shard, routed ? shards.openForTask(shard) : shards.openShared());
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }
}
