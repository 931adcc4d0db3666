package dev.quintab.bench.lab.tables;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.LongToIntFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Fredman, Komlós and Szemerédi's static table. The first level is redrawn until the squared bucket
 * sizes sum to at most 4n; a bucket of b keys then gets 2b^2 cells, and is redrawn until none
 * collide. A change makes the next lookup build it all again.
 */
public final class Fks extends LabTable {
  /** What a build took. Each bucket costs two words, and each cell a key and a value. */
  public record Cost(int firstDraws, double secondDraws, double bytesPerEntry) {}

  private record Entry(long key, long value) {}

  @SuppressWarnings("ArrayRecordComponent") // Never compared or printed.
  private record Bucket(LongToIntFunction hash, @Nullable Entry[] cells) {}

  private final SplittableRandom random;
  private final Map<Long, Long> entries = new LinkedHashMap<>();
  private final List<Bucket> buckets = new ArrayList<>();
  private LongToIntFunction first = key -> 0;
  private long secondDraws;

  public Fks(long seed) {
    random = new SplittableRandom(seed);
  }

  public Cost build() {
    int size = Math.max(1, entries.size());
    int firstDraws = 0;
    Map<Integer, List<Long>> groups;
    do {
      firstDraws++;
      first = HashFamily.CARTER_WEGMAN.draw(random, size);
      groups = entries.keySet().stream().collect(Collectors.groupingBy(first::applyAsInt));
    } while (groups.values().stream().mapToLong(group -> (long) group.size() * group.size()).sum()
        > 4L * size);
    buckets.clear();
    secondDraws = 0;
    for (int i = 0; i < size; i++) {
      buckets.add(
          groups.containsKey(i) ? spread(groups.get(i)) : new Bucket(key -> 0, new Entry[0]));
    }
    long cells = buckets.stream().mapToLong(bucket -> bucket.cells.length).sum();
    return new Cost(firstDraws, (double) secondDraws / groups.size(), 16.0 * (cells + size) / size);
  }

  private Bucket spread(List<Long> keys) {
    @Nullable Entry[] cells = new Entry[2 * keys.size() * keys.size()];
    LongToIntFunction hash;
    do {
      secondDraws++;
      hash = HashFamily.CARTER_WEGMAN.draw(random, cells.length);
    } while (keys.stream().mapToInt(hash::applyAsInt).distinct().count() < keys.size());
    for (long key : keys) {
      cells[hash.applyAsInt(key)] = new Entry(key, Objects.requireNonNull(entries.get(key)));
    }
    return new Bucket(hash, cells);
  }

  @Override
  public void put(long key, long value) {
    entries.put(key, value);
    buckets.clear();
  }

  @Override
  public @Nullable Long get(long key) {
    if (buckets.isEmpty()) {
      build();
    }
    probes += 2;
    Bucket bucket = buckets.get(first.applyAsInt(key));
    Entry entry = bucket.cells.length == 0 ? null : bucket.cells[bucket.hash.applyAsInt(key)];
    return entry != null && entry.key == key ? entry.value : null;
  }

  @Override
  public void remove(long key) {
    entries.remove(key);
    buckets.clear();
  }
}
