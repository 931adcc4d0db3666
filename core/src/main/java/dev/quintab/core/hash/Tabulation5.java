package dev.quintab.core.hash;

import java.util.Arrays;

/**
 * {@link TabulationScheme} on the 8 bytes of a key: the sum of 15 random 42-bit cells, in the top
 * bits of the result.
 *
 * <p>The derived characters cost additions only. Each byte's shares of all seven are packed in
 * 11-bit fields, which eight shares cannot overflow: five fields in {@link #SHARES}, and two below
 * the random bits of the byte's own cell. Since 256 = -1 modulo 257, a field is reduced by taking
 * its high bits from its low byte, in all fields at once. That leaves a few residues with two
 * spellings, so the derived tables repeat those cells.
 */
final class Tabulation5 {
  static final TabulationScheme SCHEME = new TabulationScheme(8, 8, 257);
  static final long HASH_BITS = -1L << 22;

  private static final int FIELD = 11;
  private static final long FIELD_ONES = 1 | 1L << 11 | 1L << 22 | 1L << 33 | 1L << 44;

  /** Added to a reduced field to keep it from going negative. */
  private static final int BIAS = 7;

  private static final int INPUT_CELLS = 8 * 256;
  private static final int ROW = 256 + BIAS;
  static final int TABLE_LENGTH = INPUT_CELLS + 7 * ROW;

  private static final long[] SHARES = new long[INPUT_CELLS];

  /** For each place in the tables: the cell that it holds, and the two shares below it. */
  private static final short[] CELLS = new short[TABLE_LENGTH];

  private static final int[] LOW_SHARES = new int[TABLE_LENGTH];

  static {
    for (int cell = 0; cell < INPUT_CELLS; cell++) {
      CELLS[cell] = (short) cell;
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
      CELLS[INPUT_CELLS + i] = (short) SCHEME.cellOfShares(i / ROW, i % ROW - BIAS);
    }
  }

  private Tabulation5() {}

  static long[] tables(long seed) {
    long[] tables = new long[TABLE_LENGTH];
    Arrays.setAll(tables, place -> entry(seed, place));
    return tables;
  }

  static long hash(long[] tables, long key) {
    int x0 = (int) key & 255;
    int x1 = (int) key >>> 8 & 255;
    int x2 = (int) key >>> 16 & 255;
    int x3 = (int) key >>> 24;
    int x4 = (int) (key >>> 32) & 255;
    int x5 = (int) (key >>> 40) & 255;
    int x6 = (int) (key >>> 48) & 255;
    int x7 = (int) (key >>> 56);
    long[] s = SHARES;
    long[] t = tables;
    long shares =
        (s[x0] + s[256 + x1] + (s[512 + x2] + s[768 + x3]))
            + (s[1024 + x4] + s[1280 + x5] + (s[1536 + x6] + s[1792 + x7]));
    long sum =
        (t[x0] + t[256 + x1] + (t[512 + x2] + t[768 + x3]))
            + (t[1024 + x4] + t[1280 + x5] + (t[1536 + x6] + t[1792 + x7]));
    return addDerived(t, sum, reduce(shares));
  }

  private static long addDerived(long[] t, long sum, long first) {
    long last = reduce(sum);
    return ((sum + t[place(0, first, 0)] + (t[place(1, first, 1)] + t[place(2, first, 2)]))
            + (t[place(3, first, 3)]
                + t[place(4, first, 4)]
                + (t[place(5, last, 0)] + t[place(6, last, 1)])))
        & HASH_BITS;
  }

  /** The same function with no tables: it draws the 15 cells that it needs. */
  static long hash(long seed, long key) {
    long shares = 0;
    long sum = 0;
    for (int i = 0; i < 8; i++) {
      int place = 256 * i + ((int) (key >>> (8 * i)) & 255);
      shares += SHARES[place];
      sum += entry(seed, place);
    }
    long first = reduce(shares);
    long last = reduce(sum);
    for (int j = 0; j < 7; j++) {
      sum += entry(seed, j < 5 ? place(j, first, j) : place(j, last, j - 5));
    }
    return sum & HASH_BITS;
  }

  private static long entry(long seed, int place) {
    return (Mix.draw(seed, CELLS[place]) & HASH_BITS) | LOW_SHARES[place];
  }

  private static long reduce(long fields) {
    return (fields & 255 * FIELD_ONES) + BIAS * FIELD_ONES - (fields >>> 8 & 7 * FIELD_ONES);
  }

  private static int place(int j, long reduced, int field) {
    return INPUT_CELLS + j * ROW + ((int) (reduced >>> (FIELD * field)) & 511);
  }
}
