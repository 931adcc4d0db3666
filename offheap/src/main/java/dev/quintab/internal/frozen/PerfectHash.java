package dev.quintab.internal.frozen;

import dev.quintab.core.hash.Mix;

/**
 * The functions of a frozen index, in the line of Fredman, Komlós and Szemerédi, in the compact
 * form of PTHash and PtrHash. A key's hash picks a part; rehashed with the part's seed, it picks a
 * bucket of about three keys; and with the bucket's pilot, a slot that no other key has. Each step
 * is a bijection before it is scaled, so distinct keys can always be told apart.
 */
public final class PerfectHash {
  private static final long SPREAD = 0xD6E8FEB86659FD93L;

  private PerfectHash() {}

  /** Its top bits pick the part. */
  public static long hash(long key, long seed) {
    return Mix.mix(key + seed);
  }

  /** Its top bits pick the bucket. */
  public static long inPart(long hash, long partSeed) {
    long x = hash ^ partSeed;
    return (x ^ (x >>> 32)) * SPREAD;
  }

  /** The seed of a part that was built at this attempt, from 0. */
  public static long partSeed(long seed, long attempt) {
    return Mix.draw(seed, attempt);
  }

  /** Scales the top 32 bits of a hash to {@code [0, range)}. */
  public static int pick(long hash, long range) {
    return (int) (((hash >>> 32) * range) >>> 32);
  }

  public static int slot(long inPart, long pilot, long slots) {
    return pick((inPart ^ (pilot * Mix.GOLDEN)) * SPREAD, slots);
  }
}
