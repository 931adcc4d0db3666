package dev.quintab.internal.file;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.DirectWrites;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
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
import org.jspecify.annotations.Nullable;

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
   * Maps an empty table, for a new index or in place of a file. The caller frees it.
   *
   * @param blockBytes see {@link Settings#writeBlock}
   */
  public NewTable(StagedFile staged, Shape shape, @Nullable TableHeader replaced, int blockBytes)
      throws IOException {
    file = staged.open().disk();
    length = length(shape);
    emptySlots = shape.emptySlots((int) Math.min(blockBytes, length));
    header = header(shape, replaced);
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
    Region slots = Region.sparse(shape.tableBytes(), PART_SHIFT, this);
    table = StoredTable.shapeOf(header).over(slots, Header.ledger(image, header.version()), 0);
  }

  /** What an index of this shape holds. */
  public static long bytesOf(Shape shape) {
    return TableHeader.overhead(shape.layout()) + shape.bytes();
  }

  /** The length of a file of this shape. */
  static long length(Shape shape) {
    return TableHeader.overhead(shape.layout()) + shape.tableBytes();
  }

  /** A table of version 2 stays one, so that the release that made it can still open it. */
  static TableHeader header(Shape shape, @Nullable TableHeader replaced) {
    Coding coding = shape.coding();
    return new TableHeader(
        replaced == null || replaced.version() == Header.FIRST_VERSION
            ? Header.VERSION
            : replaced.version(),
        coding.word(),
        shape.capacity(),
        shape.linear(),
        coding.isMixer(),
        shape.maxLoad(),
        replaced == null ? TableHeader.newIdentity() : replaced.identity(),
        replaced == null ? 0 : replaced.rewrites() + 1,
        shape.layout());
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
   * @param marks null if it has no journal
   */
  public void finish(int keyChanges, @Nullable JournalMarks marks) throws IOException {
    for (int part = 0; part <= partAt(length - 1); part++) {
      takeDiskSpace(part);
    }
    if (marks != null) {
      marks.write(image);
    }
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
