package dev.quintab.internal.file;

import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.Watch;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.Loader;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * Makes a clean table that nobody else can see yet, in a staged file or in memory.
 *
 * <p>Each part of a file gets its space on the disk, as empty slots, when the first entry comes to
 * it. So a full disk is an exception and not a fault in the mapping, and a table that is filled in
 * the order of its hash is written once and never read back, however little memory there is.
 */
public final class NewTable implements Region.Source {
  /** Gives a new table its entries and its counts. */
  public interface Filler {
    /** Returns false to give the table up. */
    boolean fill(Loader loader) throws IOException;
  }

  /** Linux can map an aligned part of this length as one huge page. */
  private static final int PART_SHIFT = 21;

  private final DiskFile file;
  private final long length;
  private final ByteBuffer emptySlots;
  private final BitSet claimed = new BitSet();
  private final Image image;
  private final Block zeros;

  private NewTable(StagedFile staged, TableSpec spec, int blockBytes) throws IOException {
    file = staged.open().disk();
    length = length(spec);
    emptySlots = spec.emptySlots((int) Math.min(blockBytes, length));
    file.truncate(0);
    file.requireSpace(length);
    // A page of its own, since each sync writes the header and all that is cached with it.
    file.write(0, Image.newPage());
    takeDiskSpace(0);
    takeDiskSpace(partAt(length - Header.FIXED_LENGTH));
    takeDiskSpace(partAt(length - 1));
    zeros = NativeAllocator.INSTANCE.allocate(Math.min(1 << PART_SHIFT, spec.tableBytes()));
    try {
      image = staged.open().map(staged.target().toString(), true);
    } catch (IOException | RuntimeException | Error e) {
      zeros.free();
      throw e;
    }
  }

  /**
   * Fills a staged file, and puts it on the disk. Returns the layout for a second attempt if the
   * entries need a wider one, and else null.
   *
   * @param blockBytes see {@link Settings#writeBlock}
   * @param journaled whether its writers are to keep a journal
   */
  public static @Nullable SlotLayout write(
      StagedFile staged, TableHeader header, int blockBytes, boolean journaled, Filler filler)
      throws IOException {
    TableSpec spec = header.spec();
    NewTable made = new NewTable(staged, spec, blockBytes);
    try {
      header.write(made.image);
      Region slots = Region.sparse(spec.tableBytes(), PART_SHIFT, made);
      Loader loader = new Loader(spec.over(slots, Header.state(made.image), 0));
      if (filler.fill(loader) && loader.neededLayout() == null) {
        for (int part = 0; part <= partAt(made.length - 1); part++) {
          made.takeDiskSpace(part);
        }
        StoredTable.lay(made.image, header).writeSums();
        seal(made.image, journaled);
        made.image.disk().force();
      }
      return loader.neededLayout();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    } finally {
      made.zeros.free();
      made.image.free();
    }
  }

  /**
   * Makes a table in memory, for a reader of a stored one that only a writer could convert or mend.
   * It throws {@link dev.quintab.IndexFullException} if there is no room.
   *
   * @param watch a word of the stored header that must keep its value
   * @param moving its moving word. Unless that is 0, each read looks at the file first
   */
  public static Image inMemory(
      Image stored, Watch watch, long moving, TableHeader header, Settings settings, Filler filler)
      throws IOException {
    // It has no page sums, but a compact table ends with a copy of its header.
    long bytes =
        header.spec().tableBytes()
            + (header.layout() instanceof CompactLayout ? Header.FIXED_LENGTH : 0);
    settings.checkBytes(length(header.spec()));
    Block block = NativeAllocator.INSTANCE.allocate(Image.HEADER_LENGTH + bytes);
    SlotLayout needed;
    try {
      Span page = block.span().slice(0, Image.HEADER_LENGTH);
      Region body = Region.of(block.span().slice(Image.HEADER_LENGTH, bytes));
      Image copy =
          new Image(stored.name(), stored.identity(), page, body, Image.Disk.NONE, block, watch);
      header.write(copy);
      Table table = StoredTable.lay(copy, header).table();
      Loader loader = new Loader(table);
      filler.fill(loader);
      needed = loader.neededLayout();
      if (moving != 0) {
        table.seqlock().beginReplacement();
      }
      if (moving == Seqlock.REPLACED) {
        table.seqlock().endReplacement();
      }
      if (needed == null) {
        seal(copy, Header.wantsJournal(stored.readHeader()));
        return copy;
      }
    } catch (IOException | RuntimeException | Error e) {
      block.free();
      throw e;
    }
    block.free();
    return inMemory(
        stored, watch, moving, header.with(header.spec().withLayout(needed)), settings, filler);
  }

  private static void seal(Image image, boolean journaled) {
    ByteBuffer page = image.readHeader();
    Header.setWantsJournal(page, journaled);
    image.writeHeader(page, Header.FEATURES_OFFSET, Header.FEATURES_OFFSET + Long.BYTES);
    Header.eraseRecords(image);
    Seal.sealUnforced(image);
  }

  /** What an index of this spec holds. */
  public static long bytesOf(TableSpec spec) {
    return length(spec) + spec.coding().bytesFor(spec.capacity());
  }

  /** The length of a file of this spec. */
  public static long length(TableSpec spec) {
    return TableHeader.length(spec.layout(), spec.tableBytes());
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

  /** Claims two parts for a chunk, since the slots start after the header. */
  @Override
  public boolean supply(Region slots, int chunk) {
    try {
      takeDiskSpace(chunk);
      takeDiskSpace(chunk + 1);
    } catch (IOException e) {
      throw Errors.unchecked(e);
    }
    long offset = (long) chunk << PART_SHIFT;
    slots.attach(
        chunk, image.body().slice(offset, Math.min(1 << PART_SHIFT, slots.bytes() - offset)));
    return true;
  }
}
