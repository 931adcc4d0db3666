package dev.quintab.core.hash;

import static dev.quintab.core.memory.Memory.element;

/**
 * {@link TabulationScheme} on the four bytes of an int: the sum of seven random 32-bit cells, in
 * the top half of a long.
 *
 * <p>The three derived characters cost no arithmetic of their own. Below its random half, each
 * input cell carries its byte's share of each derived character in a field of 10 bits, which four
 * shares cannot overflow. So the sum of the input cells holds three indexes. The derived tables
 * have a index for each such sum, and repeat their cells modulo 257.
 *
 * <pre>
 *  0        256      512      768      1024        2048        3072        4096
 *  | byte 0 | byte 1 | byte 2 | byte 3 | derived 0 | derived 1 | derived 2 |
 * </pre>
 */
final class Tabulation {
  static final TabulationScheme SCHEME = new TabulationScheme(8, 4);
  static final int LENGTH = 4096;

  private static final int FIELD_BITS = 10;
  private static final int TABLE = 1 << FIELD_BITS;
  private static final long TOP_HALF = -1L << Integer.SIZE;

  /** For an input index, its three shares. For a derived index, the number of its cell. */
  private static final int[] INDEXES = new int[LENGTH];

  static {
    for (int index = 0; index < TABLE; index++) {
      for (int j = 0; j < 3; j++) {
        INDEXES[index] |= SCHEME.share(index >> 8, j, index & 255) << (FIELD_BITS * j);
        INDEXES[(j + 1) * TABLE + index] = SCHEME.cellOfShares(j, index);
      }
    }
  }

  private Tabulation() {}

  static long[] tables(long seed) {
    long[] tables = new long[LENGTH];
    for (int index = 0; index < LENGTH; index++) {
      tables[index] = cell(seed, index);
    }
    return tables;
  }

  /** Hashes a number below 2^32 with the result of {@link #tables}. */
  static long hash(long[] tables, long bytes) {
    long sum =
        element(tables, bytes & 255)
            + element(tables, 256 + (bytes >>> 8 & 255))
            + element(tables, 512 + (bytes >>> 16 & 255))
            + element(tables, 768 + (bytes >>> 24));
    return (sum
            + element(tables, TABLE + (sum & (TABLE - 1)))
            + element(tables, 2 * TABLE + (sum >>> FIELD_BITS & (TABLE - 1)))
            + element(tables, 3 * TABLE + (sum >>> (2 * FIELD_BITS) & (TABLE - 1))))
        & TOP_HALF;
  }

  /** The same function with no tables: it draws the seven cells that it needs. */
  static long hash(long seed, int u) {
    long sum = 0;
    for (int i = 0; i < 4; i++) {
      sum += cell(seed, 256 * i + (u >>> (8 * i) & 255));
    }
    int shares = (int) sum;
    for (int j = 0; j < 3; j++) {
      sum += cell(seed, (j + 1) * TABLE + (shares >>> (FIELD_BITS * j) & (TABLE - 1)));
    }
    return sum & TOP_HALF;
  }

  private static long cell(long seed, int index) {
    return index < TABLE
        ? (Mix.draw(seed, index) & TOP_HALF) | INDEXES[index]
        : Mix.draw(seed, INDEXES[index]) & TOP_HALF;
  }
}
