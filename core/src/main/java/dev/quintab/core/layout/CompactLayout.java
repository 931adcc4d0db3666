package dev.quintab.core.layout;

import dev.quintab.core.memory.CacheLine;

/**
 * The layout of {@link CompactSlots}: which entries they can hold, and how many bytes that takes.
 *
 * @param displacementBits an entry may lie about 2^displacementBits slots past its home, or further
 *     where a slot's last byte has bits to spare
 */
public record CompactLayout(Range keys, Range values, int displacementBits) implements SlotLayout {
  /** Narrower keys would save nothing in a table with as many slots as there are keys. */
  public static final int LEAST_KEY_BITS = 16;

  public static final int LEAST_DISPLACEMENT_BITS = 12;
  public static final double DEFAULT_LOAD = 0.9;

  /** Above the default load, runs are up to four times as long. */
  private static final int HIGH_LOAD_DISPLACEMENT_BITS = 14;

  /** Lets the last slot be reached by whole words. */
  private static final int PADDING = 2 * Long.BYTES;

  private static final Range NO_KEYS = new Range(0, LEAST_KEY_BITS);

  /** The narrowest layout for these ranges. */
  public static CompactLayout of(Range keys, Range values, double maxLoad) {
    Range enough = new Range(keys.base(), Math.max(keys.bits(), LEAST_KEY_BITS));
    return new CompactLayout(enough, values, LEAST_DISPLACEMENT_BITS).forLoad(maxLoad);
  }

  /**
   * A layout whose ranges hold an entry too. A range that must change gets at least a byte more, so
   * an index takes only a few such steps.
   *
   * @param empty whether there are no entries yet, so that a range with no hint may be given up
   */
  public CompactLayout widenedFor(long key, long value, boolean empty) {
    return new CompactLayout(
        widened(keys, key, empty && keys.equals(NO_KEYS)),
        widened(values, value, empty && values.equals(Range.ZERO)),
        displacementBits);
  }

  /** A layout in which an entry may lie 256 times as far past its home. */
  public CompactLayout withLongerTags() {
    if (displacementBits >= keys.bits()) {
      throw new IllegalStateException("the index is damaged: a key has no place to go");
    }
    return new CompactLayout(keys, values, Math.min(Long.SIZE, displacementBits + Byte.SIZE));
  }

  public boolean holds(long key, long value) {
    return keys.contains(key) && values.contains(value);
  }

  private static Range widened(Range range, long number, boolean unused) {
    if (range.contains(number)) {
      return range;
    }
    return unused ? range.widenedOver(number, number) : range.widenedTo(number);
  }

  /** Says why an entry did not fit, for an error. */
  public String describeMisfit(long key, long value) {
    if (holds(key, value)) {
      return "so many keys crowd one place that the slots cannot tell them apart";
    }
    return keys.contains(key)
        ? "a value is outside the index's range: value=" + value + " valueRange=" + values
        : "a key is outside the index's range: key=" + key + " keyRange=" + keys;
  }

  /** A slot's number tells about log2(capacity) bits of its code, less those of a displacement. */
  @Override
  public int slotBytes(long capacity) {
    int slotBits = Long.SIZE - 1 - Long.numberOfLeadingZeros(capacity);
    int tagBits = Math.min(keys.bits(), Math.max(0, keys.bits() - slotBits) + displacementBits);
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

  /** Grows by a quarter, which keeps the load between 0.72 and 0.9. */
  @Override
  public long grown(long capacity) {
    return capacity + capacity / 4;
  }

  @Override
  public CompactLayout forLoad(double maxLoad) {
    return maxLoad <= DEFAULT_LOAD || displacementBits >= HIGH_LOAD_DISPLACEMENT_BITS
        ? this
        : new CompactLayout(keys, values, HIGH_LOAD_DISPLACEMENT_BITS);
  }

  /** Allows a quarter of the empty slots: more would make runs longer than a tag can tell. */
  @Override
  public double highestLoad(double maxLoad) {
    return maxLoad + (1 - maxLoad) / 4;
  }
}
