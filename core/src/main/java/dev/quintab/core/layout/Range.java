package dev.quintab.core.layout;

/**
 * The 2^bits numbers from a base up, modulo 2^64. So a range may span 0, or 2^63, and a number in
 * it is stored as its distance from the base.
 */
public record Range(long base, int bits) {
  public static final Range ALL = new Range(Long.MIN_VALUE, Long.SIZE);
  public static final Range ZERO = new Range(0, 0);

  /** The narrowest range that starts at one number and reaches another. */
  public static Range between(long first, long last) {
    return new Range(first, Long.SIZE - Long.numberOfLeadingZeros(last - first));
  }

  /** The greatest distance from the base. */
  public long mask() {
    return bits == 0 ? 0 : -1L >>> -bits;
  }

  public boolean contains(long number) {
    return ((number - base) & ~mask()) == 0;
  }

  /** A range that holds this one and a number outside it, and is at least a byte wider. */
  Range widenedTo(long number) {
    long last = base + mask();
    return Long.compareUnsigned(number - base, last - number) <= 0
        ? widenedOver(base, number)
        : widenedOver(number, last);
  }

  /**
   * A range that holds the numbers from first to last, and is at least a byte wider than this one.
   * It starts on a multiple of its length if it can, since numbers often fill just such a range.
   * Otherwise it has as much room on one side as on the other.
   */
  Range widenedOver(long first, long last) {
    int needed = (between(first, last).bits + 7) & -Byte.SIZE;
    int wider = Math.min(Long.SIZE, Math.max(bits + Byte.SIZE, needed));
    long mask = new Range(0, wider).mask();
    Range aligned = new Range(first & ~mask, wider);
    return aligned.contains(last)
        ? aligned
        : new Range(first - ((mask - (last - first)) >>> 1), wider);
  }

  /** Both ends, as unsigned numbers if the range spans 2^63. */
  @Override
  public String toString() {
    long last = base + mask();
    return base <= last
        ? "[" + base + ", " + last + "]"
        : "[" + Long.toUnsignedString(base) + ", " + Long.toUnsignedString(last) + "]";
  }
}
