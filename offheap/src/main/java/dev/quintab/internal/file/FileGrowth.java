package dev.quintab.internal.file;

import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.memory.Lifetime;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/**
 * The writer's side of a file that grows where it lies: it finds room for the new table's chunks,
 * as {@link ChunkMap} describes. Each chunk is emptied before the chunk map gives it to that table,
 * and each is given up before it is emptied. So the file is whole after any store.
 *
 * <p>The file never gets shorter, since a reader in another process may have mapped all of it. The
 * tail lies idle until the next growth.
 */
final class FileGrowth {
  /** A table has about this many chunks, so that the tail is a small part of it. */
  private static final int CHUNKS_SHIFT = 8;

  /** A write that claims a chunk of 128 KiB is still a short one. */
  private static final int LONGEST_CHUNK_SHIFT = 17;

  /** A run is seldom longer than this many times 1 / (1 - load)^2 slots. */
  private static final int LONG_RUN = 8;

  private static final int STEP_SLOTS = 64;

  /**
   * Linux may cache an aligned part of this length as one page, and a store through the mapping
   * then needs disk space for all of it. So space is claimed in such parts, where a full disk
   * throws.
   */
  private static final long PART = 2 << 20;

  private final Settings settings;
  private final Lifetime lifetime;
  private final OpenFile file;
  private final StoredTable stored;
  private final GrowingSlots slots;
  private final ByteBuffer emptySlots;

  /** The mappings that a longer tail has needed. The last one covers the whole file. */
  private final List<Image> longer = new ArrayList<>();

  /** The file has empty slots from this offset up to those that the new table has been given. */
  private long emptyFrom = Long.MAX_VALUE;

  /** Takes up a growth that the header has. */
  FileGrowth(
      Settings settings, Lifetime lifetime, OpenFile file, StoredTable stored, GrowingSlots slots) {
    this.settings = settings;
    this.lifetime = lifetime;
    this.file = file;
    this.stored = stored;
    this.slots = slots;
    this.emptySlots = emptySlots(settings, stored, slots.marks());
    // The index's resources hold the slots, so this must not refer to their owner.
    slots.setAllocator(this::giveToNewTable);
  }

  /** The marks that a growth starts with. The tail is as long as it is likely to need. */
  static GrowthMarks plan(Table table, TableSpec next) {
    SlotLayout layout = next.layout();
    long oldBytes = layout.tableBytes(table.capacity());
    long newBytes = next.tableBytes();
    int shift = Math.min(LONGEST_CHUNK_SHIFT, log2(oldBytes) - CHUNKS_SHIFT);
    shift = Math.max(shift, ChunkMap.LEAST_CHUNK_SHIFT);
    shift = Math.max(shift, log2(Math.max(oldBytes, newBytes) / (ChunkMap.MOST_CHUNKS - 1)) + 1);
    ChunkMap empty = new ChunkMap(table.generation(), shift, 0, 0, 0);

    // The new table gains on the old by this lead before it can use the chunks that that gives up.
    double runSlots = STEP_SLOTS + LONG_RUN / Math.pow(1 - next.maxLoad(), 2);
    double lead = empty.bytesOf(1) + runSlots * layout.slotBytes(table.capacity());
    double tailBytes =
        Math.min((double) newBytes, lead * newBytes / Math.max(1, newBytes - oldBytes));
    ChunkMap first =
        empty
            .withKept((int) empty.chunksFor(oldBytes))
            .withFilled((int) empty.chunksFor(newBytes))
            .withTail((int) empty.chunksFor((long) tailBytes));
    return new GrowthMarks(first, layout, table.capacity(), next.capacity());
  }

  private static int log2(long number) {
    return Long.SIZE - 1 - Long.numberOfLeadingZeros(number);
  }

  /** The length of a file that has room for a growth, and for the sums of its new table. */
  static long lengthFor(GrowthMarks plan) {
    return Math.max(plan.length(), TableHeader.length(plan.layout(), plan.newBytes()));
  }

  /**
   * Makes the file as long as a plan needs, and returns a new mapping of it. Only its two ends get
   * their space on the disk now. If this throws, the file is as it was.
   */
  static Image extend(Settings settings, OpenFile file, StoredTable stored, GrowthMarks plan)
      throws IOException {
    Image image = stored.image();
    long length = file.disk().length();
    long planned = Math.max(length, lengthFor(plan));
    file.disk().requireSpace(planned - length);
    plan.announce(image);
    try {
      ByteBuffer empty = emptySlots(settings, stored, plan);
      long oldEnd = Image.HEADER_LENGTH + plan.oldBytes();
      long gapStart = Math.min(planned, CacheLine.align(length, PART));
      long gapEnd = Math.max(gapStart, (Image.HEADER_LENGTH + plan.newBytes() - 1) & -PART);
      file.disk().fill(oldEnd, gapStart, empty);
      file.disk().fill(gapEnd, planned, empty);
      return file.map(image.name(), true);
    } catch (IOException | RuntimeException | Error e) {
      // No reader uses what no chunk map has named.
      Closing.quietly(() -> file.disk().truncate(length));
      Closing.quietly(() -> tidy(stored, image));
      throw e;
    }
  }

