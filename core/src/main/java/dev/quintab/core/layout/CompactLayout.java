package dev.quintab.core.layout;

import dev.quintab.core.memory.CacheLine;

/**
 * The layout of {@link CompactSlots}: which entries they can hold, and how many bytes that takes.
 *
 * @param reachBits an entry may lie about 2^reachBits slots past its home, or further where a
 *     slot's last byte has bits to spare
 */
public record CompactLayout(Range keys, Range values, int reachBits) implements SlotLayout {
  /** Narrower keys would save nothing in a table with as many slots as there are keys. */
  public static final int LEAST_KEY_BITS = 16;

  public static final int LEAST_REACH_BITS = 12;
  public static final double DEFAULT_LOAD = 0.9;

  /** Above the default load, runs are up to four times as long. */
  private static final int HIGH_LOAD_REACH_BITS = 14;

  /** Lets the last slot be reached by whole words. */
  private static final int PADDING = 2 * Long.BYTES;

  private static final Range NO_KEYS = new Range(0, LEAST_KEY_BITS);

  /** The narrowest layout for these ranges. */
  public static CompactLayout of(Range keys, Range values, double maxLoad) {
    Range enough = new Range(keys.base(), Math.max(keys.bits(), LEAST_KEY_BITS));
    return new CompactLayout(enough, values, LEAST_REACH_BITS).forLoad(maxLoad);
  }

  /**
   * A layout that holds what this one could not. Each step adds a byte or more to the keys, the
   * values or the reach, so an index takes only a few.
   *
   * @param empty whether there are no entries yet, so that a range with no hint may be given up
   */
  public CompactLayout widenedFor(SlotTooNarrowException cause, boolean empty) {
    if (!cause.isOutOfReach()) {
      return new CompactLayout(
          widened(keys, cause.key(), empty && keys.equals(NO_KEYS)),
          widened(values, cause.value(), empty && values.equals(Range.ZERO)),
          reachBits);
    }
    if (reachBits >= keys.bits()) {
      throw new IllegalStateException("the index is damaged: a key has no place to go");
    }
    return new CompactLayout(keys, values, Math.min(Long.SIZE, reachBits + Byte.SIZE));
  }

  private static Range widened(Range range, long number, boolean unused) {
    if (range.contains(number)) {
      return range;
    }
    return unused ? range.widenedOver(number, number) : range.widenedTo(number);
  }

  /** What this layout could not hold, for an error. */
  public String describe(SlotTooNarrowException cause) {
    if (cause.isOutOfReach()) {
      return "so many keys crowd one place that the slots cannot tell them apart";
    }
    return keys.contains(cause.key())
        ? "a value is outside the index's range: value=" + cause.value() + " valueRange=" + values
        : "a key is outside the index's range: key=" + cause.key() + " keyRange=" + keys;
  }

  /** A slot's place tells about log2(capacity) bits of its code, less those of the reach. */
  @Override
  public int slotBytes(long capacity) {
    int placeBits = Long.SIZE - 1 - Long.numberOfLeadingZeros(capacity);
    int tagBits = Math.min(keys.bits(), Math.max(0, keys.bits() - placeBits) + reachBits);
    return (tagBits + values.bits() + 7) / Byte.SIZE;
  }

  @Override
  public long tableBytes(long capacity) {
    long bytes = capacity * slotBytes(capacity) + PADDING;
    return bytes + CacheLine.padding(bytes);
  }

  @Override
  public long slotsIn(long bytes) {
    long room = Math.max(0, (bytes & -CacheLine.LENGTH) - PADDING);
    int width = 1;
    while (slotBytes(room / width) > width) {
      width++;
    }
    return room / width;
  }

  /** A quarter keeps the load between 0.72 and 0.9. */
  @Override
  public long grown(long capacity) {
    return capacity + capacity / 4;
  }

  @Override
  public CompactLayout forLoad(double maxLoad) {
    return maxLoad <= DEFAULT_LOAD || reachBits >= HIGH_LOAD_REACH_BITS
        ? this
        : new CompactLayout(keys, values, HIGH_LOAD_REACH_BITS);
  }

  /** Much more would make runs longer than the reach. */
  @Override
  public double highestLoad(double maxLoad) {
    return maxLoad + (1 - maxLoad) / 4;
  }
}
