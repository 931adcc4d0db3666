package dev.quintab.internal.file;

/**
 * Where a file's slots lie, as one word of its header. Each growth makes a new <i>generation</i> of
 * the table. During one, the file is a row of chunks:
 *
 * <pre>
 *  0            kept        filled               tailStart
 *  | old table  | nobody's  | new table          | the new table's first chunks |
 * </pre>
 *
 * The new table takes chunks from the top down as the old one gives them up. It needs its first few
 * before the old one can spare them, so they lie in the <i>tail</i> until the last step. A chunk
 * that a table does not have reads as empty.
 *
 * @param chunkShift a chunk has 2^chunkShift bytes. It is 0 if the table is not growing
 * @param tail how many chunks lie in the tail
 */
public record ChunkMap(int generation, int chunkShift, int kept, int filled, int tail) {
  private static final int COUNT_BITS = 16;
  public static final int MOST_CHUNKS = (1 << COUNT_BITS) - 1;
  private static final int SHIFT_BITS = 5;
  private static final int KEPT_POSITION = 2 * COUNT_BITS;
  private static final int SHIFT_POSITION = 3 * COUNT_BITS;
  private static final int GENERATION_POSITION = SHIFT_POSITION + SHIFT_BITS;

  /** The 64 slots that are read as a group lie in one chunk. */
  public static final int LEAST_CHUNK_SHIFT = 10;

  public static ChunkMap of(long word) {
    return new ChunkMap(
        (int) (word >>> GENERATION_POSITION),
        (int) (word >>> SHIFT_POSITION) & ((1 << SHIFT_BITS) - 1),
        (int) (word >>> KEPT_POSITION) & MOST_CHUNKS,
        (int) (word >>> COUNT_BITS) & MOST_CHUNKS,
        (int) word & MOST_CHUNKS);
  }

  public long word() {
    return (long) generation << GENERATION_POSITION
        | (long) chunkShift << SHIFT_POSITION
        | (long) kept << KEPT_POSITION
        | (long) filled << COUNT_BITS
        | tail;
  }

  public boolean isGrowing() {
    return chunkShift != 0;
  }

  public ChunkMap withKept(int chunks) {
    return new ChunkMap(generation, chunkShift, chunks, filled, tail);
  }

  public ChunkMap withFilled(int chunk) {
    return new ChunkMap(generation, chunkShift, kept, chunk, tail);
  }

  public ChunkMap withTail(int chunks) {
    return new ChunkMap(generation, chunkShift, kept, filled, chunks);
  }

  /** The chunk map once this growth has ended. */
  public ChunkMap grown() {
    return new ChunkMap(generation + 1, 0, 0, 0, 0);
  }

  /** The bytes of some chunks, which is also where the chunk with that number starts. */
  public long bytesOf(int chunks) {
    return (long) chunks << chunkShift;
  }

  /** How many chunks it takes to hold some bytes. */
  public long chunksFor(long bytes) {
    return ((bytes - 1) >>> chunkShift) + 1;
  }
}
