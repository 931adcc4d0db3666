package dev.quintab.internal.index;

import dev.quintab.Hashing;
import dev.quintab.IndexFullException;
import dev.quintab.Probing;
import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.Scheme;
import java.security.SecureRandom;
import org.jspecify.annotations.Nullable;

/** A builder's settings. The load and the seed are null where the user chose none. */
public record Settings(
    long expectedEntries,
    @Nullable Double chosenLoad,
    Probing probing,
    Hashing hashing,
    @Nullable Long chosenSeed,
    long missingValue,
    long maxBytes,
    boolean preload) {
  public static final double DEFAULT_LOAD = 0.75;

  public static final Settings DEFAULTS =
      new Settings(0, null, Probing.BLOCKED, Hashing.TABULATION_5, null, 0, Long.MAX_VALUE, false);

  private static final double HIGHEST_LOAD = 0.95;
  private static final long SMALLEST_CAPACITY = 16;
  private static final SecureRandom SEEDS = new SecureRandom();

  public static boolean isLoad(double load) {
    return load > 0 && load <= HIGHEST_LOAD;
  }

  public static long checkEntries(String name, long entries) {
    if (entries < 0) {
      throw new IllegalArgumentException(name + " must not be negative: " + name + "=" + entries);
    }
    return entries;
  }

  /** The least capacity that holds this many entries. */
  public static long capacityFor(long entries, double maxLoad) {
    long capacity = SlotLayout.capacityFor(entries, maxLoad);
    if (capacity > SlotLayout.MAX_CAPACITY) {
      throw new IndexFullException(
          "too many entries for one table of at most 2^36 slots: entries="
              + entries
              + " maxLoad="
              + maxLoad);
    }
    return Math.max(SMALLEST_CAPACITY, capacity);
  }

  public double maxLoad() {
    return chosenLoad == null ? DEFAULT_LOAD : chosenLoad;
  }

  /** The chosen seed, or a new random one at each call. */
  public long seed() {
    return chosenSeed == null ? SEEDS.nextLong() : chosenSeed;
  }

  /** The shape of a new table. */
  public Shape newShape() {
    return new Shape(
        capacityFor(expectedEntries, maxLoad()),
        KeyHash.of(seed(), hashing == Hashing.ADAPTIVE),
        probing == Probing.LINEAR ? Scheme.LINEAR : Scheme.BLOCKED,
        maxLoad());
  }

  public void checkBytes(long bytes) {
    if (bytes > maxBytes) {
      throw new IndexFullException(
          "the index would pass its limit: bytes=" + bytes + " maxBytes=" + maxBytes);
    }
  }
}
