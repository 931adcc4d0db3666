package dev.quintab.internal.file;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.DirectWrites;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.DiskFile;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.settings.Shape;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.BitSet;

/**
 * A table that is being filled in a staged file. Nobody else can see it yet.
 *
 * <p>Each part of the file gets its space on the disk, as empty slots, when the first entry comes
 * to it. So a full disk is an exception and not a fault in the mapping, and a table that is filled
 * in the order of its hash is written once and never read back, however little memory there is.
 */
public final class NewTable implements Region.Source, Resource {
  /** Linux can map an aligned part of this length as one huge page. */
  private static final int PART_SHIFT = 21;

  private final DiskFile file;
  private final long length;
  private final ByteBuffer emptySlots;
  private final BitSet claimed = new BitSet();
  private final Image image;
  private final TableHeader header;
  private final Block zeros;
  private final Table table;

  /**
   * Maps an empty table. The caller frees it.
   *
   * @param header that of a {@link #firstHeader new index}, or of its {@link #nextHeader next file}
   * @param blockBytes see {@link Settings#writeBlock}
   */
  public NewTable(StagedFile staged, TableHeader header, int blockBytes) throws IOException {
    Shape shape = StoredTable.shapeOf(header);
    this.header = header;
    file = staged.open().disk();
    length = length(shape);
    emptySlots = shape.emptySlots((int) Math.min(blockBytes, length));
    file.truncate(0);
    file.requireSpace(length);
    // A page of its own, since each sync writes the header and all that is cached with it.
    file.write(0, Image.newPage());
    takeDiskSpace(0);
    takeDiskSpace(partAt(length - Header.FIXED_LENGTH));
    takeDiskSpace(partAt(length - 1));
    zeros = NativeAllocator.INSTANCE.allocate(Math.min(1 << PART_SHIFT, shape.tableBytes()));
    try {
      image = staged.open().map(staged.target().toString(), true);
    } catch (IOException | RuntimeException | Error e) {
      zeros.free();
      throw e;
    }
    header.write(image);
    table =
        shape.over(Region.sparse(shape.tableBytes(), PART_SHIFT, this), Header.ledger(image), 0);
  }

  /** What an index of this shape holds. */
  public static long bytesOf(Shape shape) {
    return length(shape) + shape.coding().bytesFor(shape.capacity());
  }

  /** The length of a file of this shape. */
  public static long length(Shape shape) {
    return TableHeader.length(shape.layout(), shape.tableBytes());
  }

  /** The header of a new index. */
  public static TableHeader firstHeader(Shape shape, long missingValue) {
    return header(shape, TableHeader.newIdentity(), 0, missingValue);
  }

  /** The header of a file that is to replace another of the same index. */
  public static TableHeader nextHeader(Shape shape, TableHeader last) {
    return header(shape, last.identity(), last.rewrites() + 1, last.missingValue());
  }

  public static TableHeader header(Shape shape, long identity, long rewrites, long missingValue) {
    Coding coding = shape.coding();
    return new TableHeader(
        coding.word(),
        shape.capacity(),
        shape.linear(),
        coding.isMixer(),
        shape.maxLoad(),
        identity,
        rewrites,
        shape.layout(),
        missingValue);
  }

  private static int partAt(long position) {
    return (int) (position >>> PART_SHIFT);
  }

  private void takeDiskSpace(int part) throws IOException {
    if (!claimed.get(part)) {
      long start = Math.max(Image.HEADER_LENGTH, (long) part << PART_SHIFT);
      file.fill(start, Math.min(length, (part + 1L) << PART_SHIFT), emptySlots);
      claimed.set(part);
    }
  }

  @Override
  public Span zeros() {
    return zeros.span();
  }

  /** The slots start after the header, so a chunk of them lies in two parts. */
  @Override
  public void supply(Region slots, int chunk) {
    try {
      takeDiskSpace(chunk);
      takeDiskSpace(chunk + 1);
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
    long offset = (long) chunk << PART_SHIFT;
    slots.attach(
        chunk, image.body().slice(offset, Math.min(1 << PART_SHIFT, slots.bytes() - offset)));
  }

  /** The table. A write to it throws {@link UncheckedIOException} if the disk is full. */
  public Table table() {
    return table;
  }

  /** See {@link DirectWrites#put}. */
  public void put(long key, long value) {
    DirectWrites.put(table, key, value);
  }

  public long digest() {
    return table.ledger().digest();
  }

  /**
   * Puts the table on the disk, clean.
   *
   * @param keyChanges that of the table that this one is a copy of
   * @param journaled whether its writers are to keep a journal
   */
  public void finish(int keyChanges, boolean journaled) throws IOException {
    for (int part = 0; part <= partAt(length - 1); part++) {
      takeDiskSpace(part);
    }
    ByteBuffer page = image.readHeader();
    Header.setWantsJournal(page, journaled);
    image.writeHeader(page, Header.FEATURES_OFFSET, Header.FEATURES_OFFSET + Long.BYTES);
    StoredTable.lay(image, header).writeSums();
    Header.eraseRecords(image);
    Ledger ledger = table.ledger();
    ledger.restart(ledger.size(), ledger.digest(), keyChanges);
    Seal.sealUnforced(image);
    image.disk().force();
  }

  @Override
  public void free() {
    zeros.free();
    image.free();
  }
}
