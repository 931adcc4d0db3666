package dev.quintab.core.probing;

/**
 * A reusable list of aligned groups of homes, for {@link SearchableTable#collectHomes}, with the
 * room that it works in. It starts small, since many iterations are short.
 */
public final class HomeGroups {
  /** The first home of each group. */
  long[] starts = {};

  /** For each group, the offset of the line that is read next. */
  long[] lines = {};

  /** For each group, a negative number once its last key has been passed. */
  long[] ended = {};

  int count;

  /** Keeps the JIT from dropping loads that only warm the cache. */
  long sink;

  /** Replaces the groups by those that start at some slots. */
  public void load(long[] from, int start, int length) {
    reserve(length);
    System.arraycopy(from, start, starts, 0, length);
    count = length;
  }

  /** Replaces the groups by some that follow each other. */
  public void loadRun(long start, int level, int length) {
    reserve(length);
    for (count = 0; count < length; count++) {
      starts[count] = start + ((long) count << level);
    }
  }

  private void reserve(int length) {
    if (length > starts.length) {
      starts = new long[length];
      lines = new long[length];
      ended = new long[length];
    }
  }
}
