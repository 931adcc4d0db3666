package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.UnsupportedFormatException;
import dev.quintab.core.hash.KeyHash;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.Scheme;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.Shape;
import dev.quintab.internal.memory.Image;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/**
 * The first 4,096 bytes of a stored index. docs/format.md is the specification.
 *
 * <pre>
 *  0       8         12     16      24       32     40           124   128    136     256
 *  | magic | version | kind | flags | length | seed | by kind ... | CRC | seal | owner | ledger
 * </pre>
 *
 * The first 128 bytes never change, and have a CRC of their own. The magic, the version and that
 * CRC keep their places in every version, so that a newer file is told from a damaged one.
 */
public final class Header {
  /** The bytes 89 'Q' 'T' 'A' 'B' CR LF 1A: transfers that alter text alter these. */
  static final long MAGIC = 0x1A0A_0D42_4154_5189L;

  public static final int VERSION = 1;
  public static final int TABLE = 1;
  public static final int FROZEN = 2;

  static final int VERSION_OFFSET = 8;
  static final int KIND_OFFSET = 12;
  static final int FLAGS_OFFSET = 16;
  public static final int LENGTH_OFFSET = 24;
  public static final int SEED_OFFSET = 32;
  static final int CAPACITY_OFFSET = 40;
  static final int PROBING_OFFSET = 48;
  static final int HASHING_OFFSET = 52;
  static final int LOAD_OFFSET = 56;
  static final int CRC_OFFSET = 124;
  static final int SEAL_OFFSET = 128;
  static final int OWNER_OFFSET = 136;
  static final int TOKEN_OFFSET = 144;
  public static final int LEDGER_OFFSET = 256;

  private Header() {}

  /** A page with the fields that every kind has. {@link #finish} it after the rest. */
  public static ByteBuffer start(int kind, long length, long seed) {
    return Image.newPage()
        .putLong(0, MAGIC)
        .putInt(VERSION_OFFSET, VERSION)
        .putInt(KIND_OFFSET, kind)
        .putLong(LENGTH_OFFSET, length)
        .putLong(SEED_OFFSET, seed);
  }

  /** Adds both checksums, for a clean index. */
  public static ByteBuffer finish(ByteBuffer page) {
    page.putInt(CRC_OFFSET, crc(page, CRC_OFFSET));
    return page.putLong(SEAL_OFFSET, Seal.cleanWord(page));
  }

  /** Writes the header of an empty table over zeros, the magic last. */
  static void write(Image image, Shape shape) {
    ByteBuffer page =
        finish(
            start(TABLE, image.length(), shape.hasher().seed())
                .putLong(CAPACITY_OFFSET, shape.capacity())
                .putInt(PROBING_OFFSET, shape.scheme() == Scheme.LINEAR ? 1 : 0)
                .putInt(HASHING_OFFSET, shape.hasher().isMixer() ? 1 : 0)
                .putDouble(LOAD_OFFSET, shape.maxLoad()));
    for (int at = SEAL_OFFSET; at >= 0; at -= Long.BYTES) {
      image.header().putRelease(at, page.getLong(at));
    }
  }

  /** Checks the part of a header that never changes, against the length that there is. */
  static void check(String name, ByteBuffer page, long length, boolean exactLength)
      throws IOException {
    if (length == 0) {
      throw new DamagedIndexException(name + " is empty, not a Quintab index");
    }
    long present = length >= Long.BYTES ? -1 : (1L << (8 * length)) - 1;
    if (((page.getLong(0) ^ MAGIC) & present) != 0) {
      throw new DamagedIndexException(
          String.format(
              "%s is not a Quintab index, or its start is damaged: magic=%016x expected=%016x",
              name, page.getLong(0), MAGIC));
    }
    if (length < Image.HEADER_LENGTH) {
      throw damaged(name, "it is truncated within its header: length=" + length);
    }
    checkKnown(name, page);
    long expected = page.getLong(LENGTH_OFFSET);
    if (expected < Image.HEADER_LENGTH || length < expected || (exactLength && length > expected)) {
      String fault = length < expected ? "it is truncated" : "it is longer than its header says";
      throw damaged(name, fault + ": length=" + length + " expected=" + expected);
    }
  }

