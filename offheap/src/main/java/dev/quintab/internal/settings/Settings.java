package dev.quintab.internal.settings;

import dev.quintab.Hashing;
import dev.quintab.IndexFullException;
import dev.quintab.Probing;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Range;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.WideLayout;
import dev.quintab.core.layout.WideSlots;
import java.security.SecureRandom;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A builder's settings. Those that may be null are so where the user chose none.
 *
 * @param keyRange the hint for a compact index, as is {@code valueRange}
 * @param stripes how many tables share the expected entries and the limit
 * @param chunkShift sets the size of each step of growth and of the journal. Tests use short
 *     chunks, to reach with small tables what large ones do
 */
public record Settings(
    long expectedEntries,
    @Nullable Double chosenLoad,
    Probing probing,
    Hashing hashing,
    boolean compact,
    @Nullable Range keyRange,
    @Nullable Range valueRange,
    @Nullable Long chosenSeed,
    @Nullable Long chosenMissingValue,
    long maxBytes,
    boolean preload,
    boolean randomAccess,
    boolean verifyOnOpen,
    @Nullable Boolean chosenJournal,
    boolean concurrent,
    int stripes,
    int chunkShift) {
  /** 1 MiB: few enough pages to fault in during one write, and few chunks to look up in. */
  public static final int CHUNK_SHIFT = 20;

  private static final int SMALL_BLOCK = 4 << 10;
  private static final int HUGE_BLOCK = 2 << 20;

  private static final double DEFAULT_LOAD = 0.75;

  public static final Settings DEFAULTS = defaults(false, false);

  private static final long SMALLEST_CAPACITY = 16;
  private static final SecureRandom SEEDS = new SecureRandom();

  public Settings {
    if (!compact && (keyRange != null || valueRange != null)) {
      throw new IllegalArgumentException(
          (keyRange == null ? "valueRange" : "keyRange") + " is a hint for compact(true) alone");
    }
    if (compact && probing != Probing.LINEAR) {
      throw new IllegalArgumentException("compact(true) needs linear probing: probing=" + probing);
    }
  }

  public static Range checkRange(String name, long min, long max) {
    if (min > max) {
      throw new IllegalArgumentException(
          name + " must not start above its end: min=" + min + " max=" + max);
    }
    return Range.between(min, max);
  }

  public static long checkEntries(String name, long entries) {
    if (entries < 0) {
      throw new IllegalArgumentException(name + " must not be negative: " + name + "=" + entries);
    }
    return entries;
  }

  /** The least capacity that holds this many entries. */
  public static long capacityFor(long entries, double maxLoad) {
    long capacity = Capacities.holding(entries, maxLoad);
    if (capacity > Capacities.MAX) {
      throw new IndexFullException(
          "too many entries for one table of at most 2^36 slots: entries="
              + entries
              + " maxLoad="
              + maxLoad);
    }
    return Math.max(SMALLEST_CAPACITY, capacity);
  }

  public double maxLoad() {
    if (chosenLoad != null) {
      return chosenLoad;
    }
    return compact ? CompactLayout.DEFAULT_LOAD : DEFAULT_LOAD;
  }

  /** The load of an existing table that was made with this one. */
  public double maxLoadOr(double madeWith) {
    return chosenLoad == null ? madeWith : chosenLoad;
  }

  /** These settings for each of a power of two of tables. Their chunks are that much shorter. */
  public Settings inStripes(int count) {
    int shift = Math.min(chunkShift, CHUNK_SHIFT - Integer.numberOfTrailingZeros(count));
    return with(chosenMissingValue, count, shift);
  }

  public long missingValue() {
    return chosenMissingValue == null ? 0 : chosenMissingValue;
  }

  /** These settings for an index that has recorded a missing value. One that was chosen wins. */
  public Settings orMissingValue(long recorded) {
    return chosenMissingValue == null ? with(recorded, stripes, chunkShift) : this;
  }

  private Settings with(@Nullable Long missingValue, int count, int shift) {
    return new Settings(
        expectedEntries,
        chosenLoad,
        probing,
        hashing,
        compact,
        keyRange,
        valueRange,
        chosenSeed,
        missingValue,
        maxBytes,
        preload,
        randomAccess,
        verifyOnOpen,
        chosenJournal,
        concurrent,
        count,
        shift);
  }

  /** The default settings of a compact index with no hints. */
  public static Settings compactDefaults() {
    return defaults(true, false);
  }

  /** The default settings, but for {@link #randomAccess}. */
  public static Settings withRandomAccess(boolean randomAccess) {
    return defaults(false, randomAccess);
  }

  private static Settings defaults(boolean compact, boolean randomAccess) {
    return new Settings(
        0,
        null,
        Probing.LINEAR,
        Hashing.TABULATION_5,
        compact,
        null,
        null,
        null,
        null,
        Long.MAX_VALUE,
        false,
        randomAccess,
        false,
        null,
        false,
        1,
        CHUNK_SHIFT);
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

  /** How many slots one write may check and save, ahead of the changes to them. */
  public long slotsPreparedAtOnce() {
    return chunkBytes() / WideSlots.SLOT_LENGTH;
  }

  /**
   * How much of a new file one call writes. Linux caches it in pages of up to that length, and a
   * sync writes back each changed page whole. Huge pages spare a warm lookup its TLB misses.
   */
  public int writeBlock() {
    return randomAccess ? SMALL_BLOCK : HUGE_BLOCK;
  }

  /** The chosen seed, or a new random one at each call. */
  public long seed() {
    return chosenSeed == null ? SEEDS.nextLong() : chosenSeed;
  }

  /** The shape of a new table in a file. A range with no hint starts narrow, and widens. */
  public Shape newStoredShape() {
    return newShape(storedCoding(), Range.ZERO);
  }

  /** The shape of a new table that can never widen, and so must hold all that no hint rules out. */
  public Shape newFixedShape() {
    return newShape(storedCoding(), Range.ALL);
  }

  public Shape newShapeInMemory() {
    return chosenSeed == null
        ? newShape(Coding.withSharedTables(hashing == Hashing.ADAPTIVE), Range.ZERO)
        : newStoredShape();
  }

  private Coding storedCoding() {
    return Coding.seeded(seed(), hashing == Hashing.ADAPTIVE);
  }

  private Shape newShape(Coding coding, Range withNoHint) {

    SlotLayout layout =
        compact
            ? CompactLayout.of(
                Objects.requireNonNullElse(keyRange, withNoHint),
                Objects.requireNonNullElse(valueRange, withNoHint),
                maxLoad())
            : WideLayout.INSTANCE;
    return new Shape(SMALLEST_CAPACITY, coding, probing == Probing.LINEAR, maxLoad(), layout)
        .fitting(shareOf(expectedEntries));
  }

  /** Whether a file is to have a journal, given what it has recorded. A new file counts as true. */
  public boolean wantsJournalOr(boolean recorded) {
    return chosenJournal == null ? recorded : chosenJournal;
  }

  public void requireNoJournal(String place) {
    if (wantsJournalOr(false)) {
      throw new IllegalArgumentException(
          "journal(true) needs a file, and cannot be used for an index in " + place);
    }
  }

  public void checkBytes(long bytes) {
    if (bytes > byteLimit()) {
      throw limitPassed(bytes);
    }
  }

  public IndexFullException limitPassed(long bytes) {
    return new IndexFullException(
        "the index would pass its limit: bytes=" + bytes * stripes + " maxBytes=" + maxBytes);
  }
}
