package dev.quintab.cli;

import dev.quintab.LongIndex;
import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.TableInput;

/** Puts rows into an index, and settles repeated keys. */
final class Loader implements TableInput.Sink {
  enum OnDuplicate {
    LAST,
    FIRST,
    SUM,
    FAIL
  }

  private static final int BATCH = 1024;

  private final LongIndex index;
  private final OnDuplicate policy;
  private final boolean unsigned;
  private final long[] keys = new long[BATCH];
  private final long[] values = new long[BATCH];
  private int count;

  Loader(LongIndex index, OnDuplicate policy, boolean unsigned) {
    this.index = index;
    this.policy = policy;
    this.unsigned = unsigned;
  }

  @Override
  public void accept(long key, long value, long line) throws BadInputException {
    switch (policy) {
      case LAST -> {
        keys[count] = key;
        values[count++] = value;
        if (count == BATCH) {
          flush();
        }
      }
      case FIRST -> index.putIfAbsent(key, value);
      case SUM -> {
        long sum = index.addAndGet(key, value);
        if (unsigned
            ? Long.compareUnsigned(sum, value) < 0
            : (((sum - value) ^ sum) & (value ^ sum)) < 0) {
          throw new BadInputException(
              line,
              "the sum for key "
                  + show(key)
                  + " overflows "
                  + (unsigned
                      ? "an unsigned 64-bit number"
                      : "a signed 64-bit number; if the values are unsigned, pass --unsigned"));
        }
      }
      case FAIL -> {
        long size = index.size();
        index.put(key, value);
        if (index.size() == size) {
          throw new BadInputException(line, "key " + show(key) + " is repeated");
        }
      }
    }
  }

  void flush() {
    index.putAll(keys, 0, count, values);
    count = 0;
  }

  private String show(long key) {
    return unsigned ? Long.toUnsignedString(key) : Long.toString(key);
  }
}