  private static ByteBuffer emptySlots(Settings settings, StoredTable stored, GrowthMarks marks) {
    int bytes = (int) Math.min(settings.writeBlock(), marks.chunkMap().bytesOf(1));
    return stored.header().spec().emptySlots(bytes);
  }

  /** The mapping that covers the whole file. */
  Image wholeImage() {
    return longer.isEmpty() ? stored.image() : longer.get(longer.size() - 1);
  }

  /** The mappings that are needed only until this growth has ended. */
  List<Image> extraImages() {
    return longer;
  }

  /** Gives the new table a chunk, and all that lie between that one and those it has. */
  private void giveToNewTable(int chunk) {
    GrowthMarks marks = slots.marks();
    ChunkMap now = marks.chunkMap();
    try {
      if (chunk >= now.kept()) {
        emptyDownTo(now.bytesOf(chunk), marks);
        place(now.withFilled(chunk));
      } else {
        lengthenTail(marks, now.withTail(chunk + 1));
      }
    } catch (IOException e) {
      throw new UncheckedIOException("could not grow the index: " + e.getMessage(), e);
    }
  }

  private void lengthenTail(GrowthMarks marks, ChunkMap later) throws IOException {
    long length = marks.with(later).length();
    if (length > wholeImage().length()) {
      settings.checkBytes(length + stored.table().hashBytes());
    }
    empty(marks.length() - Image.HEADER_LENGTH, length - Image.HEADER_LENGTH);
    if (length > wholeImage().length()) {
      longer.add(lifetime.hold(file.map(stored.image().name(), true)));
    }
    place(later);
  }

  /** Empties the body from an offset on, and the rest of that part unless the old table has it. */
  private void emptyDownTo(long offset, GrowthMarks marks) throws IOException {
    ChunkMap now = marks.chunkMap();
    long partStart = ((Image.HEADER_LENGTH + offset) & -PART) - Image.HEADER_LENGTH;
    long from = Math.min(offset, Math.max(partStart, marks.oldBytes()));
    empty(from, Math.min(emptyFrom, now.bytesOf(now.filled())));
    emptyFrom = Math.min(emptyFrom, from);
  }

  private void empty(long from, long to) throws IOException {
    file.disk().fill(Image.HEADER_LENGTH + from, Image.HEADER_LENGTH + to, emptySlots);
  }

  /** Notes that the old table has given up a chunk, and all above it. */
  void giveUp(int chunk) {
    ChunkMap now = slots.marks().chunkMap();
    if (chunk < now.kept()) {
      place(now.withKept(chunk));
    }
  }

  private void place(ChunkMap later) {
    stored.table().seqlock().setChunkMap(later.word());
    slots.follow(later, wholeImage());
  }

  /** Copies the tail down, now that the old table has no entry. That may need space on the disk. */
  void copyTailDown() throws IOException {
    ChunkMap now = slots.marks().chunkMap();
    long bytes = Math.min(now.bytesOf(now.tail()), slots.newSlots.bytes());
    ByteBuffer block = ByteBuffer.allocate(emptySlots.capacity()).order(ByteOrder.LITTLE_ENDIAN);
    for (long start = 0; start < bytes; start += block.capacity()) {
      block.clear().limit((int) Math.min(block.capacity(), bytes - start));
      while (block.hasRemaining()) {
        block.putLong(slots.newSlots.get(start + block.position()));
      }
      file.disk().write(Image.HEADER_LENGTH + start, block.flip());
    }
  }

  /** Ends the growth in the header. */
  void end() {
    stored.table().seqlock().setChunkMap(slots.marks().chunkMap().grown().word());
  }

  /**
   * Erases what lies past a table that is not growing, where {@code recover} would take it for
   * entries, and gives a compact table the copy of its header.
   */
  static void tidy(StoredTable stored, Image whole) {
    Table table = stored.table();
    Region body = whole.body();
    long start = table.slots().layout().tableBytes(table.capacity());
    for (long offset = start; offset + Long.BYTES <= body.bytes(); offset += Long.BYTES) {
      if (body.get(offset) != 0) {
        body.put(offset, 0);
      }
    }
    stored.header().withCapacity(table.capacity()).writeCopy(whole);
  }
}
