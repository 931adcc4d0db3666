package dev.quintab.core.hash;

/**
 * A table's hash function: 5-wise tabulation or a multiplicative mixer, drawn by a seed. It is one
 * final class so that a JVM that uses both still inlines each.
 */
public final class KeyHash {
  /** Up to this many slots, tabulation draws its cells as it goes: stored, they would dwarf it. */
  private static final long SMALL_CAPACITY = 128;

  private static final long[] NO_TABLES = {};

  private final long seed;
  private final boolean mixer;
  private final long firstFactor;
  private final long secondFactor;
  private final long[] inputs;
  private final long[] derived;

  private KeyHash(long seed, boolean mixer, boolean stored) {
    this.seed = seed;
    this.mixer = mixer;
    this.firstFactor = Mix.draw(seed, 0) | 1;
    this.secondFactor = Mix.draw(seed, 1) | 1;
    this.inputs = stored ? Tabulation5.inputTables(seed) : NO_TABLES;
    this.derived = stored ? Tabulation5.derivedTables(seed) : NO_TABLES;
  }

  /** Returns the mixer or tabulation. Call {@link #forCapacity} to give it its tables. */
  public static KeyHash of(long seed, boolean mixer) {
    return new KeyHash(seed, mixer, false);
  }

  /** The same function, in the form that suits a table of this many slots. */
  public KeyHash forCapacity(long capacity) {
    boolean stored = bytesFor(capacity) > 0;
    return stored == (inputs.length > 0) ? this : new KeyHash(seed, mixer, stored);
  }

  /** The heap that this function takes for a table of this many slots. */
  public long bytesFor(long capacity) {
    return mixer || capacity <= SMALL_CAPACITY ? 0 : 2L * Tabulation5.LENGTH * Long.BYTES;
  }

  public long hash(long key) {
    if (mixer) {
      return multiply(key);
    }
    return inputs.length > 0 ? Tabulation5.hash(inputs, derived, key) : Tabulation5.hash(seed, key);
  }

  /** Hashes a range of keys, choosing the function once. */
  public void hashAll(long[] keys, long[] hashes, int from, int to) {
    if (inputs.length > 0) {
      for (int i = from; i < to; i++) {
        hashes[i] = Tabulation5.hash(inputs, derived, keys[i]);
      }
    } else {
      for (int i = from; i < to; i++) {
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
}
