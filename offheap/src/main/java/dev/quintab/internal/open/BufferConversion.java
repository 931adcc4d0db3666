package dev.quintab.internal.open;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.GrowthMarks;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.Settings;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Converts an old table in a caller's buffer, where it lies. Memory has no write of a whole sector,
 * so the new first sector is staged at the header's end. Once it is there, the rest can be repeated
 * after a kill at any store.
 *
 * <pre>
 *  3552       3560             3568           3584
 *  | progress | slot of key 0 | two plain keys | the new first sector |
 * </pre>
 *
 * The first four words serve version 1, whose keys become codes slot by slot. <i>Progress</i>
 * counts the slots that have been begun, and one of the two keys is that of the last of them.
 */
public final class BufferConversion {
  private static final int STAGE_OFFSET = Image.HEADER_LENGTH - OldHeader.SECTOR;
  private static final int KEYS_OFFSET = STAGE_OFFSET - 2 * Long.BYTES;
  private static final int KEY_0_SLOT_OFFSET = KEYS_OFFSET - Long.BYTES;
  private static final int PROGRESS_OFFSET = KEY_0_SLOT_OFFSET - Long.BYTES;

  /** As the progress: the slots hold codes. */
  private static final long ENCODED = -1;

  private BufferConversion() {}

  /**
   * Whether a conversion was cut short. A journal's records could have the magic there, but not a
   * sound fixed part too.
   */
  static boolean isUnderWay(Image image) {
    if (image.header().getAcquire(STAGE_OFFSET) != Header.MAGIC || !Seal.isBroken(image)) {
      return false;
    }
    ByteBuffer staged = staged(image);
    ByteBuffer right = Image.newPage().put(0, staged, 0, Header.FIXED_LENGTH);
    Header.setCurrentVersion(right);
    return right.limit(Header.FIXED_LENGTH).equals(staged.limit(Header.FIXED_LENGTH))
        && !JournalMarks.areIn(image.readHeader());
  }

  private static ByteBuffer staged(Image image) {
    return Image.newPage().put(0, image.readHeader(), STAGE_OFFSET, OldHeader.SECTOR);
  }

  /** Converts the table in an image with no writer, unless it is of the current version. */
  public static void convert(Image image) throws IOException {
    if (!isUnderWay(image)) {
      Header.check(image.name(), image.readHeader(), image.length(), false);
      if (!OldHeader.isOld(image.readHeader())) {
        return;
      }
      stage(image, OldTables.checkedHeader(image));
    }
    ByteBuffer sector = staged(image);
    if (image.header().getAcquire(PROGRESS_OFFSET) != ENCODED) {
      encodeKeys(image, TableHeader.read(image.name(), sector));
    }
    image.disk().force();
    image.writeHeader(sector, 0, OldHeader.SECTOR);
    TableHeader header = TableHeader.read(image.name(), sector);
    header.withCapacity(GrowthMarks.read(image, header).capacity()).writeCopy(image);
    image.disk().force();
    image.header().putRelease(STAGE_OFFSET, 0);
  }

  private static void stage(Image image, OldHeader old) throws IOException {
    if (JournalMarks.areIn(old.page())
        || GrowthMarks.read(image, old.table(image.name())).chunkMap().isGrowing()) {
      throw new IllegalArgumentException(
          image.name()
              + " holds a table of an earlier format with a journal, or in mid-growth; open and close its file first");
    }
    Span header = image.header();
    ByteBuffer sector;
    if (old.version() == 1) {
      sector = arrange(image, old);
      header.putRelease(PROGRESS_OFFSET, 0);
    } else {
      OldTables.requireUsable(image, old, null);
      Seal.unseal(image);
      sector = old.translated();
      header.putRelease(OldHeader.NEW_VALUE_OFFSET, sector.getLong(OldHeader.NEW_VALUE_OFFSET));
      header.putRelease(PROGRESS_OFFSET, ENCODED);
    }
    Seal.set(sector, false);
    ByteBuffer page = Image.newPage().put(STAGE_OFFSET, sector, 0, OldHeader.SECTOR);
    image.writeHeader(page, STAGE_OFFSET, Image.HEADER_LENGTH);
  }

  /** Moves the keys of version 1 to their new slots, and returns the header that goes with them. */
  private static ByteBuffer arrange(Image image, OldHeader old) throws IOException {
    Version1Slots slots = new Version1Slots(image, old.table(image.name()));
    Image copy =
        OldTables.inMemory(
            image, old, new OldTables.OldEntries(slots.header(), slots), new Settings());
    try {
      Table model = StoredTable.lay(copy, slots.header()).table();
      Seal.unseal(image);
      slots.arrangeLike(model);
      long code = model.encode(0);
      long slot = code == 0 ? -1 : model.find(code, model.home(code), Seqlock.NO_SLOT);
      image.header().putRelease(KEY_0_SLOT_OFFSET, slot);
      // This count differs from the one that readers watch, and says that keys may have gone.
      long changes = old.page().getLong(OldHeader.CHANGES_OFFSET) ^ OldHeader.FAR_OFF;
      return copy.readHeader().putLong(OldHeader.CHANGES_OFFSET, changes | -1L << Integer.SIZE);
    } finally {
      copy.free();
    }
  }

  private static void encodeKeys(Image image, TableHeader header) {
    Coding coding = header.spec().coding().forCapacity(header.spec().capacity());
    Span words = image.header();
    Region body = image.body();
    long begun = words.getAcquire(PROGRESS_OFFSET);
    for (long slot = Math.max(0, begun - 1); slot < header.spec().capacity(); slot++) {
      long keyWord = KEYS_OFFSET + (slot & 1) * Long.BYTES;
      if (slot >= begun) {
        words.putRelease(keyWord, body.get(WideSlots.offsetOf(slot)));
        words.putRelease(PROGRESS_OFFSET, slot + 1);
      }
      long key = words.getAcquire(keyWord);
      body.putRelease(WideSlots.offsetOf(slot), key == 0 ? 0 : coding.encode(key));
    }
    long slot = words.getAcquire(KEY_0_SLOT_OFFSET);
    if (slot >= 0) {
      new WideSlots(body, header.spec().capacity(), 0)
          .put(slot, coding.encode(0), Header.state(image).totals().zeroValue());
    }
    words.putRelease(PROGRESS_OFFSET, ENCODED);
  }
}
