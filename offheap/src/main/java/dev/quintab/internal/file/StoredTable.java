package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.memory.Resource;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A table as it lies in an image. In mid-growth it has a successor. Freeing it leaves the image.
 *
 * @param growing null if it is not growing
 * @param pages null if it is growing
 */
public record StoredTable(
    Image image,
    TableHeader header,
    Table table,
    @Nullable GrowingSlots growing,
    @Nullable Pages pages)
    implements Resource {

  /** Hardly any search goes further than this past its home. */
  private static final int RUN_BYTES = 2048;

  /** Lays a table, which checks no page until it is {@link #checkingPages}. */
  public static StoredTable lay(Image image, TableHeader header) throws DamagedIndexException {
    GrowthMarks marks = GrowthMarks.read(image, header);
    if (marks.length() > image.length()) {
      throw Header.damaged(
          image.name(),
          "it is truncated: length=" + image.length() + " expected=" + marks.length());
    }
    TableState state = Header.state(image);
    int generation = marks.chunkMap().generation();
    state.seqlock().acceptChunkMap(marks.chunkMap().word());
    TableSpec spec = header.withCapacity(marks.capacity()).spec();
    if (!marks.chunkMap().isGrowing()) {
      Table table = spec.over(image.body(), state, generation);
      Pages pages = new Pages(image, header, table, marks.chunkMap().word());
      return new StoredTable(image, header, table, null, pages).withRoomChecked();
    }
    GrowingSlots slots = new GrowingSlots(image, marks);
    Table table = spec.over(slots.oldSlots, state, generation);
    TableSpec next = header.withCapacity(marks.nextCapacity()).spec();
    table.lowerBoundary(table.capacity(), next.over(slots.newSlots, state, generation + 1));
    return new StoredTable(image, header, table, slots, null);
  }

  private StoredTable withRoomChecked() throws DamagedIndexException {
    // One that is not clean may have had the flag stored, and not yet the length.
    if (Header.hasPageSums(image) && !hasRoomForSums() && !Seal.isBroken(image)) {
      throw Header.damaged(image.name(), "it is truncated: length=" + image.length());
    }
    return this;
  }

  /** Makes the table check each page before its first use, and returns this. */
  public StoredTable checkingPages(Settings settings) {
    if (pages != null) {
      pages.guardTable(settings.randomAccess);
    }
    table.setHashChanges(firstHashChanges(header));
    return this;
  }

  /**
   * Gives a table that is opened its count of hash changes. Each rebuild counts as a change of the
   * hash function, so no earlier one's count comes again.
   */
  public static int firstHashChanges(TableHeader header) {
    return (int) (header.identity() + header.rewrites());
  }

  /** The length that it needs with its sums. */
  long lengthWithSums() {
    return TableHeader.length(header.layout(), header.layout().tableBytes(table.capacity()));
  }

  /** A caller's buffer that an earlier release has filled has none. */
  boolean hasRoomForSums() {
    return image.length() >= lengthWithSums();
  }

  /** Sums every page of a table that is neither clean nor growing. */
  public void writeSums() {
    Objects.requireNonNull(pages).sums.updateAll();
    Header.setHasPageSums(image, true);
  }

  /** Reads a clean table through if the settings ask for that, or if it has no sums to check. */
  public void verifyIfDue(Settings settings) throws DamagedIndexException {
    boolean unchecked =
        !Header.hasPageSums(image) && !Seal.isBroken(image) && !Owner.hasDeclaredWhole(image);
    if (settings.verifyOnOpen || unchecked) {
      verify();
    }
  }

  /**
   * Brings the pages that hold slots into memory, and checks them now. A growing file has others
   * with no disk space.
   */
  public void preload() {
    if (growing == null) {
      image.load();
      checkAll();
      return;
    }
    GrowthMarks marks = growing.marks();
    ChunkMap now = marks.chunkMap();
    long filled = now.bytesOf(now.filled());
    image.disk().load(0, Image.HEADER_LENGTH + Math.min(marks.oldBytes(), now.bytesOf(now.kept())));
    image.disk().load(Image.HEADER_LENGTH + filled, Math.max(0, marks.newBytes() - filled));
    image.disk().load(Image.HEADER_LENGTH + marks.tailStart(), now.bytesOf(now.tail()));
  }

  private void checkAll() {
    for (long home = 0; home < table.capacity(); home += Long.SIZE) {
      try {
        table.check(home, home);
      } catch (UncheckedIOException thrownAgainAtItsUse) {
        // The other pages can still be read.
      }
    }
  }

  /** Reads some slots of the table or its successor from the disk, and the run that may follow. */
  public void load(Table part, long from, long to) {
    long start = part.slots().offset(from);
    long length = part.slots().offset(to) - start + RUN_BYTES;
    if (growing != null && part != table) {
      GrowthMarks marks = growing.marks();
      start += start < marks.chunkMap().bytesOf(marks.chunkMap().tail()) ? marks.tailStart() : 0;
    }
    if (start < image.body().bytes()) {
      image.disk().load(Image.HEADER_LENGTH + start, length);
    }
  }

  /** How many growths its file has begun. */
  public int growths() {
    return table.generation() + (growing == null ? 0 : 1);
  }

  /**
   * Whether a clean table with sums has the right bytes around them, and the right copy of its
   * header. A wide one has no copy.
   */
  public boolean hasRightEnd() {
    if (pages == null || !Header.hasPageSums(image) || !hasRoomForSums()) {
      return true;
    }
    if (!(header.layout() instanceof CompactLayout)) {
      return pages.sums.hasRightFrame();
    }
    ByteBuffer right = header.withCapacity(table.capacity()).toPage(image.length());
    return pages.sums.hasRightFrame()
        && TableHeader.readCopy(image)
            .limit(Header.FIXED_LENGTH)
            .equals(right.limit(Header.FIXED_LENGTH));
  }

  /**
   * Reads every slot, and throws if a bit has changed. It passes if a writer was at work meanwhile.
   */
  public void verify() throws DamagedIndexException {
    ByteBuffer before = image.readHeader();
    Inspection found = Inspection.of(this);
    Audit audit = Objects.requireNonNull(found.audit());
    List<String> failures = pages == null || Seal.isBroken(before) ? List.of() : pages.failures(1);
    String fault = failures.isEmpty() ? found.fault() : failures.get(0);
    if (fault == null
        && !Seal.isBroken(before)
        && ((audit.hasGarbage() && growing == null) || !hasRightEnd())) {
      fault = "bits outside its entries have changed";
    }
    boolean atRest = table.seqlock().isChunkMapAccepted() && Header.hasSameState(image, before);
    if (fault != null && atRest) {
      throw Header.damaged(image.name(), fault + ". 'quintab recover' saves what it can");
    }
  }

  public void requireSaneSize() throws DamagedIndexException {
    long size = table.totals().size();
    long capacity = table.newestCapacity();
    if (size < 0 || size > capacity) {
      throw Header.damaged(
          image.name(), "its header is absurd: size=" + size + " capacity=" + capacity);
    }
  }

  @Override
  public void free() {
    if (growing != null) {
      growing.free();
    }
  }
}
