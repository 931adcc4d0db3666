package dev.quintab.internal.frozen;

import dev.quintab.core.hash.Mix;

/**
 * Which of 2^bits buckets holds a key. The keys are cut into <i>blocks</i> of 2^bits consecutive
 * numbers, and each block is laid over the buckets, rotated by a seeded hash of its number.
 *
 * <p>So a bucket and a block give the key back, and an entry need store only its block. No bucket
 * gets two keys of one block, and blocks fall independently, so buckets are at least as even as
 * with a random hash. The function does not depend on the range of the keys, which lets a build
 * sort them in the pass that finds that range.
 */
record Buckets(long seed, int bits) {
  /** A block's number then has at most 57 bits, and one unaligned load reads it. */
  static final int LEAST_BITS = 7;

  static final int MOST_BITS = 44;

  /** A bucket holds from this many entries to twice as many, on average. */
  private static final double LEAST_MEAN = 1.2;

  private static final long SPREAD = 0xD6E8FEB86659FD93L;

  static Buckets forEntries(long seed, long entries) {
    int bits = Long.SIZE - 1 - Long.numberOfLeadingZeros((long) (entries / LEAST_MEAN));
    return new Buckets(seed, Math.max(LEAST_BITS, bits));
  }

  long count() {
    return 1L << bits;
  }

  long bucketOf(long key) {
    return ((key << -bits) + hash(key >>> bits)) >>> -bits;
  }

  /** The first key of a key's block. */
  long blockStart(long key) {
    return key & -count();
  }

  /** The key that a bucket has from the block with this first key. */
  long keyIn(long bucket, long blockStart) {
    return blockStart + ((bucket - (hash(blockStart >>> bits) >>> -bits)) & (count() - 1));
  }

  /** Its top bits are a block's rotation. Each further step would slow a loop of lookups. */
  private long hash(long block) {
    long x = (seed + block) * Mix.GOLDEN;
    return (x ^ (x >>> 32)) * SPREAD;
  }
}
