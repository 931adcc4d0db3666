package dev.quintab.internal.scan;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
import java.math.BigInteger;
import java.util.function.LongPredicate;

/**
 * The groups of a table, each once, in an {@link Order}. A scattered order strides by the golden
 * ratio, from a start that each insertion and removal moves. With a fixed start, a cache that
 * evicts the first entries that it meets would empty the same groups again and again.
 */
final class GroupSequence {
  private static final double GOLDEN_SECTION = 0.6180339887498949;

  private long capacity;
  private int level;
  private long groups;
  private long stride;
  private long first;
  private long current;
  private long left;

  void start(Table table, Order order, int groupLevel, int turnover) {
    capacity = table.capacity();
    level = groupLevel;
    groups = ((capacity - 1) >>> level) + 1;
    boolean scattered = order != Order.ASCENDING;
    stride = scattered ? (long) (groups * GOLDEN_SECTION) : 1;
    while (greatestCommonDivisor(stride, groups) != 1) {
      stride++;
    }
    first = scattered ? Mix.scale(Mix.draw(table.coding().word(), turnover), groups) : 0;
    current = first;
    left = groups;
  }

  boolean isDone() {
    return left == 0;
  }

  /** The first slot of the current group. */
  long start() {
    return current << level;
  }

  /** The slot after the current group. */
  long end() {
    return Math.min(capacity, (current + 1) << level);
  }

  void advance() {
    current = after(current);
    left--;
  }

  /** Loads the next few groups, so that their cache misses overlap. Returns a sum to be kept. */
  long warm(Table table, int count) {
    long sum = 0;
    for (long i = Math.min(count, left), group = current; i > 0; i--, group = after(group)) {
      sum += table.slots().fetch(group << level, Math.min(capacity, (group + 1) << level));
    }
    return sum;
  }

  /** Returns a test of whether the group of a slot comes before the one that is now current. */
  LongPredicate passedSlots() {
    BigInteger modulus = BigInteger.valueOf(groups);
    BigInteger inverse = BigInteger.valueOf(stride).modInverse(modulus);
    long origin = first;
    long passed = groups - left;
    int shift = level;
    return slot ->
        BigInteger.valueOf((slot >>> shift) - origin).multiply(inverse).mod(modulus).longValue()
            < passed;
  }

  private long after(long group) {
    long next = group + stride - groups;
    return next + (groups & (next >> 63));
  }

  private static long greatestCommonDivisor(long a, long b) {
    return b == 0 ? a : greatestCommonDivisor(b, a % b);
  }
}
