package dev.quintab.bench.speed;

import dev.quintab.LongCursor;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import it.unimi.dsi.fastutil.longs.Long2LongMap;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import it.unimi.dsi.fastutil.objects.ObjectIterator;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Prints the nanoseconds for each key of scans and of batch writes, in the turn after a warm-up.
 * The scans have half as many entries as the batches.
 */
final class ServiceTrial {
  static final List<String> COLUMNS =
      List.of("removeIf", "cursor", "addAll", "removeAll", "assignIds");
  private static final int BATCH = 1000;
  private static final int TURNS = 2;

  private interface Subject extends AutoCloseable {
    void put(long key, long value);

    long size();

    void removeValuesBelow(long bound);

    long sumByCursor();

    void addAll(long[] keys, int from, long[] deltas);

    void removeAll(long[] keys, int from);

    void assignIds(long[] keys, int from, long[] ids);

    @Override
    void close();
  }

  private ServiceTrial() {}

  public static void main(String[] args) {
    LongFunction<Subject> maker = Contenders.isOurs(args[1]) ? OurIndex::new : Fastutil::new;
    int batched = Integer.parseInt(args[2]) / BATCH * BATCH;
    int scanned = batched / 2;
    long[] keys = new SplittableRandom(1).longs(batched).toArray();
    double[] times = new double[COLUMNS.size()];
    try (Subject map = maker.apply(scanned)) {
      long sum = IntStream.range(0, scanned).mapToLong(i -> keys[i] + i).sum();
      for (int turn = 0; turn < TURNS; turn++) {
        IntStream.range(0, scanned).forEach(i -> map.put(keys[i], i));
        times[1] = time(scanned, () -> require(map.sumByCursor() == sum));
        times[0] = time(scanned, () -> map.removeValuesBelow(scanned / 100));
        require(map.size() == scanned - scanned / 100);
      }
    }
    long[] values = new long[batched];
    try (Subject map = maker.apply(batched)) {
      for (int turn = 0; turn < TURNS; turn++) {
        times[4] = timeBatches(batched, from -> map.assignIds(keys, from, values));
        require(IntStream.range(0, batched).allMatch(i -> values[i] == i));
        times[2] = timeBatches(batched, from -> map.addAll(keys, from, values));
        require(map.sumByCursor() == Arrays.stream(keys).sum() + 2 * Arrays.stream(values).sum());
        times[3] = timeBatches(batched, from -> map.removeAll(keys, from));
        require(map.size() == 0);
      }
    }
    System.out.println(
        Arrays.stream(times).mapToObj(String::valueOf).collect(Collectors.joining(" ")));
  }

  private static void require(boolean right) {
    if (!right) {
      throw new IllegalStateException("wrong answers");
    }
  }

  private static double time(int keys, Runnable work) {
    long start = System.nanoTime();
    work.run();
    return (double) (System.nanoTime() - start) / keys;
  }

  private static double timeBatches(int batched, IntConsumer batch) {
    return time(
        batched, () -> IntStream.range(0, batched / BATCH).forEach(at -> batch.accept(at * BATCH)));
  }

  private record OurIndex(LongIndex index) implements Subject {
    OurIndex(long size) {
      this(Quintab.builder().expectedEntries(size).build());
    }

    @Override
    public void put(long key, long value) {
      index.put(key, value);
    }

    @Override
    public long size() {
      return index.size();
    }

    @Override
    public void removeValuesBelow(long bound) {
      index.removeIf((key, value) -> value < bound);
    }

    @Override
    public long sumByCursor() {
      long sum = 0;
      for (LongCursor cursor = index.cursor(); cursor.next(); ) {
        sum += cursor.key() + cursor.value();
      }
      return sum;
    }

    @Override
    public void addAll(long[] keys, int from, long[] deltas) {
      index.addAll(keys, from, BATCH, deltas);
    }

    @Override
    public void removeAll(long[] keys, int from) {
      index.removeAll(keys, from, BATCH);
    }

    @Override
    public void assignIds(long[] keys, int from, long[] ids) {
      index.assignIds(keys, from, BATCH, ids);
    }

    @Override
    public void close() {
      index.close();
    }
  }

  /** It is presized, and so does not shrink. */
  private record Fastutil(Long2LongOpenHashMap map) implements Subject {
    Fastutil(long size) {
      this(new Long2LongOpenHashMap(Math.toIntExact(size)));
      map.defaultReturnValue(-1);
    }

    @Override
    public void put(long key, long value) {
      map.put(key, value);
    }

    @Override
    public long size() {
      return map.size();
    }

    @Override
    public void removeValuesBelow(long bound) {
      for (ObjectIterator<Long2LongMap.Entry> entries = map.long2LongEntrySet().fastIterator();
          entries.hasNext(); ) {
        if (entries.next().getLongValue() < bound) {
          entries.remove();
        }
      }
    }

    @Override
    public long sumByCursor() {
      long sum = 0;
      for (ObjectIterator<Long2LongMap.Entry> entries = map.long2LongEntrySet().fastIterator();
          entries.hasNext(); ) {
        Long2LongMap.Entry entry = entries.next();
        sum += entry.getLongKey() + entry.getLongValue();
      }
      return sum;
    }

    @Override
    public void addAll(long[] keys, int from, long[] deltas) {
      for (int i = from; i < from + BATCH; i++) {
        map.addTo(keys[i], deltas[i]);
      }
    }

    @Override
    public void removeAll(long[] keys, int from) {
      for (int i = from; i < from + BATCH; i++) {
        map.remove(keys[i]);
      }
    }

    @Override
    public void assignIds(long[] keys, int from, long[] ids) {
      for (int i = from; i < from + BATCH; i++) {
        long next = map.size();
        long earlier = map.putIfAbsent(keys[i], next);
        ids[i] = earlier < 0 ? next : earlier;
      }
    }

    @Override
    public void close() {}
  }
}
