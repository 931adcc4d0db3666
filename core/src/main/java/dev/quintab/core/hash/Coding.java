package dev.quintab.core.hash;

import dev.quintab.core.memory.Memory;
import java.lang.ref.WeakReference;
import java.security.SecureRandom;
import org.jspecify.annotations.Nullable;

/**
 * A one-to-one function from keys to the codes that a table stores in their place. A code's top
 * bits are the key's hash, so a stored entry is never hashed again, and the key can be worked out
 * from its code.
 *
 * <pre>
 *  x    = key * multiplier
 *  code = rotl(x, 32) XOR (T(top half of x) << 32)      with {@link Tabulation}
 *  code = (x XOR x >>> 32) * second multiplier          with the mixer
 * </pre>
 *
 * <p>One <i>word</i> defines the function. Its top half seeds the tables, all of it seeds the
 * multipliers, bit 0 picks the mixer, and bit 1 is set so that the word is never 0. Indexes in
 * memory with no seed of the user's have one top half in common, and so one set of tables: that
 * saves each of them 32 KiB, and the JIT knows those tables' address.
 *
 * <p>This is one final class so that a JVM that uses both functions still inlines each.
 */
public final class Coding {
  private static final long MIXER_BIT = 1;
  private static final long MARK_BIT = 2;

  /** Up to this many slots, tabulation draws its cells as it goes: stored, they would dwarf it. */
  private static final long SMALL_CAPACITY = 128;

  private static final SecureRandom RANDOM = new SecureRandom();
  private static final long SHARED_SEED = Integer.toUnsignedLong(RANDOM.nextInt());
  private static final long[] SHARED_TABLES = Tabulation.tables(SHARED_SEED);
  private static final long[] NO_TABLES = {};

  private static long lastSeed = SHARED_SEED;
  private static WeakReference<long[]> lastTables = new WeakReference<>(SHARED_TABLES);

  private final long word;
  private final boolean mixer;
  private final long[] tables;
  private final long multiplier;
  private final long inverse;
  private final long secondMultiplier;
  private final long secondInverse;

  private Coding(long word, long[] tables) {
    this.word = word;
    this.mixer = (word & MIXER_BIT) != 0;
    this.tables = tables;
    this.multiplier = Mix.draw(word, 0) | 1;
    this.inverse = Mix.inverse(multiplier);
    this.secondMultiplier = Mix.draw(word, 1) | 1;
    this.secondInverse = Mix.inverse(secondMultiplier);
  }

  /** The function that a seed stands for. Call {@link #forCapacity} to give it its tables. */
  public static Coding seeded(long seed, boolean mixer) {
    return ofBits(Mix.draw(seed, 0), mixer);
  }

  /** A function with random multipliers, and the tables that this JVM shares. */
  public static Coding withSharedTables(boolean mixer) {
    return ofBits(SHARED_SEED << Integer.SIZE | Integer.toUnsignedLong(RANDOM.nextInt()), mixer);
  }

  private static Coding ofBits(long bits, boolean mixer) {
    return ofWord((bits & ~MIXER_BIT) | MARK_BIT | (mixer ? MIXER_BIT : 0));
  }

  public static Coding ofWord(long word) {
    return new Coding(word, word >>> Integer.SIZE == SHARED_SEED ? SHARED_TABLES : NO_TABLES);
  }

  public static boolean isWord(long word) {
    return (word & MARK_BIT) != 0;
  }

  /** The tabulation that takes over when this mixer has failed. */
  public Coding tabulated() {
    return ofWord(word & ~MIXER_BIT);
  }

  /** The same function, in the form that suits a table of this many slots. */
  public Coding forCapacity(long capacity) {
    boolean wanted = bytesFor(capacity) > 0;
    if (tables == SHARED_TABLES || wanted == (tables != NO_TABLES)) {
      return this;
    }
    return new Coding(word, wanted ? tablesOf(word >>> Integer.SIZE) : NO_TABLES);
  }

  /**
   * Returns the tables of a seed, and shares the last ones. The stripes of an index have one seed,
   * and a copy of the tables for each would crowd the cache.
   */
  private static synchronized long[] tablesOf(long seed) {
    long[] tables = seed == lastSeed ? lastTables.get() : null;
    if (tables == null) {
      tables = Tabulation.tables(seed);
      lastSeed = seed;
      lastTables = new WeakReference<>(tables);
    }
    return tables;
  }

  /** The heap that this function takes, beyond what the JVM shares, for this many slots. */
  public long bytesFor(long capacity) {
    boolean none = mixer || tables == SHARED_TABLES || capacity <= SMALL_CAPACITY;
    return none ? 0 : (long) Tabulation.LENGTH * Long.BYTES;
  }

  public long encode(long key) {
    return encodeProduct(key * multiplier);
  }

  public long multiplier() {
    return multiplier;
  }

  /** The code of the key that gives this product with the {@link #multiplier}. */
  public long encodeProduct(long x) {
    if (mixer) {
      return (x ^ (x >>> Integer.SIZE)) * secondMultiplier;
    }
    return tabulatedCode(x);
  }

  /** The tables of a tabulation, or null if it has none. */
  public long @Nullable [] tables() {
    return mixer || tables == NO_TABLES ? null : tables;
  }

  /** Does the work of {@link #encodeProduct(long)} with {@link #tables}. */
  public static long encodeProduct(long[] tables, long x) {
    long u = x >>> Integer.SIZE;
    // From JDK 22, the JIT drops the range checks only in an array that it knows.
    return Long.rotateLeft(x, Integer.SIZE)
        ^ (Memory.SEGMENTS && tables == SHARED_TABLES
            ? Tabulation.hash(SHARED_TABLES, u)
            : Tabulation.hash(tables, u));
  }

  public long decode(long code) {
    if (mixer) {
      long y = code * secondInverse;
      return (y ^ (y >>> Integer.SIZE)) * inverse;
    }
    return Long.rotateLeft(code ^ tabulate((int) code), Integer.SIZE) * inverse;
  }

  /**
   * Tabulates a product. It is short enough to be inlined even in a JVM whose calls have mostly
   * taken the mixer.
   */
  private long tabulatedCode(long x) {
    return Long.rotateLeft(x, Integer.SIZE) ^ tabulate((int) (x >>> Integer.SIZE));
  }

  long tabulate(int u) {
    if (tables == SHARED_TABLES) {
      return Tabulation.hash(SHARED_TABLES, Integer.toUnsignedLong(u));
    }
    return tables.length > 0
        ? Tabulation.hash(tables, Integer.toUnsignedLong(u))
        : Tabulation.hash(word >>> Integer.SIZE, u);
  }

  public long word() {
    return word;
  }

  public boolean isMixer() {
    return mixer;
  }
}
