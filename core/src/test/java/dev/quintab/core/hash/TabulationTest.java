package dev.quintab.core.hash;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A sum of table cells is k-independent exactly when no k keys or fewer select each cell an even
 * number of times. An odd number of keys never does, so four is the case that decides five.
 */
class TabulationTest {
  @ParameterizedTest
  @CsvSource({"2,2", "2,3", "4,2"})
  void noFourKeysCancelInAScaledDownInstance(int bits, int characters) {
    assertFalse(
        fourCancel(1 << (bits * characters), new TabulationScheme(bits, characters)::cells));
  }

  @Test
  void theSameCheckCatchesTheLookAlikes() {
    TabulationScheme scheme = new TabulationScheme(2, 3);
    assertTrue(fourCancel(64, key -> Arrays.copyOf(scheme.cells(key), 3)), "no derived characters");
    assertTrue(
        fourCancel(
            64,
            key -> {
              int[] cells = scheme.cells(key);
              cells[3] = 20 + ((cells[0] ^ cells[1] ^ cells[2]) & 3);
              cells[4] = 30 + ((cells[0] ^ cells[2]) & 3);
              return cells;
            }),
        "derived by XOR");
    assertTrue(
        fourCancel(
            64,
            key -> {
              int[] cells = scheme.cells(key);
              cells[3] = 20 + ((cells[0] + 3 * cells[1] + 2 * cells[2]) & 3);
              cells[4] = 30 + ((3 * cells[0] + 2 * cells[1] + cells[2]) & 3);
              return cells;
            }),
        "masked instead of reduced");
  }

  /** Four keys cancel if two pairs differ in the same cells. */
  private static boolean fourCancel(int keys, LongFunction<int[]> cells) {
    List<BitSet> rows = LongStream.range(0, keys).mapToObj(key -> row(cells.apply(key))).toList();
    Set<BitSet> differences = new HashSet<>();
    for (int a = 0; a < keys; a++) {
      for (int b = 0; b < a; b++) {
        BitSet difference = (BitSet) rows.get(a).clone();
        difference.xor(rows.get(b));
        if (!differences.add(difference)) {
          return true;
        }
      }
    }
    return false;
  }

  private static BitSet row(int[] cells) {
    BitSet row = new BitSet();
    Arrays.stream(cells).forEach(row::set);
    return row;
  }

  /**
   * Tests the low bit of the tuned hash under 64 seeds at once: a cancelling set fails them all.
   */
  @Test
  void noByteRectangleCancelsAtFullSize() {
    List<long[]> tables = LongStream.range(0, 64).mapToObj(Tabulation::tables).toList();
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 4; i++) {
      for (int j = 0; j < i; j++) {
        long rest = random.nextLong() & ~(255L << (8 * i)) & ~(255L << (8 * j));
        // All c and d for a few a and b; 128 is the step that masking to 8 bits gets wrong.
        for (long b : new long[] {1, 128, random.nextInt(2, 256)}) {
          Set<Long> sides = new HashSet<>();
          for (long c = 0; c < 256; c++) {
            long key = rest | c << (8 * j);
            assertTrue(
                sides.add(lowBits(tables, key) ^ lowBits(tables, key | b << (8 * i))),
                "bytes " + i + " and " + j);
          }
        }
      }
    }
  }

  private static long lowBits(List<long[]> tables, long key) {
    long bits = 0;
    for (long[] table : tables) {
      bits = bits << 1 | (Tabulation.hash(table, key & 0xFFFF_FFFFL) >>> 32 & 1);
    }
    return bits;
  }

  @Test
  void bothTunedFormsAreTheScheme() {
    SplittableRandom random = new SplittableRandom(2);
    long seed = random.nextLong();
    long[] tables = Tabulation.tables(seed);
    int[] edges = {0, -1, Integer.MIN_VALUE, Integer.MAX_VALUE};
    for (int u : IntStream.concat(Arrays.stream(edges), random.ints(3000)).toArray()) {
      long sum =
          Arrays.stream(Tabulation.SCHEME.cells(u))
              .mapToLong(cell -> Mix.draw(seed, cell) & (-1L << 32))
              .sum();
      assertEquals(sum, Tabulation.hash(tables, Integer.toUnsignedLong(u)));
      assertEquals(sum, Tabulation.hash(seed, u));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachFormOfACodingIsOneToOneAndTheSame(boolean mixer) {
    for (Coding coding : List.of(Coding.seeded(5, mixer), Coding.withSharedTables(mixer))) {
      Coding reopened = Coding.ofWord(coding.word()).forCapacity(1024);
      long[] edges = {0, 1, -1, Long.MIN_VALUE, Long.MAX_VALUE};
      for (long word :
          LongStream.concat(Arrays.stream(edges), new SplittableRandom(4).longs(3000)).toArray()) {
        assertEquals(word, coding.decode(reopened.encode(word)));
        assertEquals(word, coding.encode(reopened.decode(word)));
      }
    }
  }

  @Test
  void theHashesOfAHomeStartWhereScalingSaysTheyDo() {
    SplittableRandom random = new SplittableRandom(5);
    for (int i = 0; i < 100_000; i++) {
      long range = random.nextLong(4, 1L << random.nextInt(3, 37));
      long index = i % 3 == 0 ? range - 1 : random.nextLong(1, range);
      assertEquals(index, Mix.scale(Mix.firstScaledTo(index, range) << 1, range));
      assertEquals(index - 1, Mix.scale(Mix.lastScaledBelow(index, range) << 1, range));
    }
  }

  @Test
  void aDigestCanBeSolvedForItsKeyOrValue() {
    SplittableRandom random = new SplittableRandom(3);
    for (int i = 0; i < 1000; i++) {
      long key = random.nextLong();
      long value = random.nextLong();
      assertEquals(value, Digest.valueFor(Digest.of(key, value), key));
      assertEquals(key, Digest.keyFor(Digest.of(key, value), value));
    }
  }
}
