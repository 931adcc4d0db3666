package dev.quintab.internal.file;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Range;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.WideLayout;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.internal.index.TableSpec;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;

/**
 * What the fixed part of a {@link Header} says of a table.
 *
 * <pre>
 *  32     40         48        52        56         64         72
 *  | seed | capacity | probing | hashing | max load | identity | rewrites |
 *
 *  80         88           96       100        101          102          104
 *  | key base | value base | layout | key bits | value bits | displacement | missing value |
 * </pre>
 *
 * A compact table ends with a copy of the fixed part, without which its slots could not be read.
 *
 * @param spec the table as it was made
 * @param identity a random number that an index keeps for life
 * @param rewrites how many files the index has had before this one
 */
public record TableHeader(TableSpec spec, long identity, long rewrites, long missingValue) {
  private static final int CAPACITY_OFFSET = 40;
  private static final int PROBING_OFFSET = 48;
  private static final int HASHING_OFFSET = 52;
  private static final int LOAD_OFFSET = 56;
  public static final int IDENTITY_OFFSET = 64;

  private static final int REWRITES_OFFSET = 72;
  private static final int KEY_BASE_OFFSET = 80;
  private static final int VALUE_BASE_OFFSET = 88;
  private static final int LAYOUT_OFFSET = 96;
  private static final int KEY_BITS_OFFSET = 100;
  private static final int VALUE_BITS_OFFSET = 101;
  private static final int DISPLACEMENT_BITS_OFFSET = 102;

  private static final SecureRandom IDENTITIES = new SecureRandom();

  public static long newIdentity() {
    return IDENTITIES.nextLong() | 1;
  }

  /** The header of a new index. */
  public static TableHeader first(TableSpec spec, long missingValue) {
    return new TableHeader(spec, newIdentity(), 0, missingValue);
  }

  /** The header of a file that is to replace this one. */
  public TableHeader next(TableSpec later) {
    return new TableHeader(later, identity, rewrites + 1, missingValue);
  }

  public TableHeader with(TableSpec other) {
    return new TableHeader(other, identity, rewrites, missingValue);
  }

  public SlotLayout layout() {
    return spec.layout();
  }

  /** The bytes that a stored table has beside its slots and their sums. */
  private static long overhead(SlotLayout layout) {
    return Image.HEADER_LENGTH + (layout instanceof CompactLayout ? Header.FIXED_LENGTH : 0L);
  }

  /** The length of a stored table whose slots take these bytes. */
  public static long length(SlotLayout layout, long tableBytes) {
    return overhead(layout) + tableBytes + PageSums.length(tableBytes);
  }

  /** The most bytes of slots that a stored table of this length can have. */
  public static long tableBytesIn(SlotLayout layout, long length) {
    return PageSums.coveredIn(length - overhead(layout));
  }

  /** Whether this is a later file of the same index. */
  public boolean follows(TableHeader earlier) {
    return identity == earlier.identity && rewrites > earlier.rewrites;
  }

  public static boolean isCompact(ByteBuffer page) {
    return page.getInt(LAYOUT_OFFSET) != 0;
  }

  /** Reads a checked header of the current version. */
  public static TableHeader read(String name, ByteBuffer page) throws IOException {
    if (Header.kind(page) == Header.FROZEN) {
      throw Header.frozen(name);
    }
    if (Header.kind(page) == Header.DICTIONARY) {
      throw new IOException(
          name
              + " is a dictionary, and no index of numbers. 'quintab ids --text', 'join' and 'dump' take it, and in Java openOrCreateDictionary");
    }
    long capacity = page.getLong(CAPACITY_OFFSET);
    int probing = page.getInt(PROBING_OFFSET);
    int hashing = page.getInt(HASHING_OFFSET);
    double load = page.getDouble(LOAD_OFFSET);
    if (probing >>> 1 != 0 || hashing >>> 1 != 0) {
      throw Header.unsupported(
          name, "an unknown scheme: probing=" + probing + " hashing=" + hashing);
    }
    SlotLayout layout = readLayout(name, page, probing == 1);
    long room =
        Math.min(
            Capacities.MAX, layout.slotsIn(page.getLong(Header.LENGTH_OFFSET) - overhead(layout)));
    if (capacity <= 0
        || capacity > room
        || layout.tableBytes(capacity) > page.getLong(Header.LENGTH_OFFSET) - overhead(layout)
        || capacity % Capacities.UNIT != 0
        || !Capacities.isLoad(load)) {
      throw Header.damaged(
          name,
          "its header is absurd: capacity=" + capacity + " room=" + room + " maxLoad=" + load);
    }
    // Version 1 has a seed in place of a coding word.
    long seed = page.getLong(Header.SEED_OFFSET);
    Coding coding =
        Header.version(page) == Header.FIRST_VERSION
            ? Coding.seeded(seed, hashing == 1)
            : Coding.ofWord(seed);
    return new TableHeader(
        new TableSpec(capacity, coding, probing == 1, load, layout),
        page.getLong(IDENTITY_OFFSET),
        page.getLong(REWRITES_OFFSET),
        page.getLong(Header.MISSING_VALUE_OFFSET));
  }

