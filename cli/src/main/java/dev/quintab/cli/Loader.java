package dev.quintab.cli;

import dev.quintab.LongIndex;
import dev.quintab.cli.input.BadInputException;

/** Collects entries in an index in memory, and settles repeated keys. */
final class Loader {
  private static final int BATCH = 1024;

  private final LongIndex index;
  private final Repeats repeats;
  private final long[] keys = new long[BATCH];
  private final long[] values = new long[BATCH];
  private int count;

  Loader(LongIndex index, Repeats repeats) {
    this.index = index;
    this.repeats = repeats;
  }

  void add(long key, long value) throws BadInputException {
    if (repeats.policy == Repeats.Policy.LAST) {
      keys[count] = key;
      values[count++] = value;
      if (count == BATCH) {
        flush();
      }
      return;
    }
    long size = index.size();
    long earlier = index.put(key, value);
    if (index.size() == size) {
      index.put(key, repeats.settle(key, earlier, value));
    }
  }

  void flush() {
    index.putAll(keys, 0, count, values);
    count = 0;
  }
}
