package dev.quintab.bench.speed;

import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.bookkeeper.util.collections.ConcurrentLongLongHashMap;
import org.jctools.maps.NonBlockingHashMapLong;

/** The maps that many threads may write to, each presized. */
final class SharedMaps {
  private SharedMaps() {}

  static Counters make(String name, int size, Path folder) throws IOException {
    Quintab.Builder ours = Quintab.builder().concurrent(true).expectedEntries(size);
    return switch (name) {
      case "quintab" -> new Quintabs(ours.build());
      case "quintab-file" -> new Quintabs(ours.create(folder.resolve("table")));
      case "chm" -> new Merging(new ConcurrentHashMap<>(size));
      case "chm-atomic" -> new Atomics(new ConcurrentHashMap<>(size));
      case "jctools" -> new NonBlocking(new NonBlockingHashMapLong<>(size, false));
      case "bookkeeper" ->
          new BookKeeper(
              ConcurrentLongLongHashMap.newBuilder().expectedItems(size + size / 50).build());
      case "chronicle-map" -> new FilePeers.Chronicle(size, folder).counters();
      default -> throw new IllegalArgumentException("no such contender: " + name);
    };
  }

  private record Quintabs(LongIndex index) implements Counters {
    @Override
    public long get(long key) {
      return index.get(key);
    }

    @Override
    public void increment(long key) {
      index.addAndGet(key, 1);
    }

    @Override
    public long bytes() {
      return index.bytes();
    }
  }

  private record Merging(ConcurrentHashMap<Long, Long> map) implements Counters {
    @Override
    public long get(long key) {
      return Objects.requireNonNull(map.get(key));
    }

    @Override
    public void increment(long key) {
      map.merge(key, 1L, Long::sum);
    }
  }

  private record Atomics(ConcurrentHashMap<Long, AtomicLong> map) implements Counters {
    @Override
    public long get(long key) {
      return Objects.requireNonNull(map.get(key)).get();
    }

    @Override
    public void increment(long key) {
      AtomicLong counter = map.get(key);
      (counter != null ? counter : map.computeIfAbsent(key, absent -> new AtomicLong()))
          .incrementAndGet();
    }
  }

  private record NonBlocking(NonBlockingHashMapLong<AtomicLong> map) implements Counters {
    @Override
    public long get(long key) {
      return map.get(key).get();
    }

    @Override
    public void increment(long key) {
      AtomicLong counter = map.get(key);
      if (counter == null) {
        map.putIfAbsent(key, new AtomicLong());
        counter = map.get(key);
      }
      counter.incrementAndGet();
    }
  }

  private record BookKeeper(ConcurrentLongLongHashMap map) implements Counters {
    @Override
    public long get(long key) {
      return map.get(key);
    }

    @Override
    public void increment(long key) {
      map.addAndGet(key, 1);
    }
  }
}