  /** Checks the fixed part's CRC, and that this release knows the version, flags and kind. */
  static void checkKnown(String name, ByteBuffer page) throws IOException {
    long version = Integer.toUnsignedLong(page.getInt(VERSION_OFFSET));
    long flags = page.getLong(FLAGS_OFFSET);
    int crc = crc(page, CRC_OFFSET);
    if (crc != page.getInt(CRC_OFFSET)) {
      throw damaged(
          name,
          String.format(
              "the first 128 bytes of its header fail their checksum: stored=%08x actual=%08x version=%d flags=%#x",
              page.getInt(CRC_OFFSET), crc, version, flags));
    }
    if (version != VERSION) {
      throw unsupported(
          name, "format version " + version + "; this release reads version " + VERSION);
    }
    if (flags != 0) {
      throw unsupported(name, "the unknown feature flag " + Long.numberOfTrailingZeros(flags));
    }
    if (kind(page) != TABLE && kind(page) != FROZEN) {
      throw unsupported(name, "the unknown kind " + kind(page));
    }
  }

  /** Whether these bytes start an index. */
  public static boolean hasMagic(byte[] start) {
    return start.length >= Long.BYTES
        && ByteBuffer.wrap(start).order(ByteOrder.LITTLE_ENDIAN).getLong() == MAGIC;
  }

  public static int kind(ByteBuffer page) {
    return page.getInt(KIND_OFFSET);
  }

  /** The shape of the table that a checked header describes. */
  static Shape shape(String name, ByteBuffer page) throws IOException {
    if (kind(page) == FROZEN) {
      throw frozen(name);
    }
    long capacity = page.getLong(CAPACITY_OFFSET);
    int probing = page.getInt(PROBING_OFFSET);
    int hashing = page.getInt(HASHING_OFFSET);
    double load = page.getDouble(LOAD_OFFSET);
    if (probing >>> 1 != 0 || hashing >>> 1 != 0) {
      throw unsupported(name, "an unknown scheme: probing=" + probing + " hashing=" + hashing);
    }
    long room =
        Math.min(
            SlotLayout.MAX_CAPACITY,
            (page.getLong(LENGTH_OFFSET) - Image.HEADER_LENGTH) / SlotLayout.SLOT_LENGTH);
    if (capacity <= 0
        || capacity > room
        || capacity % SlotLayout.LINE_SLOTS != 0
        || !Settings.isLoad(load)) {
      throw damaged(
          name,
          "its header is absurd: capacity=" + capacity + " room=" + room + " maxLoad=" + load);
    }
    return new Shape(
        capacity,
        KeyHash.of(page.getLong(SEED_OFFSET), hashing == 1),
        probing == 1 ? Scheme.LINEAR : Scheme.BLOCKED,
        load);
  }

  static Table table(Image image, Shape shape) {
    return shape.over(
        image.body(), new Ledger(image.header().slice(LEDGER_OFFSET, Ledger.LENGTH), true), 0);
  }

  /** The ledger's part of a header. */
  public static ByteBuffer ledgerOf(ByteBuffer page) {
    return page.slice(LEDGER_OFFSET, Ledger.LENGTH).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Undoes one changed bit in the fixed part. Returns whether that part now passes its CRC. */
  static boolean mend(ByteBuffer page) {
    for (int bit = 0; crc(page, CRC_OFFSET) != page.getInt(CRC_OFFSET); bit++) {
      if (bit > 0) {
        page.array()[(bit - 1) >> 3] ^= (byte) (1 << ((bit - 1) & 7));
      }
      if (bit == SEAL_OFFSET * Byte.SIZE) {
        return false;
      }
      page.array()[bit >> 3] ^= (byte) (1 << (bit & 7));
    }
    return true;
  }

  static IOException frozen(String name) {
    return new IOException(
        name
            + " is frozen and cannot be changed. To make a changeable copy, create an index and"
            + " putAll this one, opened with openReadOnly, into it; or run: quintab dump FROZEN | quintab build - COPY");
  }

  static int crc(ByteBuffer page, int length) {
    CRC32C crc = new CRC32C();
    crc.update(page.slice(0, length));
    return (int) crc.getValue();
  }

  public static DamagedIndexException damaged(String name, String cause) {
    return new DamagedIndexException(name + " is damaged: " + cause);
  }

  public static UnsupportedFormatException unsupported(String name, String what) {
    return new UnsupportedFormatException(
        name + " needs a later release of Quintab: it has " + what);
  }
}
