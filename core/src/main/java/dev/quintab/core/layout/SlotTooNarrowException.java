package dev.quintab.core.layout;

/**
 * A table's slots cannot hold an entry, and the table has not changed. Its owner then makes a wider
 * one, so this never reaches a user, and has no stack trace.
 */
public final class SlotTooNarrowException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final boolean outOfReach;
  private final long key;
  private final long value;

  private SlotTooNarrowException(boolean outOfReach, long key, long value) {
    super(null, null, false, false);
    this.outOfReach = outOfReach;
    this.key = key;
    this.value = value;
  }

  /** For an entry whose key or value is outside its range. */
  public static SlotTooNarrowException outOfRange(long key, long value) {
    return new SlotTooNarrowException(false, key, value);
  }

  /** For an entry that would lie further from its home than a tag can tell. */
  public static SlotTooNarrowException outOfReach() {
    return new SlotTooNarrowException(true, 0, 0);
  }

  boolean isOutOfReach() {
    return outOfReach;
  }

  long key() {
    return key;
  }

  long value() {
    return value;
  }
}
