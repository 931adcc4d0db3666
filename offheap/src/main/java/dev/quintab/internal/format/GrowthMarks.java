package dev.quintab.internal.format;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.internal.image.Image;

/**
 * What a {@link Header} says of a table that grows where it lies. The words lie among the ledger's.
 *
 * <pre>
 *  192         200              216                     224
 *  | placement | homes given up | capacity, if even     | capacity, if odd generation |
 * </pre>
 *
 * The first generation has the capacity of the fixed part.
 *
 * @param nextCapacity what the table is growing to, or its capacity if it is not growing
 */
public record GrowthMarks(
    Placement placement, SlotLayout layout, long capacity, long nextCapacity) {
  private static final int PLACEMENT_OFFSET = 192;
  private static final int GIVEN_UP_OFFSET = 200;
  private static final int CAPACITIES_OFFSET = 216;

  /** Reads the marks of one instant, though a writer may be at work. */
  public static GrowthMarks read(Image image, TableHeader header) throws DamagedIndexException {
    while (true) {
      long word = image.header().getAcquire(PLACEMENT_OFFSET);
      Placement placement = Placement.of(word);
      int generation = placement.generation();
      long capacity =
          generation == 0 ? header.capacity() : image.header().getAcquire(offsetOf(generation));
      long next =
          placement.isGrowing() ? image.header().getAcquire(offsetOf(generation + 1)) : capacity;
      long givenUp = image.header().getAcquire(GIVEN_UP_OFFSET + (generation & 1) * Long.BYTES);
      Placement later = Placement.of(image.header().getAcquire(PLACEMENT_OFFSET));
      if (later.generation() == generation) {
        GrowthMarks marks = new GrowthMarks(placement, header.layout(), capacity, next);
        if (!marks.isSane() || givenUp < 0 || givenUp > (later.isGrowing() ? capacity : 0)) {
          throw Header.damaged(
              image.name(),
              "its header is absurd: capacity="
                  + capacity
                  + " next="
                  + next
                  + " homesGivenUp="
                  + givenUp
                  + " "
                  + placement);
        }
        return marks;
      }
    }
  }

  private boolean isSane() {
    if (capacity <= 0
        || nextCapacity < capacity
        || nextCapacity > Capacities.MAX
        || (capacity | nextCapacity) % Capacities.UNIT != 0) {
      return false;
    }
    return !placement.isGrowing()
        || (placement.chunkShift() >= Placement.LEAST_CHUNK_SHIFT
            && placement.chunkShift() <= Image.PIECE_SHIFT
            && placement.chunksFor(tailStart()) <= Placement.MOST_CHUNKS
            && placement.kept() <= placement.chunksFor(oldBytes())
            && placement.tail() <= placement.filled()
            && placement.filled() <= placement.chunksFor(newBytes()));
  }

  /** Stores the capacity that a growth will lead to. It does not store the placement. */
  public void announce(Image image) {

    image.header().putRelease(offsetOf(placement.generation() + 1), nextCapacity);
  }

  private static int offsetOf(int generation) {
    return CAPACITIES_OFFSET + (generation & 1) * Long.BYTES;
  }

  public GrowthMarks with(Placement later) {
    return new GrowthMarks(later, layout, capacity, nextCapacity);
  }

  public long oldBytes() {
    return layout.tableBytes(capacity);
  }

  public long newBytes() {
    return layout.tableBytes(nextCapacity);
  }

  /** Where the tail starts in the body: at the first chunk past both tables. */
  public long tailStart() {
    return placement.chunksFor(Math.max(oldBytes(), newBytes())) << placement.chunkShift();
  }

  /** The least length of the file. */
  public long length() {
    return Image.HEADER_LENGTH
        + (placement.isGrowing() ? tailStart() + placement.bytesOf(placement.tail()) : oldBytes());
  }
}
