package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.GrowthMarks;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.settings.Shape;
import dev.quintab.internal.store.JournalPoint;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A table as it lies in an image. In mid-growth it has a successor. Freeing it leaves the image.
 *
 * @param growing null if it is not growing
 */
public record StoredTable(
    Image image, TableHeader header, Table table, @Nullable GrowingSlots growing)
    implements Resource {

  /** Hardly any search goes further than this past its home. */
  private static final int RUN_BYTES = 2048;

  /** Lays a table of version 2 or later. */
  public static StoredTable lay(Image image, TableHeader header) throws DamagedIndexException {
    GrowthMarks marks = GrowthMarks.read(image, header);
    if (marks.length() > image.length()) {
      throw Header.damaged(
          image.name(),
          "it is truncated: length=" + image.length() + " expected=" + marks.length());
    }
    Ledger ledger = Header.ledger(image, header.version());
    int generation = marks.placement().generation();
    ledger.acceptPlacement(marks.placement().word());
    Shape shape = shapeOf(header.withCapacity(marks.capacity()));
    if (!marks.placement().isGrowing()) {
      return new StoredTable(image, header, shape.over(image.body(), ledger, generation), null);
    }
    GrowingSlots slots = new GrowingSlots(image, marks);
    Table table = shape.over(slots.oldSlots, ledger, generation);
    Shape next = shapeOf(header.withCapacity(marks.nextCapacity()));
    table.lowerBoundary(table.capacity(), next.over(slots.newSlots, ledger, generation + 1));
    return new StoredTable(image, header, table, slots);
  }

  /** The shape of a table of version 2 or later. */
  public static Shape shapeOf(TableHeader header) {
    return new Shape(
        header.capacity(),
        Coding.ofWord(header.seed()),
        header.linear(),
        header.maxLoad(),
        header.layout());
  }

  /** Reads some slots of the table or its successor from the disk, and the run that may follow. */
  void load(Table part, long from, long to) {
    long start = part.slots().offset(from);
    long length = part.slots().offset(to) - start + RUN_BYTES;
    if (growing != null && part != table) {
      GrowthMarks marks = growing.marks();
      start += start < marks.placement().bytesOf(marks.placement().tail()) ? marks.tailStart() : 0;
    }
    if (start < image.body().bytes()) {
      image.disk().load(Image.HEADER_LENGTH + start, length);
    }
  }

  /** How far the file at this real path has come in its journal. */
  JournalPoint journalPoint(Path path) {
    // In this order, marks that tell of a commit in flight have held all the while.
    long applying = JournalMarks.applying(image);
    long position = table.ledger().position();
    long written = JournalMarks.written(image);
    ByteBuffer page = image.readHeader();
    if (Header.version(page) < Header.VERSION || !JournalMarks.areIn(page)) {
      return JournalPoint.none(path);
    }
    long session = Seal.isBroken(page) ? JournalMarks.read(page).session() : 0;
    return new JournalPoint(path, header.identity(), session, written, applying, position, page);
  }

  /** How many growths its file has begun. */
  int growths() {
    return table.generation() + (growing == null ? 0 : 1);
  }

  /**
   * Whether a clean table has the right copy of its header. A wide one has none, nor has one that
   * is growing.
   */
  public boolean hasRightCopy() {
    if (!(header.layout() instanceof CompactLayout) || growing != null) {
      return true;
    }
    ByteBuffer right = header.withCapacity(table.capacity()).toPage(image.length());
    return TableHeader.readCopy(image)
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
    String fault = found.fault();
    if (fault == null
        && !Seal.isBroken(before)
        && ((audit.hasStrays() && growing == null) || !hasRightCopy())) {
      fault = "bits outside its entries have changed";
    }
    boolean atRest =
        table.ledger().isPlacementAccepted()
            && Header.ledgerOf(before).equals(Header.ledgerOf(image.readHeader()));
    if (fault != null && atRest) {
      throw Header.damaged(image.name(), fault + ". 'quintab recover' saves what it can");
    }
  }

  void requireSaneSize() throws DamagedIndexException {
    long size = table.ledger().size();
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
