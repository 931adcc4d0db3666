package dev.quintab;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.NarrowCoding;
import dev.quintab.core.layout.Range;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Ranges that fill slots of a chosen length to the last bit, in a table of up to 8,191 slots. Most
 * pairs share a byte. The keys span 0, and the values start below it.
 */
record Widths(int slotBytes) {
  static Stream<Widths> all() {
    return IntStream.rangeClosed(2, 16).mapToObj(Widths::new);
  }

  int keyBits() {
    return Math.min(64, Math.max(16, 4 * slotBytes + 3));
  }

  private int valueBits() {
    return 8 * slotBytes - keyBits();
  }

  Range keys() {
    return new Range(Long.MIN_VALUE >> -keyBits(), keyBits());
  }

  Range values() {
    return valueBits() == 64 ? Range.ALL : new Range(-5, valueBits());
  }

  Quintab.Builder builder() {
    return Support.seeded(TableKind.COMPACT)
        .maxLoad(0.9)
        .keyRange(keys().base(), keys().base() + keys().mask())
        .valueRange(values().base(), values().base() + values().mask());
  }

  /** The value in the range that has these low bits. */
  long value(long bits) {
    return values().base() + (bits & values().mask());
  }

  /** The key whose code has the top bits of this number, under the seed of {@link #builder}. */
  long keyWithCode(long code) {
    return new NarrowCoding(Coding.seeded(7, false), keys().base(), keyBits())
        .decode(code & -1L << -keyBits());
  }

  /** Distinct keys whose codes lie in a share of all codes, so that they crowd in any capacity. */
  long[] crowded(double from, double to, int count) {
    return new SplittableRandom(count)
        .doubles(from, to)
        .mapToLong(share -> keyWithCode((long) (share * 0x1p63) << 1))
        .distinct()
        .limit(count)
        .toArray();
  }
}
