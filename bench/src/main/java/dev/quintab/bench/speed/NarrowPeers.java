package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.Workload.MISSING;

import it.unimi.dsi.fastutil.longs.Long2IntOpenHashMap;
import it.unimi.dsi.fastutil.longs.LongOpenHashSet;

/** What a user of fastutil picks for values of 32 bits, or for none. */
final class NarrowPeers {
  private NarrowPeers() {}

  static Contender intValues(int size) {
    Long2IntOpenHashMap map = new Long2IntOpenHashMap(size);
    map.defaultReturnValue(-1);
    return new Contender() {
      @Override
      public long get(long key) {
        int value = map.get(key);
        return value == -1 ? MISSING : Integer.toUnsignedLong(value);
      }

      @Override
      public void put(long key, long value) {
        map.put(key, (int) value);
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
        map.long2IntEntrySet()
            .fastForEach(
                entry ->
                    sum[0] += entry.getLongKey() + Integer.toUnsignedLong(entry.getIntValue()));
        return sum[0];
      }
    };
  }

  static Contender set(int size) {
    LongOpenHashSet set = new LongOpenHashSet(size);
    return new Contender() {
      @Override
      public long get(long key) {
        return set.contains(key) ? 0 : MISSING;
      }

      @Override
      public void put(long key, long value) {
        set.add(key);
      }

      @Override
      public void remove(long key) {
        set.remove(key);
      }

      @Override
      public void clear() {
        set.clear();
      }

      @Override
      public long sum() {
        long[] sum = {0};
        set.forEach((long key) -> sum[0] += key);
        return sum[0];
      }
    };
  }
}
