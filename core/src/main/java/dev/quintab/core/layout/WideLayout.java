package dev.quintab.core.layout;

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
