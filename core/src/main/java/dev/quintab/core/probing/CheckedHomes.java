package dev.quintab.core.probing;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Remembers the homes from which a search reads only slots that have been checked. It has a bit for
 * each group of 256 homes. Any thread may use it: two that race only check the same slots twice.
 */
final class CheckedHomes {
  private static final int GROUP_LEVEL = 8;
  private static final VarHandle WORDS = MethodHandles.arrayElementVarHandle(long[].class);

  private final SlotCover checker;
  private final boolean sparing;
  private final long[] words;
  private final AtomicLong uncheckedGroups;

  /**
   * Starts with no home checked.
   *
   * @param sparing whether to check only what each search needs, and so remember nothing
   */
  CheckedHomes(long capacity, SlotCover checker, boolean sparing) {
    this.checker = checker;
    this.sparing = sparing;
    long groups = ((capacity - 1) >>> GROUP_LEVEL) + 1;
    this.words = new long[(int) ((groups + Long.SIZE - 1) / Long.SIZE)];
    this.uncheckedGroups = new AtomicLong(groups);
  }

  boolean contains(long home) {
    long group = home >>> GROUP_LEVEL;
    return (words[(int) (group >>> 6)] >>> group & 1) != 0;
  }

  /**
   * Checks the slots that searches from some homes of one group can reach. Returns whether every
   * home of the table is now checked.
   */
  boolean add(SearchableTable table, long firstHome, long homes) {
    long first = sparing ? firstHome : firstHome & -(1L << GROUP_LEVEL);
    long end = Math.min(table.capacity(), first + (sparing ? homes : 1L << GROUP_LEVEL));
    for (long slot = first; slot < end; ) {
      slot = checker.cover(slot);
    }
    table.coverRun(end - 1, 1, checker);
    if (sparing) {
      return false;
    }
    long group = first >>> GROUP_LEVEL;
    long earlier = (long) WORDS.getAndBitwiseOr(words, (int) (group >>> 6), 1L << group);
    return (earlier >>> group & 1) == 0 && uncheckedGroups.decrementAndGet() == 0;
  }
}
