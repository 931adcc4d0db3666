package dev.quintab.internal.scan;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.store.TableSource;
import java.math.BigInteger;
import java.util.function.LongPredicate;

/**
 * The groups of a table, each once, in an {@link Order}. A scattered order strides by the golden
 * ratio, from a start that each insertion and removal moves. With a fixed start, a cache that
 * evicts the first entries that it meets would empty the same groups again and again.
 *
 * <p>In a large file it strides over <i>blocks</i> of a few pages instead, and takes the groups of
 * each in turn. Otherwise each group is a block.
 */
final class GroupSequence {
  private static final double GOLDEN_SECTION = 0.6180339887498949;

  /** A block of a file has at least this many bytes. Longer ones would crowd a copy more. */
  private static final long BLOCK_BYTES = 32 << 10;

  private long capacity;
  private int level;
  private int blockLevel;
  private long blocks;
  private long stride;
  private long first;
  private long current;
  private long left;

  /** The first slot of the current group. */
  private long start;

  void start(Table table, Order order, int groupLevel, boolean inBlocks, int keyChanges) {
    capacity = table.capacity();
    level = groupLevel;
    long blockSlots = BLOCK_BYTES / table.slots().offset(1);
    blockLevel = inBlocks ? Long.SIZE - Long.numberOfLeadingZeros(blockSlots - 1) : level;
    blocks = ((capacity - 1) >>> blockLevel) + 1;
    boolean scattered = order != Order.ASCENDING;
    stride = scattered ? (long) (blocks * GOLDEN_SECTION) : 1;
    while (greatestCommonDivisor(stride, blocks) != 1) {
      stride++;
    }
    first = scattered ? Mix.scale(Mix.draw(table.coding().word(), keyChanges), blocks) : 0;
    current = first;
    left = blocks;
    start = blockStart();
  }

  boolean isDone() {
    return left == 0;
  }

  long start() {
    return start;
  }

  long blockStart() {
    return current << blockLevel;
  }

  private long blockEnd() {
    return Math.min(capacity, (current + 1) << blockLevel);
  }

  /** Reads the current block from the disk, if it is a few pages and this is its first group. */
  void loadBlock(TableSource source, Table table) {
    if (blockLevel > level && start == blockStart() && table.capacity() == capacity) {
      source.load(table, start, blockEnd());
    }
  }

  /** The slot after the current group. */
  long end() {
    return Math.min(capacity, start + (1L << level));
  }

  void advance() {
    start += 1L << level;
    if (start >= blockEnd()) {
      current = after(current);
      left--;
      start = blockStart();
    }
  }

  /** Loads the next few groups, so that their cache misses overlap. Returns a sum to be kept. */
  long warm(Table table, int count) {
    long sum = 0;
    for (long i = blockLevel > level ? 0 : Math.min(count, left), group = current;
        i > 0;
        i--, group = after(group)) {
      sum += table.slots().fetch(group << level, Math.min(capacity, (group + 1) << level));
    }
    return sum;
  }

  /** Returns a test of whether the block of a slot comes before the one that is now current. */
  LongPredicate passedSlots() {
    BigInteger modulus = BigInteger.valueOf(blocks);
    BigInteger inverse = BigInteger.valueOf(stride).modInverse(modulus);
    long origin = first;
    long passed = blocks - left;
    int shift = blockLevel;
    return slot ->
        BigInteger.valueOf((slot >>> shift) - origin).multiply(inverse).mod(modulus).longValue()
            < passed;
  }

  private long after(long block) {
    long next = block + stride - blocks;
    return next + (blocks & (next >> 63));
  }

  private static long greatestCommonDivisor(long a, long b) {
    return b == 0 ? a : greatestCommonDivisor(b, a % b);
  }
}
