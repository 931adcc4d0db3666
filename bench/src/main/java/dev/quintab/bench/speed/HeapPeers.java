package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.Workload.MISSING;

import com.carrotsearch.hppc.procedures.LongLongProcedure;
import it.unimi.dsi.fastutil.longs.Long2LongOpenHashMap;
import java.util.HashMap;
import java.util.Map;
import org.agrona.collections.Long2LongHashMap;

/** The maps on the heap, each presized at its own default load and iterated in its fastest way. */
final class HeapPeers {
  private HeapPeers() {}

  static Contender fastutil(int size) {
    Long2LongOpenHashMap map = new Long2LongOpenHashMap(size);
    map.defaultReturnValue(MISSING);
    return new Contender() {
      @Override
      public long get(long key) {
        return map.get(key);
      }

      @Override
      public void put(long key, long value) {
        map.put(key, value);
      }

      @Override
      public void remove(long key) {
        map.remove(key);
      }

      @Override
      public void clear() {
        map.clear();
      }

      @Override
      public long sum() {
        long[] sum = {0};
        map.long2LongEntrySet()
            .fastForEach(entry -> sum[0] += entry.getLongKey() + entry.getLongValue());
        return sum[0];
      }
    };
  }

  static Contender agrona(int size, float load) {
    Long2LongHashMap map = new Long2LongHashMap((int) (size / load) + 2, load, MISSING);
    return new Contender() {
      @Override
      public long get(long key) {
        return map.get(key);
      }

      @Override
      public void put(long key, long value) {
        map.put(key, value);
      }

      @Override
      public void remove(long key) {
        map.remove(key);
      }

      @Override
      public void clear() {
        map.clear();
      }

      @Override
      public long sum() {
        long[] sum = {0};
        map.forEachLong((key, value) -> sum[0] += key + value);
        return sum[0];
      }
    };
  }

  static Contender hppc(int size) {
    var map = new com.carrotsearch.hppc.LongLongHashMap(size);
    return new Contender() {
      @Override
      public long get(long key) {
        return map.getOrDefault(key, MISSING);
      }

      @Override
      public void put(long key, long value) {
        map.put(key, value);
      }

      @Override
      public void remove(long key) {
        map.remove(key);
      }

      @Override
      public void clear() {
        map.clear();
      }

      @Override
      public long sum() {
        long[] sum = {0};
        map.forEach((LongLongProcedure) (key, value) -> sum[0] += key + value);
        return sum[0];
      }
    };
  }

  static Contender eclipse(int size) {
    var map = new org.eclipse.collections.impl.map.mutable.primitive.LongLongHashMap(size);
    return new Contender() {
      @Override
      public long get(long key) {
        return map.getIfAbsent(key, MISSING);
      }

      @Override
      public void put(long key, long value) {
        map.put(key, value);
      }

      @Override
      public void remove(long key) {
        map.removeKey(key);
      }

      @Override
      public void clear() {
        map.clear();
      }

      @Override
      public long sum() {
        long[] sum = {0};
        map.forEachKeyValue((key, value) -> sum[0] += key + value);
        return sum[0];
      }
    };
  }

  static Contender hashMap(int size) {
    Map<Long, Long> map = new HashMap<>((int) (size / 0.75) + 1);
    return new Contender() {
      @Override
      public long get(long key) {
        Long value = map.get(key);
        return value == null ? MISSING : value;
      }

      @Override
      public void put(long key, long value) {
        map.put(key, value);
      }

      @Override
      public void remove(long key) {
        map.remove(key);
      }

      @Override
      public void clear() {
        map.clear();
      }

      @Override
      public long sum() {
        long[] sum = {0};
        map.forEach((key, value) -> sum[0] += key + value);
        return sum[0];
      }
    };
  }
}
