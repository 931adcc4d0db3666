package dev.quintab.internal.dictionary;

import dev.quintab.core.hash.Mix;

/**
 * Hashes keys of bytes. A key's <i>hash</i> is a polynomial over its length and its 7-byte parts,
 * at a random point modulo 2^61 - 1. Its <i>codes</i> are 36 bits of that by multiply-shift, with
 * another multiplier for each attempt. A key has the first of them that no earlier key has.
 */
final class KeyHash {
  /** With an id of 28 bits, this makes slots of 7 bytes from a million keys up. */
  static final int CODE_BITS = 36;

  private static final long PRIME = (1L << 61) - 1;
  private static final int PART = 7;

  final long seed;
  private final long point;
  private final long mask;
  private final long firstMultiplier;
  private final long firstAddend;

  /** Takes the bits of a hash that its codes depend on. Only tests leave any out. */
  KeyHash(long seed, long mask) {
    this.seed = seed;
    this.mask = mask;
    point = Long.remainderUnsigned(Mix.draw(seed, 0), PRIME);
    firstMultiplier = multiplier(0);
    firstAddend = addend(0);
  }

  long of(KeyBatch keys, int index) {
    int at = keys.start(index);
    int end = at + keys.length(index);
    long hash = keys.length(index);
    for (; end - at > PART; at += PART) {
      hash = fold(timesPoint(hash) + keys.bytesAt(at, PART));
    }
    if (at < end) {
      hash = fold(timesPoint(hash) + keys.bytesAt(at, end - at));
    }
    return hash >= PRIME ? hash - PRIME : hash;
  }

  /**
   * Takes a number below 2^62, and returns one below 3 * 2^61. It adds the product's two digits in
   * base 2^61, since that base is 1 modulo the prime.
   */
  private long timesPoint(long number) {
    return Math.multiplyHigh(2 * number, 4 * point) + (number * point & PRIME);
  }

  /** Returns a number of at most 2^61 + 2 that is equal modulo the prime. */
  private static long fold(long number) {
    return (number & PRIME) + (number >>> 61);
  }

  long firstCode(long hash) {
    return ((hash & mask) * firstMultiplier + firstAddend) >>> (Long.SIZE - CODE_BITS);
  }

  long code(long hash, int attempt) {
    return attempt == 0
        ? firstCode(hash)
        : ((hash & mask) * multiplier(attempt) + addend(attempt)) >>> (Long.SIZE - CODE_BITS);
  }

  private long multiplier(int attempt) {
    return Mix.draw(seed, 2L * attempt + 1) | 1;
  }

  private long addend(int attempt) {
    return Mix.draw(seed, 2L * attempt + 2);
  }

  /** The table's seed. */
  long tableSeed() {
    return Mix.draw(~seed, 0);
  }

  /** The table's missing value: no id, and unlike that of another dictionary's table. */
  long absent() {
    return Mix.draw(~seed, 1) | Long.MIN_VALUE;
  }
}
