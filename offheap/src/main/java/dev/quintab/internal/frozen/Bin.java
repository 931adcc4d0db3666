package dev.quintab.internal.frozen;

import dev.quintab.core.layout.Range;
import java.io.IOException;
import java.util.Arrays;

/**
 * The entries of some neighbouring buckets, put in order on the heap by a counting sort. A bucket
 * keeps its least keys, in order, so the result does not depend on the order of arrival. However
 * the keys were chosen, a bin holds at most {@link Directory#FULL} for each bucket.
 */
final class Bin {
  /** Few enough for a bin to stay in the L2 cache, and enough for bins to be few. */
  private static final int BUCKETS = 512 * Directory.RECORD_BUCKETS;

  private final FrozenLayout layout;
  private final Buckets buckets;
  private final Spool overflow;

  /** For each bucket, where its entries start, and where they end so far. */
  private final int[] starts;

  private final int[] ends;

  /** Each key, followed by its value. */
  private long[] pairs = new long[0];

  private long firstBucket;
  private long written;

  /** Takes a spool of one bin, for the entries that find their bucket full. */
  Bin(FrozenLayout layout, Spool overflow) {
    this.layout = layout;
    this.buckets = layout.buckets();
    this.overflow = overflow;
    ends = new int[(int) Math.min(BUCKETS, layout.records() * Directory.RECORD_BUCKETS)];
    starts = new int[ends.length + 1];
  }

  /** The number of the bin that has a bucket. */
  static int numberOf(long bucket) {
    return (int) (bucket / BUCKETS);
  }

  void load(Spool spool, int number) throws IOException {
    firstBucket = (long) number * BUCKETS;
    Arrays.fill(ends, 0);
    spool.forEach(
        number,
        (key, value) -> {
          int bucket = bucketOf(key);
          ends[bucket] = Math.min(Directory.FULL, ends[bucket] + 1);
        });
    for (int bucket = 0; bucket < ends.length; bucket++) {
      starts[bucket + 1] = starts[bucket] + ends[bucket];
      ends[bucket] = starts[bucket];
    }
    if (pairs.length < 2 * size()) {
      pairs = new long[2 * size() + size() / 4];
    }
    spool.forEach(number, this::insert);
  }

  private int bucketOf(long key) {
    return (int) (buckets.bucketOf(key) - firstBucket);
  }

  private int size() {
    return starts[ends.length];
  }

  private void insert(long key, long value) {
    int bucket = bucketOf(key);
    int at = 2 * ends[bucket];
    if (ends[bucket] < starts[bucket + 1]) {
      ends[bucket]++;
    } else if (isBefore(key, pairs[at - 2])) {
      at -= 2;
      overflow.add(0, pairs[at], pairs[at + 1]);
    } else {
      overflow.add(0, key, value);
      return;
    }
    for (; at > 2 * starts[bucket] && isBefore(key, pairs[at - 2]); at -= 2) {
      pairs[at] = pairs[at - 2];
      pairs[at + 1] = pairs[at - 1];
    }
    pairs[at] = key;
    pairs[at + 1] = value;
  }

  private static boolean isBefore(long key, long other) {
    if (key == other) {
      throw KeySort.repeated(key);
    }
    return key < other;
  }

  /** Appends the records and the entries of the bin that was loaded. */
  void write(BitWriter directory, BitWriter body) throws IOException {
    long count = Math.min(ends.length, buckets.count() - firstBucket);
    for (int first = 0; first < count; first += Directory.RECORD_BUCKETS) {
      Directory.write(directory, written, starts, first);
    }
    Range blocks = layout.blocks();
    Range values = layout.values();
    for (int at = 0; at < 2 * size(); at += 2) {
      body.add((pairs[at] - blocks.base()) >>> buckets.bits(), blocks.bits());
      body.add(pairs[at + 1] - values.base(), values.bits());
    }
    written += size();
  }
}
