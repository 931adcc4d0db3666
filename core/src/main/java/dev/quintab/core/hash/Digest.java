package dev.quintab.core.hash;

/**
 * The checksum of one entry. An index's checksum is the sum over its entries, so it does not depend
 * on their order and each write updates it in constant time. For a given key it is a bijection of
 * the value and the other way round, which lets a checker work out what a changed entry once held.
 */
public final class Digest {
  /**
   * An arbitrary number. Without it, a well-known constant with the value 0 would have digest 0.
   */
  private static final long SALT = 0x5B1D7C3EA947F26BL;

  private Digest() {}

  public static long of(long key, long value) {
    return Mix.mix(Mix.mix(key + Mix.GOLDEN) + value + SALT);
  }

  /** The value that has this digest under this key. */
  public static long valueFor(long digest, long key) {
    return Mix.unmix(digest) - SALT - Mix.mix(key + Mix.GOLDEN);
  }

  /** The key that has this digest with this value. */
  public static long keyFor(long digest, long value) {
    return Mix.unmix(Mix.unmix(digest) - SALT - value) - Mix.GOLDEN;
  }
}