  private static SlotLayout readLayout(String name, ByteBuffer page, boolean linear)
      throws IOException {
    int layout = page.getInt(LAYOUT_OFFSET);
    if (layout == 0) {
      return WideLayout.INSTANCE;
    }
    if (layout != 1 || !linear) {
      throw Header.unsupported(name, "an unknown scheme: layout=" + layout + " linear=" + linear);
    }
    int keyBits = page.get(KEY_BITS_OFFSET);
    int valueBits = page.get(VALUE_BITS_OFFSET);
    int displacementBits = page.get(DISPLACEMENT_BITS_OFFSET);
    if (keyBits < CompactLayout.LEAST_KEY_BITS
        || valueBits < 0
        || displacementBits < CompactLayout.LEAST_DISPLACEMENT_BITS
        || Math.max(keyBits, Math.max(valueBits, displacementBits)) > Long.SIZE) {
      throw Header.damaged(
          name,
          "its header is absurd: keyBits="
              + keyBits
              + " valueBits="
              + valueBits
              + " displacementBits="
              + displacementBits);
    }
    return new CompactLayout(
        new Range(page.getLong(KEY_BASE_OFFSET), keyBits),
        new Range(page.getLong(VALUE_BASE_OFFSET), valueBits),
        displacementBits);
  }

  /** Writes the header of an empty table that is not clean yet over zeros, the magic last. */
  public void write(Image image) {
    ByteBuffer page = toPage(image.length());
    writeCopy(image);
    Seal.set(page, false);
    image.writeHeader(page, 0, Header.OWNER_OFFSET);
  }

  /** Writes the copy that a compact table ends with. */
  public void writeCopy(Image image) {
    ByteBuffer page = toPage(image.length());
    for (int at = 0;
        layout() instanceof CompactLayout && at < Header.FIXED_LENGTH;
        at += Long.BYTES) {
      image.body().put(copyOffset(image.body().bytes()) + at, page.getLong(at));
    }
  }

  /** The header of a clean, empty table of this length. */
  public ByteBuffer toPage(long length) {
    ByteBuffer page =
        Header.start(Header.VERSION, Header.TABLE, length, spec.coding().word())
            .putLong(CAPACITY_OFFSET, spec.capacity())
            .putInt(PROBING_OFFSET, spec.linear() ? 1 : 0)
            .putInt(HASHING_OFFSET, spec.coding().isMixer() ? 1 : 0)
            .putDouble(LOAD_OFFSET, spec.maxLoad())
            .putLong(IDENTITY_OFFSET, identity)
            .putLong(REWRITES_OFFSET, rewrites)
            .putLong(Header.MISSING_VALUE_OFFSET, missingValue);
    if (layout() instanceof CompactLayout compact) {
      page.putLong(KEY_BASE_OFFSET, compact.keys().base())
          .putLong(VALUE_BASE_OFFSET, compact.values().base())
          .putInt(LAYOUT_OFFSET, 1)
          .put(KEY_BITS_OFFSET, (byte) compact.keys().bits())
          .put(VALUE_BITS_OFFSET, (byte) compact.values().bits())
          .put(DISPLACEMENT_BITS_OFFSET, (byte) compact.displacementBits());
    }
    return Header.finish(page);
  }

  /** This header as it would be, had the table been made with the capacity that it has grown to. */
  public TableHeader withCapacity(long grown) {
    return with(new TableSpec(grown, spec.coding(), spec.linear(), spec.maxLoad(), layout()));
  }

  /**
   * A page with what a compact table has as the copy of its fixed part. Others have noise there.
   */
  public static ByteBuffer readCopy(Image image) {
    ByteBuffer page = Image.newPage();
    long start = copyOffset(image.body().bytes());
    for (int at = 0; start >= 0 && at < Header.FIXED_LENGTH; at += Long.BYTES) {
      page.putLong(at, image.body().get(start + at));
    }
    return page;
  }

  /** Where that copy lies in a body of this length. */
  public static long copyOffset(long bodyBytes) {
    return (bodyBytes & -CacheLine.LENGTH) - Header.FIXED_LENGTH;
  }
}
