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

  private final SlotVisitor checker;
  private final boolean sparing;
  private final long[] words;
  private final AtomicLong uncheckedGroups;

  /**
   * Starts with no home checked.
   *
   * @param sparing whether to check only what each search needs, and so remember nothing
   */
  CheckedHomes(long capacity, SlotVisitor checker, boolean sparing) {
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
   * Checks the slots that searches from a range of homes can reach. Returns whether every home of
   * the table is now checked.
   */
  boolean add(Table table, long firstHome, long lastHome) {
    if (sparing) {
      check(table, firstHome, lastHome);
      return false;
    }
    boolean all = false;
    for (long group = firstHome >>> GROUP_LEVEL; group <= lastHome >> GROUP_LEVEL; group++) {
      long first = group << GROUP_LEVEL;
      if (!contains(first)) {
        check(table, first, Math.min(table.capacity(), first + (1L << GROUP_LEVEL)) - 1);
        long earlier = (long) WORDS.getAndBitwiseOr(words, (int) (group >>> 6), 1L << group);
        all |= (earlier >>> group & 1) == 0 && uncheckedGroups.decrementAndGet() == 0;
      }
    }
    return all;
  }

  private void check(Table table, long firstHome, long lastHome) {
    for (long slot = firstHome; slot <= lastHome; ) {
      slot = checker.visit(slot);
    }
    table.visitRun(lastHome, 1, checker);
  }
}
