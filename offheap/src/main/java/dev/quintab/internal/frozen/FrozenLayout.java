package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Range;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.PageSums;
import java.nio.ByteBuffer;

/**
 * Where the parts of a frozen file lie. docs/format.md is the specification.
 *
 * <pre>
 *  header:  40 entries | 48 overflow | 64 identity | 80 key base | 88 value base
 *           100 block bits | 101 value bits | 102 bucket bits | 104 missing value
 *  body:    page sums | directory | entries, overflow list         each from the start of a page
 *  entry:   its block, counted from the key base | its value, less the value base
 * </pre>
 *
 * The sums come first, so that the start of a file that was cut short can still be checked.
 *
 * @param entries how many there are, with those of the overflow list
 * @param overflow how many found their bucket full. They follow the others, whole and by key
 * @param identity what the page sums are salted with
 * @param blocks the first key of the first block, and the bits of a block's number
 */
record FrozenLayout(
    Buckets buckets, long entries, long overflow, long identity, Range blocks, Range values) {
  static final int OVERFLOW_ENTRY_LENGTH = 2 * Long.BYTES;

  /** A field is read by unaligned words, which may end this many bytes after it. */
  static final int OVERREAD = 2 * Long.BYTES;

  private static final int ENTRIES_OFFSET = 40;
  private static final int OVERFLOW_OFFSET = 48;
  private static final int IDENTITY_OFFSET = 64;
  private static final int KEY_BASE_OFFSET = 80;
  private static final int VALUE_BASE_OFFSET = 88;
  private static final int BLOCK_BITS_OFFSET = 100;
  private static final int VALUE_BITS_OFFSET = 101;
  private static final int BUCKET_BITS_OFFSET = 102;
  private static final long MOST_ENTRIES = 1L << 46;

  /** Reads a header whose fixed part has passed its checksum. */
  static FrozenLayout read(String name, ByteBuffer header) throws DamagedIndexException {
    FrozenLayout layout =
        new FrozenLayout(
            new Buckets(header.getLong(Header.SEED_OFFSET), header.get(BUCKET_BITS_OFFSET)),
            header.getLong(ENTRIES_OFFSET),
            header.getLong(OVERFLOW_OFFSET),
            header.getLong(IDENTITY_OFFSET),
            new Range(header.getLong(KEY_BASE_OFFSET), header.get(BLOCK_BITS_OFFSET)),
            new Range(header.getLong(VALUE_BASE_OFFSET), header.get(VALUE_BITS_OFFSET)));
    if (!layout.isPossible() || layout.length() != header.getLong(Header.LENGTH_OFFSET)) {
      throw Header.damaged(name, "its header does not fit its length: " + layout);
    }
    return layout;
  }

  private boolean isPossible() {
    return isBetween(buckets.bits(), Buckets.LEAST_BITS, Buckets.MOST_BITS)
        && isBetween(blocks.bits(), 0, Long.SIZE - buckets.bits())
        && isBetween(values.bits(), 0, Long.SIZE)
        && isBetween(entries, 0, MOST_ENTRIES - 1)
        && isBetween(overflow, 0, entries);
  }

  private static boolean isBetween(long number, long least, long most) {
    return number >= least && number <= most;
  }

  ByteBuffer header(long digest, long position, long missingValue) {
    ByteBuffer page =
        Header.start(Header.VERSION, Header.FROZEN, length(), buckets.seed())
            .putLong(ENTRIES_OFFSET, entries)
            .putLong(OVERFLOW_OFFSET, overflow)
            .putLong(IDENTITY_OFFSET, identity)
            .putLong(KEY_BASE_OFFSET, blocks.base())
            .putLong(VALUE_BASE_OFFSET, values.base())
            .put(BLOCK_BITS_OFFSET, (byte) blocks.bits())
            .put(VALUE_BITS_OFFSET, (byte) values.bits())
            .put(BUCKET_BITS_OFFSET, (byte) buckets.bits())
            .putLong(Header.MISSING_VALUE_OFFSET, missingValue);
    StateLayout.writeFinal(Header.stateOf(page), entries, digest);
    StateLayout.setPositionIn(Header.stateOf(page), position);
    return Header.finish(page);
  }

  int entryBits() {
    return blocks.bits() + values.bits();
  }

  long records() {
    return Directory.recordOf(buckets.count() - 1) + 1;
  }

  // These offsets count from the end of the header.

  long directoryStart() {
    return toPage(PageSums.length(covered()));
  }

  long entriesStart() {
    return directoryStart() + directoryLength();
  }

  long overflowStart() {
    return entriesStart() + entriesLength();
  }

  long end() {
    return directoryStart() + covered();
  }

  /** The length of the file. */
  long length() {
    return Image.HEADER_LENGTH + end();
  }

  /** The bytes that have page sums. */
  long covered() {
    long rest = entriesLength() + overflow * OVERFLOW_ENTRY_LENGTH + OVERREAD;
    return directoryLength() + CacheLine.align(rest, CacheLine.LENGTH);
  }

  private long directoryLength() {
    return toPage(records() * Directory.RECORD_LENGTH);
  }

  private long entriesLength() {
    return CacheLine.align((entries - overflow) * entryBits(), Long.SIZE) / Byte.SIZE;
  }

  private static long toPage(long bytes) {
    return CacheLine.align(bytes, PageSums.PAGE_LENGTH);
  }
}
