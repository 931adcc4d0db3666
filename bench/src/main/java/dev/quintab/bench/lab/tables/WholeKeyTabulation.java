package dev.quintab.bench.lab.tables;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.hash.TabulationScheme;
import java.util.stream.IntStream;

/**
 * {@link TabulationScheme} on the 8 bytes of a key: the sum of 15 random 42-bit cells, in the top
 * bits of the result.
 *
 * <p>The derived characters cost additions only. Each byte's shares of all seven are packed in
 * 11-bit fields, which eight shares cannot overflow: five fields in {@link #SHARES}, and two below
 * the random bits of the byte's own cell. Since 256 = -1 modulo 257, a field is reduced by taking
 * its high bits from its low byte, in all fields at once. That leaves a few residues with two
 * spellings, so the derived tables repeat those cells. The same addition puts each table's start in
 * its field, so that a field is an index as it stands.
 */
final class WholeKeyTabulation {
  static final TabulationScheme SCHEME = new TabulationScheme(8, 8);
  static final long HASH_BITS = -1L << 22;

  private static final int FIELD = 11;
  private static final long FIELD_ONES = 1 | 1L << 11 | 1L << 22 | 1L << 33 | 1L << 44;

  /** The length of the input tables, end to end, and of the derived ones. */
  static final int LENGTH = 1 << FIELD;

  /** Added to a reduced field to keep it from going negative. */
  private static final int BIAS = 7;

  private static final long ROW = 256 + BIAS;
  private static final long FIRST_STARTS =
      BIAS * FIELD_ONES + (ROW << 11 | (2 * ROW) << 22 | (3 * ROW) << 33 | (4 * ROW) << 44);
  private static final long LAST_STARTS = BIAS * FIELD_ONES + (5 * ROW | (6 * ROW) << 11);

  private static final long[] SHARES = new long[LENGTH];
  private static final int[] LOW_SHARES = new int[LENGTH];

  /** For each place in the derived tables, the number of the cell that it holds. */
  private static final int[] DERIVED_CELLS = new int[LENGTH];

  static {
    for (int cell = 0; cell < LENGTH; cell++) {
      for (int j = 0; j < 7; j++) {
        int share = SCHEME.share(cell >> 8, j, cell & 255);
        if (j < 5) {
          SHARES[cell] |= (long) share << (FIELD * j);
        } else {
          LOW_SHARES[cell] |= share << (FIELD * (j - 5));
        }
      }
    }
    for (int i = 0; i < 7 * ROW; i++) {
      DERIVED_CELLS[i] = SCHEME.cellOfShares((int) (i / ROW), (int) (i % ROW) - BIAS);
    }
  }

  private WholeKeyTabulation() {}

  static long[] inputTables(long seed) {
    return IntStream.range(0, LENGTH).mapToLong(place -> input(seed, place)).toArray();
  }

  static long[] derivedTables(long seed) {
    return IntStream.range(0, LENGTH).mapToLong(place -> derived(seed, place)).toArray();
  }

  static long hash(long[] inputs, long[] derived, long key) {
    long sum = sum(inputs, key);
    long first = reduce(sum(SHARES, key), FIRST_STARTS);
    long last = reduce(sum, LAST_STARTS);
    return (sum
            + at(derived, (int) first)
            + at(derived, (int) first >>> 11)
            + at(derived, (int) (first >>> 22))
            + at(derived, (int) (first >>> 33))
            + at(derived, (int) (first >>> 44))
            + at(derived, (int) last)
            + at(derived, (int) last >>> 11))
        & HASH_BITS;
  }

  /** The sum of what each byte of the key selects in its own table. */
  private static long sum(long[] tables, long key) {
    return at(tables, (int) key & 255)
        + at(tables, 256 + ((int) key >>> 8 & 255))
        + at(tables, 512 + ((int) key >>> 16 & 255))
        + at(tables, 768 + ((int) key >>> 24))
        + at(tables, 1024 + ((int) (key >>> 32) & 255))
        + at(tables, 1280 + ((int) (key >>> 40) & 255))
        + at(tables, 1536 + ((int) (key >>> 48) & 255))
        + at(tables, 1792 + (int) (key >>> 56));
  }

  /**
   * Masking with the length lets the JIT drop the range check, and the spills that 15 would cost.
   */
  private static long at(long[] tables, int index) {
    return tables[index & (tables.length - 1)];
  }

  private static long reduce(long fields, long starts) {
    return (fields & 255 * FIELD_ONES) + starts - (fields >>> 8 & 7 * FIELD_ONES);
  }

  private static long input(long seed, int place) {
    return (Mix.draw(seed, place) & HASH_BITS) | LOW_SHARES[place];
  }

  private static long derived(long seed, int place) {
    return Mix.draw(seed, DERIVED_CELLS[place]) & HASH_BITS;
  }
}
