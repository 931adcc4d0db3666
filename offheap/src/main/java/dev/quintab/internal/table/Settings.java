package dev.quintab.internal.table;

import dev.quintab.Hashing;
import dev.quintab.IndexFullException;
import dev.quintab.Probing;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.SlotLayout;
import java.security.SecureRandom;
import org.jspecify.annotations.Nullable;

/**
 * A builder's settings. Those that may be null are so where the user chose none.
 *
 * @param stripes how many tables share the expected entries and the limit
 * @param chunkShift sets the size of each step of growth and of the journal. Tests use short
 *     chunks, to reach with small tables what large ones do
 */
public record Settings(
    long expectedEntries,
    @Nullable Double chosenLoad,
    Probing probing,
    Hashing hashing,
    @Nullable Long chosenSeed,
    long missingValue,
    long maxBytes,
    boolean preload,
    @Nullable Boolean chosenJournal,
    boolean concurrent,
    int stripes,
    int chunkShift) {
  /** 1 MiB: few enough pages to fault in during one write, and few chunks to look up in. */
  public static final int CHUNK_SHIFT = 20;

  public static final double DEFAULT_LOAD = 0.75;

  public static final Settings DEFAULTS =
      new Settings(
          0,
          null,
          Probing.BLOCKED,
          Hashing.TABULATION_5,
          null,
          0,
          Long.MAX_VALUE,
          false,
          null,
          false,
          1,
          CHUNK_SHIFT);

  private static final long SMALLEST_CAPACITY = 16;
  private static final SecureRandom SEEDS = new SecureRandom();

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

  /** These settings for each of a power of two of tables. Their chunks are that much shorter. */
  public Settings inStripes(int count) {
    int shift = Math.min(chunkShift, CHUNK_SHIFT - Integer.numberOfTrailingZeros(count));
    return new Settings(
        expectedEntries,
        chosenLoad,
        probing,
        hashing,
        chosenSeed,
        missingValue,
        maxBytes,
        preload,
        chosenJournal,
        concurrent,
        count,
        shift);
  }

  /** The most of these entries that one table gets, but for odds of about 10^-12. */
  public long shareOf(long entries) {
    double mean = (double) entries / stripes;
    return stripes == 1 ? entries : Math.min(entries, (long) (mean + 7 * Math.sqrt(mean) + 16));
  }

  /** The most bytes that one table may hold. */
  public long byteLimit() {
    return maxBytes / stripes;
  }

  public long chunkBytes() {
    return 1L << chunkShift;
  }

  /** The chosen seed, or a new random one at each call. */
  public long seed() {
    return chosenSeed == null ? SEEDS.nextLong() : chosenSeed;
  }

  /** The shape of a new table in a file or a caller's buffer. */
  public Shape newStoredShape() {
    return newShape(Coding.seeded(seed(), hashing == Hashing.ADAPTIVE));
  }

  Shape newShapeInMemory() {
    return chosenSeed == null
        ? newShape(Coding.withSharedTables(hashing == Hashing.ADAPTIVE))
        : newStoredShape();
  }

  private Shape newShape(Coding coding) {
    long capacity = capacityFor(shareOf(expectedEntries), maxLoad());
    return new Shape(capacity, coding, probing == Probing.LINEAR, maxLoad());
  }

  public boolean wantsJournal() {
    return Boolean.TRUE.equals(chosenJournal);
  }

  public void requireNoJournal(String place) {
    if (wantsJournal()) {
      throw new IllegalArgumentException(
          "journal(true) needs a file, and cannot be used for an index in " + place);
    }
  }

  public void checkBytes(long bytes) {
    if (bytes > byteLimit()) {
      throw limitPassed(bytes);
    }
  }

  IndexFullException limitPassed(long bytes) {
    return new IndexFullException(
        "the index would pass its limit: bytes=" + bytes * stripes + " maxBytes=" + maxBytes);
  }
}
