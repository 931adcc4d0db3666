package dev.quintab.internal.frozen;

import dev.quintab.core.layout.Range;
import dev.quintab.core.memory.Region;
import java.nio.ByteBuffer;

/** Stores a number as its distance from a base, modulo 2^64, in as few bits as its range needs. */
record Packing(long base, int bits, long mask) {
  static Packing of(long base, int bits) {
    return of(new Range(base, bits));
  }

  static Packing of(Range range) {
    return new Packing(range.base(), range.bits(), range.mask());
  }

  /** The field that starts at a bit. Both its words are aligned, and it touches no third. */
  long read(Region body, long bit) {
    long low = body.get(bit >>> 6 << 3) >>> bit;
    // If the field lies in one word, this is that word again, and the mask drops it.
    long high = body.get((bit + bits - 1) >>> 6 << 3) << 1 << ~bit;
    return base + ((low | high) & mask);
  }

  /** Writes a field over zeros. */
  void write(ByteBuffer bytes, long bit, long number) {
    int at = (int) (bit >>> 6 << 3);
    long field = number - base;
    bytes.putLong(at, bytes.getLong(at) | field << bit);
    if (((int) bit & 63) + bits > Long.SIZE) {
      bytes.putLong(at + Long.BYTES, field >>> -bit);
    }
  }
}
