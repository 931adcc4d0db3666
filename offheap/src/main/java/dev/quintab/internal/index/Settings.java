package dev.quintab.internal.index;

import dev.quintab.Hashing;
import dev.quintab.IndexFullException;
import dev.quintab.Probing;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Range;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.WideLayout;
import dev.quintab.core.layout.WideSlots;
import java.security.SecureRandom;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A builder's settings. Those that may be null are so where the user chose none. Each index gets a
 * copy of its own, which does not change once it is in use.
 */
public final class Settings implements Cloneable {
  /** 1 MiB: few enough pages to fault in during one write, and few chunks to look up in. */
  public static final int CHUNK_SHIFT = 20;

  private static final int SMALL_BLOCK = 4 << 10;
  private static final int HUGE_BLOCK = 2 << 20;
  private static final double DEFAULT_LOAD = 0.75;
  private static final SecureRandom SEEDS = new SecureRandom();

  public long expectedEntries;
  public @Nullable Double chosenLoad;
  public Probing probing = Probing.LINEAR;
  public Hashing hashing = Hashing.TABULATION_5;
  public boolean compact;
  public @Nullable Range keyRange;
  public @Nullable Range valueRange;
  public @Nullable Long chosenSeed;
  public @Nullable Long chosenMissingValue;
  public long maxBytes = Long.MAX_VALUE;
  public boolean preload;
  public boolean randomAccess;
  public boolean verifyOnOpen;
  public @Nullable Boolean chosenJournal;
  public boolean concurrent;

  /** How many tables share the expected entries and the limit. */
  int stripes = 1;

  /**
   * Sets the size of each step of growth and of the journal. Tests use short chunks, to reach with
   * small tables what large ones do.
   */
  public int chunkShift = CHUNK_SHIFT;

  /**
   * Sets the bits of a key's hash that a dictionary uses. Tests leave some out, to force
   * collisions.
   */
  public long keyHashMask = -1;

  /** Makes the defaults. */
  public Settings() {}

  /** Returns a copy, unless the settings conflict. */
  public Settings copy() {
    if (!compact && (keyRange != null || valueRange != null)) {
      throw new IllegalArgumentException(
          (keyRange == null ? "valueRange" : "keyRange") + " is a hint for compact(true) alone");
    }
    if (compact && probing != Probing.LINEAR) {
      throw new IllegalArgumentException("compact(true) needs linear probing: probing=" + probing);
    }
    try {
      return (Settings) clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  /** These settings for each of a power of two of tables. Their chunks are that much shorter. */
  Settings inStripes(int count) {
    Settings own = copy();
    own.stripes = count;
    own.chunkShift = Math.min(chunkShift, CHUNK_SHIFT - Integer.numberOfTrailingZeros(count));
    return own;
  }

  /** These settings for an index that has recorded a missing value. One that was chosen wins. */
  public Settings orMissingValue(long recorded) {
    Settings own = copy();
    own.chosenMissingValue = Objects.requireNonNullElse(chosenMissingValue, recorded);
    return own;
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

  public long missingValue() {
    return chosenMissingValue == null ? 0 : chosenMissingValue;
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

  /** How many slots one write may check and save, ahead of the changes to them. */
  public long slotsPreparedAtOnce() {
    return (1L << chunkShift) / WideSlots.SLOT_LENGTH;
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

  /** The spec of a new table in a file. A range with no hint starts narrow, and widens. */
  public TableSpec newStoredSpec() {
    return newSpec(storedCoding(), Range.ZERO);
  }

  /** The spec of a new table that can never widen, and so must hold all that no hint rules out. */
  public TableSpec newFixedSpec() {
    return newSpec(storedCoding(), Range.ALL);
  }

  public TableSpec newSpecInMemory() {
    return chosenSeed == null
        ? newSpec(Coding.withSharedTables(hashing == Hashing.ADAPTIVE), Range.ZERO)
        : newStoredSpec();
  }

  private Coding storedCoding() {
    return Coding.seeded(seed(), hashing == Hashing.ADAPTIVE);
  }

  private TableSpec newSpec(Coding coding, Range withNoHint) {

    SlotLayout layout =
        compact
            ? CompactLayout.of(
                Objects.requireNonNullElse(keyRange, withNoHint),
                Objects.requireNonNullElse(valueRange, withNoHint),
                maxLoad())
            : WideLayout.INSTANCE;
    return new TableSpec(
            TableSpec.LEAST_CAPACITY, coding, probing == Probing.LINEAR, maxLoad(), layout)
        .fitting(shareOf(expectedEntries));
  }

  /** Whether a file is to have a journal, given what it has recorded. A new file counts as true. */
  public boolean wantsJournalOr(boolean recorded) {
    return chosenJournal == null ? recorded : chosenJournal;
  }

  public void requireNoJournal(String storage) {
    if (wantsJournalOr(false)) {
      throw new IllegalArgumentException(
          "journal(true) needs a file, and cannot be used for an index in " + storage);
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
