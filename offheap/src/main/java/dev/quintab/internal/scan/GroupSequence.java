package dev.quintab.internal.scan;

import dev.quintab.core.hash.Mix;
import dev.quintab.core.probing.HomeGroups;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.Order;
import dev.quintab.internal.store.TableSource;
import java.util.function.LongPredicate;
import java.util.function.LongUnaryOperator;

/**
 * The groups of a table, each once, in an {@link Order}. A scattered order is a {@link Scatter},
 * whose seed each insertion and removal changes.
 *
 * <p>In a large file it scatters <i>blocks</i> of a few pages instead, and takes the groups of each
 * in turn. Otherwise each group is a block.
 */
final class GroupSequence {
  /** A block of a file has at least this many bytes. Longer ones would crowd a copy more. */
  private static final long BLOCK_BYTES = 32 << 10;

  private static final int MOST_LISTED = 64;

  /** It takes more groups of a cache line or less to keep the memory busy. */
  private static final int MOST_LINES_LISTED = 256;

  /** Blocks are listed ahead, so that their cache misses overlap. A short iteration lists few. */
  private long[] listed = {};

  private final HomeGroups peeked = new HomeGroups();

  private int count;

  /** The current block's place in the list. */
  private int current;

  private long capacity;
  private int level;
  private int blockLevel;
  private long blocks;
  private boolean scattered;
  private int bits;
  private long seed;

  /** The step of the order after the last listed block. */
  private long step;

  /** The first slot of the current group. */
  private long start;

  void start(Table table, Order order, int groupLevel, boolean inBlocks, int keyChanges) {
    capacity = table.capacity();
    level = groupLevel;
    blockLevel = inBlocks ? Scatter.bitsFor(BLOCK_BYTES / table.slots().offset(1)) : level;
    blocks = ((capacity - 1) >>> blockLevel) + 1;
    scattered = order != Order.ASCENDING;
    bits = Scatter.bitsFor(blocks);
    seed = Mix.draw(table.coding().word(), keyChanges);
    step = 0;
    count = 1;
    listMore();
  }

  /** The order runs to a power of two, and passes over the blocks that the table lacks. */
  private void listMore() {
    int wanted =
        Math.min(
            level <= Order.FINELY_SCATTERED.homeLevel ? MOST_LINES_LISTED : MOST_LISTED,
            2 * Math.max(1, count));
    if (listed.length < wanted) {
      listed = new long[wanted];
    }
    int found = 0;
    long next = step;
    for (; found < wanted && next >>> bits == 0; next++) {
      long block = scattered ? Scatter.cellAt(next, bits, seed) : next;
      listed[found] = block << blockLevel;
      found += (int) ((block - blocks) >>> 63);
    }
    step = next;
    count = found;
    current = 0;
    start = listed[0];
  }

  boolean isDone() {
    return count == 0;
  }

  long start() {
    return start;
  }

  long blockStart() {
    return listed[current];
  }

  private long blockEnd() {
    return Math.min(capacity, blockStart() + (1L << blockLevel));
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
    if (start < blockEnd()) {
      return;
    }
    if (current + 1 < count) {
      start = listed[++current];
    } else {
      listMore();
    }
  }

  /** The next few groups, from the current one on. The list is good until the next call. */
  HomeGroups peek() {
    if (blockLevel == level) {
      peeked.load(listed, current, batch());
    } else {
      peeked.loadRun(start, level, peekedInBlock());
    }
    return peeked;
  }

  private int peekedInBlock() {
    return (int) Math.min(listed.length, ((blockEnd() - 1 - start) >>> level) + 1);
  }

  /** Moves on past the groups of {@link #peek}. */
  void skipPeeked() {
    if (blockLevel == level) {
      listMore();
    } else {
      start += (peekedInBlock() - 1L) << level;
      advance();
    }
  }

  /** How many groups to read at once. */
  int batch() {
    return count - current;
  }

  /** Loads those groups and some lines past each, and returns a sum to be kept. */
  long warm(Table table, int linesPast) {
    return blockLevel > level || table.capacity() != capacity
        ? 0
        : table.slots().fetch(listed, current, count, level, linesPast);
  }

  /** Returns a test of whether the block of a slot comes before the one that is now current. */
  LongPredicate passedSlots() {
    int shift = blockLevel;
    int orderBits = bits;
    long orderSeed = seed;
    LongUnaryOperator stepOf =
        scattered
            ? slot -> Scatter.stepOf(slot >>> shift, orderBits, orderSeed)
            : slot -> slot >>> shift;
    long now = stepOf.applyAsLong(blockStart());
    return slot -> stepOf.applyAsLong(slot) < now;
  }
}
