package dev.quintab.bench.lab.tables;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.Mix;
import java.math.BigInteger;
import java.util.SplittableRandom;
import java.util.function.LongToIntFunction;
import java.util.stream.IntStream;

/** Families of functions from keys to slots. */
public enum HashFamily {
  DIVISION_BY_POWER_OF_TWO,
  DIVISION_BY_PRIME,
  KNUTH_MULTIPLICATION,
  CARTER_WEGMAN,
  MULTIPLY_SHIFT,
  BINARY_MATRIX,
  DEGREE_4_POLYNOMIAL,
  SIMPLE_TABULATION,
  /** Thorup and Zhang's scheme on the whole key, as in version 1 tables. */
  TABULATION_5,
  /** The product's default: a multiplication, then that scheme on 32 bits. */
  MULTIPLY_THEN_TABULATION_5,
  ADAPTIVE_MIXER;

  private static final long MERSENNE = (1L << 61) - 1;

  /** Draws a function. Division, multiply-shift and the matrix need a power of two of slots. */
  public LongToIntFunction draw(SplittableRandom random, int slots) {
    int bits = Integer.numberOfTrailingZeros(slots);
    return switch (this) {
      case DIVISION_BY_POWER_OF_TWO -> key -> (int) Long.remainderUnsigned(key, slots);
      case DIVISION_BY_PRIME -> {
        int prime = primeAtMost(slots);
        yield key -> (int) Long.remainderUnsigned(key, prime);
      }
      case KNUTH_MULTIPLICATION -> key -> (int) Mix.scale(key * Mix.GOLDEN, slots);
      case CARTER_WEGMAN -> {
        // Linear in the two halves of the key, so that no two keys are one residue.
        long[] factors = random.longs(3, 0, MERSENNE).toArray();
        yield key ->
            (int)
                ((times(factors[0], key >>> 32) + times(factors[1], key & 0xFFFFFFFFL) + factors[2])
                    % MERSENNE
                    % slots);
      }
      case MULTIPLY_SHIFT -> {
        long odd = random.nextLong() | 1;
        yield key -> (int) ((key * odd) >>> -bits);
      }
      case BINARY_MATRIX -> {
        long[] rows = random.longs(bits).toArray();
        yield key -> {
          int slot = 0;
          for (long row : rows) {
            slot = slot << 1 | (Long.bitCount(row & key) & 1);
          }
          return slot;
        };
      }
      case DEGREE_4_POLYNOMIAL -> {
        long[] coefficients = random.longs(5, 0, MERSENNE).toArray();
        yield key -> {
          long x = Long.remainderUnsigned(key, MERSENNE);
          long sum = 0;
          for (long coefficient : coefficients) {
            sum = (times(sum, x) + coefficient) % MERSENNE;
          }
          return (int) (sum % slots);
        };
      }
      case SIMPLE_TABULATION -> {
        long[] tables = random.longs(8 * 256).toArray();
        yield key -> {
          long hash = 0;
          for (int i = 0; i < 8; i++) {
            hash ^= tables[256 * i + (int) (key >>> (8 * i) & 255)];
          }
          return (int) Mix.scale(hash, slots);
        };
      }
      case TABULATION_5 -> {
        long seed = random.nextLong();
        long[] inputs = WholeKeyTabulation.inputTables(seed);
        long[] derived = WholeKeyTabulation.derivedTables(seed);
        yield key -> (int) Mix.scale(WholeKeyTabulation.hash(inputs, derived, key), slots);
      }
      case MULTIPLY_THEN_TABULATION_5, ADAPTIVE_MIXER -> {
        Coding coding = Coding.seeded(random.nextLong(), this == ADAPTIVE_MIXER).forCapacity(slots);
        yield key -> (int) Mix.scale(coding.encode(key), slots);
      }
    };
  }

  private static long times(long a, long b) {
    long low = a * b;
    return ((Math.multiplyHigh(a, b) << 3 | low >>> 61) + (low & MERSENNE)) % MERSENNE;
  }

  public static int primeAtMost(int limit) {
    return IntStream.iterate(limit, n -> n - 1)
        .filter(n -> BigInteger.valueOf(n).isProbablePrime(40))
        .findFirst()
        .orElseThrow();
  }
}
