package dev.quintab.core.hash;

import org.jspecify.annotations.Nullable;

/**
 * A table's hash function: 5-wise tabulation or a multiplicative mixer, drawn by a seed. It is one
 * final class so that a JVM that uses both still inlines each.
 */
public final class KeyHash {
  /** Up to this many slots, tabulation draws its cells as it goes: stored, they would dwarf it. */
  private static final long SMALL_CAPACITY = 128;

  private final long seed;
  private final boolean mixer;
  private final long firstFactor;
  private final long secondFactor;
  private final long @Nullable [] tables;

  private KeyHash(long seed, boolean mixer, long @Nullable [] tables) {
    this.seed = seed;
    this.mixer = mixer;
    this.firstFactor = Mix.draw(seed, 0) | 1;
    this.secondFactor = Mix.draw(seed, 1) | 1;
    this.tables = tables;
  }

  /** Returns the mixer or tabulation. Call {@link #forCapacity} to give it its tables. */
  public static KeyHash of(long seed, boolean mixer) {
    return new KeyHash(seed, mixer, null);
  }

  /** The same function, in the form that suits a table of this many slots. */
  public KeyHash forCapacity(long capacity) {
    boolean stored = bytesFor(capacity) > 0;
    if (stored == (tables != null)) {
      return this;
    }
    return new KeyHash(seed, mixer, stored ? Tabulation5.tables(seed) : null);
  }

  /** The heap that this function takes for a table of this many slots. */
  public long bytesFor(long capacity) {
    return mixer || capacity <= SMALL_CAPACITY ? 0 : (long) Tabulation5.TABLE_LENGTH * Long.BYTES;
  }

  public long hash(long key) {
    if (mixer) {
      return multiply(key);
    }
    long[] stored = tables;
    return stored != null ? Tabulation5.hash(stored, key) : Tabulation5.hash(seed, key);
  }

  /** Hashes the first {@code count} keys, choosing the function once. */
  public void hashAll(long[] keys, long[] hashes, int count) {
    long[] stored = tables;
    if (stored != null) {
      for (int i = 0; i < count; i++) {
        hashes[i] = Tabulation5.hash(stored, keys[i]);
      }
    } else {
      for (int i = 0; i < count; i++) {
        hashes[i] = mixer ? multiply(keys[i]) : Tabulation5.hash(seed, keys[i]);
      }
    }
  }

  private long multiply(long key) {
    long x = key * firstFactor;
    return (x ^ (x >>> 32)) * secondFactor;
  }

  public long seed() {
    return seed;
  }

  public boolean isMixer() {
    return mixer;
  }

  /** Whether both give each key the same hash. */
  public boolean agreesWith(KeyHash other) {
    return seed == other.seed && mixer == other.mixer;
  }
}
