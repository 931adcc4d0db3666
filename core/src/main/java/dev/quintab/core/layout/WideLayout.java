package dev.quintab.core.layout;

import java.nio.ByteBuffer;

/** The layout of {@link WideSlots}, which hold any entry. */
public enum WideLayout implements SlotLayout {
  INSTANCE;

  @Override
  public int slotBytes(long capacity) {
    return WideSlots.SLOT_LENGTH;
  }

  @Override
  public long tableBytes(long capacity) {
    return WideSlots.offsetOf(capacity);
  }

  @Override
  public long slotsIn(long bytes) {
    return bytes / WideSlots.SLOT_LENGTH;
  }

  @Override
  public void writeEmpty(ByteBuffer zeros, long blank) {
    for (int at = WideSlots.VALUE_OFFSET; at < zeros.capacity(); at += WideSlots.SLOT_LENGTH) {
      zeros.putLong(at, blank);
    }
  }

  @Override
  public long grown(long capacity) {
    return capacity + capacity / 2;
  }

  @Override
  public SlotLayout forLoad(double maxLoad) {
    return this;
  }

  @Override
  public double highestLoad(double maxLoad) {
    return 0.975;
  }
}
