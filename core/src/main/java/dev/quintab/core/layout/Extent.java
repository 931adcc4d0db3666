package dev.quintab.core.layout;

/** Finds the range of some numbers, read as signed or as unsigned, whichever makes it narrower. */
public final class Extent {
  private long least = Long.MAX_VALUE;
  private long most = Long.MIN_VALUE;
  private long leastFlipped = Long.MAX_VALUE;
  private long mostFlipped = Long.MIN_VALUE;

  public void add(long number) {
    least = Math.min(least, number);
    most = Math.max(most, number);
    leastFlipped = Math.min(leastFlipped, number ^ Long.MIN_VALUE);
    mostFlipped = Math.max(mostFlipped, number ^ Long.MIN_VALUE);
  }

  public Range range() {
    if (least > most) {
      return Range.ZERO;
    }
    Range signed = Range.between(least, most);
    Range unsigned = Range.between(leastFlipped ^ Long.MIN_VALUE, mostFlipped ^ Long.MIN_VALUE);
    return signed.bits() <= unsigned.bits() ? signed : unsigned;
  }
}
