package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.SlotLayout;

/**
 * What a {@link Header} says of a table that grows where it lies. The words lie among the table
 * state's.
 *
 * <pre>
 *  192         200              216                     224
 *  | chunk map | homes given up | capacity, if even     | capacity, if odd generation |
 * </pre>
 *
 * The first generation has the capacity of the fixed part.
 *
 * @param nextCapacity what the table is growing to, or its capacity if it is not growing
 */
public record GrowthMarks(ChunkMap chunkMap, SlotLayout layout, long capacity, long nextCapacity) {
  private static final int CHUNK_MAP_OFFSET = 192;
  private static final int GIVEN_UP_OFFSET = 200;
  private static final int CAPACITIES_OFFSET = 216;

  /** Reads the marks of one instant, though a writer may be at work. */
  public static GrowthMarks read(Image image, TableHeader header) throws DamagedIndexException {
    while (true) {
      long word = image.header().getAcquire(CHUNK_MAP_OFFSET);
      ChunkMap chunkMap = ChunkMap.of(word);
      int generation = chunkMap.generation();
      long capacity =
          generation == 0
              ? header.spec().capacity()
              : image.header().getAcquire(offsetOf(generation));
      long next =
          chunkMap.isGrowing() ? image.header().getAcquire(offsetOf(generation + 1)) : capacity;
      long givenUp = image.header().getAcquire(GIVEN_UP_OFFSET + (generation & 1) * Long.BYTES);
      ChunkMap later = ChunkMap.of(image.header().getAcquire(CHUNK_MAP_OFFSET));
      if (later.generation() == generation) {
        GrowthMarks marks = new GrowthMarks(chunkMap, header.layout(), capacity, next);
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
                  + chunkMap);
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
    return !chunkMap.isGrowing()
        || (chunkMap.chunkShift() >= ChunkMap.LEAST_CHUNK_SHIFT
            && chunkMap.chunkShift() <= Image.PIECE_SHIFT
            && chunkMap.chunksFor(tailStart()) <= ChunkMap.MOST_CHUNKS
            && chunkMap.kept() <= chunkMap.chunksFor(oldBytes())
            && chunkMap.tail() <= chunkMap.filled()
            && chunkMap.filled() <= chunkMap.chunksFor(newBytes()));
  }

  /** Stores the capacity that a growth will lead to. It does not store the chunk map. */
  public void announce(Image image) {

    image.header().putRelease(offsetOf(chunkMap.generation() + 1), nextCapacity);
  }

  private static int offsetOf(int generation) {
    return CAPACITIES_OFFSET + (generation & 1) * Long.BYTES;
  }

  public GrowthMarks with(ChunkMap later) {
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
    return chunkMap.chunksFor(Math.max(oldBytes(), newBytes())) << chunkMap.chunkShift();
  }

  /** The least length of the file. */
  public long length() {
    return Image.HEADER_LENGTH
        + (chunkMap.isGrowing() ? tailStart() + chunkMap.bytesOf(chunkMap.tail()) : oldBytes());
  }
}
