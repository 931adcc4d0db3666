package dev.quintab.internal.frozen;

import java.io.IOException;

/**
 * The records that say where each bucket's entries lie. One record covers 48 buckets, and lies
 * within a cache line.
 *
 * <pre>
 *  0             8             16            24
 *  | 16 sizes    | 16 sizes    | 16 sizes    | ranks |      each size has 4 bits
 *
 *  ranks, from the lowest bit:  9 bits: the sum of the first word's sizes
 *                               9 bits: that of the first two words
 *                              46 bits: the number of entries before the record
 * </pre>
 *
 * An entry's <i>rank</i> is the number of entries before it. A <i>span</i> is the rank of a
 * bucket's first entry, times 16, plus the bucket's size.
 */
final class Directory {
  static final int RECORD_LENGTH = 32;
  static final int WORD_BUCKETS = 16;
  static final int SIZE_WORDS = 3;
  static final int RECORD_BUCKETS = SIZE_WORDS * WORD_BUCKETS;
  static final int RANKS_OFFSET = 24;

  /** The greatest size of a bucket. Any further entries of it are in the overflow list. */
  static final int FULL = 15;

  private static final int SIZE_BITS = 4;

  private static final int WORD_SHIFT = 4;

  private static final int SUM_BITS = 9;
  private static final long SUM_MASK = (1 << SUM_BITS) - 1;
  private static final long LOW_HALVES = 0x0F0F_0F0F_0F0F_0F0FL;
  private static final long ONES = 0x0101_0101_0101_0101L;

  private Directory() {}

  static long recordOf(long bucket) {
    return (bucket >>> WORD_SHIFT) / SIZE_WORDS;
  }

  /** Which word of its record has a bucket's size. */
  static long wordOf(long bucket, long record) {
    return (bucket >>> WORD_SHIFT) - SIZE_WORDS * record;
  }

  /** A bucket's size, from that word. */
  static long size(long bucket, long sizes) {
    return (sizes >>> (bucket * SIZE_BITS)) & FULL;
  }

  /** The rank of a bucket's first entry, from that word and the record's ranks. */
  static long rank(long bucket, long word, long sizes, long ranks) {
    return (ranks >>> (2 * SUM_BITS))
        + ((ranks << SUM_BITS >>> (word * SUM_BITS)) & SUM_MASK)
        + sumOfSizes(sizes & ~(-1L << (bucket * SIZE_BITS)));
  }

  /** The last of a word's buckets that has an entry. */
  static int lastWithEntries(long sizes) {
    return (Long.SIZE - 1 - Long.numberOfLeadingZeros(sizes)) / SIZE_BITS;
  }

  static long withOneLess(long sizes, int bucket) {
    return sizes - (1L << (bucket * SIZE_BITS));
  }

  static long span(long rank, long size) {
    return rank << SIZE_BITS | size;
  }

  /** Adds the sizes in pairs, and then all pairs with one multiplication. */
  private static long sumOfSizes(long sizes) {
    return (((sizes & LOW_HALVES) + ((sizes >>> SIZE_BITS) & LOW_HALVES)) * ONES) >>> 56;
  }

  static long rankIn(long span) {
    return span >>> SIZE_BITS;
  }

  static int sizeIn(long span) {
    return (int) span & FULL;
  }

  /**
   * Writes the record of the buckets from {@code first} on.
   *
   * @param starts for each bucket and one more, its rank less {@code base}
   */
  static void write(BitWriter out, long base, int[] starts, int first) throws IOException {
    for (int word = first; word < first + RECORD_BUCKETS; word += WORD_BUCKETS) {
      long sizes = 0;
      for (int i = 0; i < WORD_BUCKETS; i++) {
        sizes |= (long) (starts[word + i + 1] - starts[word + i]) << (i * SIZE_BITS);
      }
      out.add(sizes, Long.SIZE);
    }
    out.add(starts[first + WORD_BUCKETS] - starts[first], SUM_BITS);
    out.add(starts[first + 2 * WORD_BUCKETS] - starts[first], SUM_BITS);
    out.add(base + starts[first], Long.SIZE - 2 * SUM_BITS);
  }
}
