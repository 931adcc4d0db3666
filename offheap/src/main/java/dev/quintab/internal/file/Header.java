package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.UnsupportedFormatException;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.Watch;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Span;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.OptionalLong;
import java.util.stream.LongStream;
import java.util.zip.CRC32C;

/**
 * The first 4,096 bytes of a stored index. docs/format.md is the specification.
 *
 * <pre>
 *  0       8         12     16      24       32     40           124   128    136     152        192
 *  | magic | version | kind | flags | length | seed | by kind ... | CRC | seal | owner | features | table state
 * </pre>
 *
 * The first 128 bytes have a CRC of their own, and never change. The magic, the version and that
 * CRC keep their places in every version, so that a newer file is told from a damaged one.
 */
public final class Header {
  /** The bytes 89 'Q' 'T' 'A' 'B' CR LF 1A: transfers that alter text alter these. */
  public static final long MAGIC = 0x1A0A_0D42_4154_5189L;

  /** The version of new tables and frozen files. */
  public static final int VERSION = 4;

  public static final int FIRST_VERSION = 1;
  public static final int TABLE = 1;
  public static final int FROZEN = 2;
  public static final int DICTIONARY = 3;

  public static final int VERSION_OFFSET = 8;
  static final int KIND_OFFSET = 12;
  static final int FLAGS_OFFSET = 16;
  public static final int LENGTH_OFFSET = 24;
  public static final int SEED_OFFSET = 32;
  public static final int MISSING_VALUE_OFFSET = 104;
  static final int CRC_OFFSET = 124;
  public static final int SEAL_OFFSET = 128;
  public static final int OWNER_OFFSET = 136;
  public static final int TOKEN_OFFSET = 144;
  public static final int FEATURES_OFFSET = 152;

  /** The feature of a table whose user has chosen to do without a journal. */
  private static final long NO_JOURNAL = 2;

  /** The feature of a table whose slots are followed by the sums of their pages. */
  private static final long PAGE_SUMS = 4;

  /** The word that holds the fixed part's CRC, and so differs between any two files. */
  public static final int FINGERPRINT_OFFSET = 120;

  private static final int GROWN_LENGTH_OFFSET = 232;
  private static final int STATE_OFFSET = 192;

  /** From here on the header holds the journal's latest records, and is all zeros when clean. */
  public static final int RECORDS_OFFSET = 1408;

  /** The bytes before the table state lie in one disk sector, so one write changes them as one. */
  public static final int MARKS_END = STATE_OFFSET;

  /** The length of the fixed part. */
  public static final int FIXED_LENGTH = SEAL_OFFSET;

  private Header() {}

  /** A page with the fields that every kind has. {@link #finish} it after the rest. */
  public static ByteBuffer start(int version, int kind, long length, long seed) {
    return Image.newPage()
        .putLong(0, MAGIC)
        .putInt(VERSION_OFFSET, version)
        .putInt(KIND_OFFSET, kind)
        .putLong(LENGTH_OFFSET, length)
        .putLong(SEED_OFFSET, seed);
  }

  /** Gives a page the current version, and the fixed part's CRC to match. */
  public static void setCurrentVersion(ByteBuffer page) {
    page.putInt(VERSION_OFFSET, VERSION).putInt(CRC_OFFSET, crc(page, CRC_OFFSET));
  }

  /** Adds both checksums, for a clean index. */
  public static ByteBuffer finish(ByteBuffer page) {
    page.putInt(CRC_OFFSET, crc(page, CRC_OFFSET));
    return page.putLong(SEAL_OFFSET, Seal.cleanWord(page));
  }

  /** Checks the part of a header that never changes, against the length that there is. */
  public static void check(String name, ByteBuffer page, long length, boolean exactLength)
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
    // A power loss may keep a seal's new length and not the file's, but only with the seal broken.
    long expected = mayBeLonger(page) ? page.getLong(LENGTH_OFFSET) : expectedLength(page);
    // A library that maps a file may round its length up to a page.
    boolean tooLong =
        length > expected && length != CacheLine.align(expected, PageSums.PAGE_LENGTH);
    if (expected < Image.HEADER_LENGTH
        || length < expected
        || (exactLength && tooLong && !mayBeLonger(page))) {
      String fault = length < expected ? "it is truncated" : "it is longer than its header says";
      throw damaged(name, fault + ": length=" + length + " expected=" + expected);
    }
  }

  /** The length that a file had when it was last clean. */
  public static long expectedLength(ByteBuffer page) {
    return Math.max(page.getLong(LENGTH_OFFSET), page.getLong(GROWN_LENGTH_OFFSET));
  }

  /** Notes the length of a file that is about to be sealed, if it has grown. */
  public static void noteLength(Image image, long length) {
    boolean grown = length != image.header().getAcquire(LENGTH_OFFSET);
    image.header().putRelease(GROWN_LENGTH_OFFSET, grown ? length : 0);
  }

  /** Whether a file may have grown since it was last clean. */
  public static boolean mayBeLonger(ByteBuffer page) {
    return Seal.isBroken(page) || kind(page) == DICTIONARY;
  }

  /** Checks the fixed part's CRC, and that this release knows the version, flags and kind. */
  public static void checkKnown(String name, ByteBuffer page) throws IOException {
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
    if (version < FIRST_VERSION || version > VERSION) {
      throw unsupported(
          name, "format version " + version + "; this release reads versions 1 to " + VERSION);
    }
    if (flags != 0) {
      throw unsupported(name, "the unknown feature flag " + Long.numberOfTrailingZeros(flags));
    }
    if (kind(page) != TABLE
        && (kind(page) != DICTIONARY || version != VERSION)
        && (kind(page) != FROZEN || (version != FIRST_VERSION && version != VERSION))) {
      throw unsupported(name, "the unknown kind " + kind(page));
    }
  }

  /**
   * Checks the features that a table may gain and lose in its life. The word lets a later release
   * add one with no new version.
   */
  static void checkFeatures(String name, ByteBuffer page) throws UnsupportedFormatException {
    long features = page.getLong(FEATURES_OFFSET) & ~(NO_JOURNAL | PAGE_SUMS);
    if (features != 0 && version(page) == VERSION) {
      throw unsupported(name, "the unknown feature " + Long.numberOfTrailingZeros(features));
    }
  }

  /** Whether the writers of a table keep a journal, as they do unless its user chose otherwise. */
  public static boolean wantsJournal(ByteBuffer page) {
    return (page.getLong(FEATURES_OFFSET) & NO_JOURNAL) == 0;
  }

  public static void setWantsJournal(ByteBuffer page, boolean wanted) {
    page.putLong(FEATURES_OFFSET, with(page.getLong(FEATURES_OFFSET), NO_JOURNAL, !wanted));
  }

  public static boolean hasPageSums(Image image) {
    return (image.header().getAcquire(FEATURES_OFFSET) & PAGE_SUMS) != 0;
  }

  /** Says whether a table that is not clean has page sums, before any later store. */
  public static void setHasPageSums(Image image, boolean has) {
    Span header = image.header();
    header.putRelease(FEATURES_OFFSET, with(header.getAcquire(FEATURES_OFFSET), PAGE_SUMS, has));
    VarHandle.releaseFence();
  }

  /** Erases the values that a table's header has only while the table is being changed. */
  public static void eraseRecords(Image image) {
    StateLayout.eraseNewValue(image.header().slice(STATE_OFFSET, StateLayout.LENGTH));
    image.header().slice(RECORDS_OFFSET, Image.HEADER_LENGTH - RECORDS_OFFSET).zero();
  }

  private static long with(long features, long feature, boolean on) {
    return on ? features | feature : features & ~feature;
  }

  /** Checks the parity of the two words that name a writer, which no checksum covers. */
  static void checkOwner(String name, ByteBuffer page) throws DamagedIndexException {
    for (int at : new int[] {OWNER_OFFSET, TOKEN_OFFSET}) {
      if (withParity(page.getLong(at)) != page.getLong(at)) {
        throw damaged(name, "the header word at byte " + at + " fails its parity check");
      }
    }
  }

  /** Sets the low byte so that the XOR of all eight is 0. Inverting the word keeps that. */
  public static long withParity(long word) {
    long folded = word & ~0xFFL;
    for (int shift = 32; shift >= 8; shift /= 2) {
      folded ^= folded >>> shift;
    }
    return (word & ~0xFFL) | (folded & 0xFF);
  }

  /** Whether these bytes start an index. */
  public static boolean hasMagic(byte[] start) {
    return start.length >= Long.BYTES
        && ByteBuffer.wrap(start).order(ByteOrder.LITTLE_ENDIAN).getLong() == MAGIC;
  }

  public static int kind(ByteBuffer page) {
    return page.getInt(KIND_OFFSET);
  }

  public static int version(ByteBuffer page) {
    return page.getInt(VERSION_OFFSET);
  }

  /** A word of a header that keeps its value for as long as an image stands for its file. */
  public static Watch fingerprint(Image image) {
    Span word = image.header().slice(FINGERPRINT_OFFSET, Long.BYTES);
    Watch watch = image.watched();
    return watch != null ? watch : new Watch(word, word.getAcquire(0));
  }

  /** The live table state of an image. */
  public static TableState state(Image image) {
    Span span = image.header().slice(STATE_OFFSET, StateLayout.LENGTH);
    Watch watch = image.watched();
    if (watch != null) {
      // Any change to the real table changes that word, which never has its own complement.
      return TableState.stored(span, watch, new Watch(watch.word(), ~watch.value()));
    }
    Span seal = image.header().slice(SEAL_OFFSET, Long.BYTES);
    return TableState.stored(span, fingerprint(image), new Watch(seal, Seal.DIRTY));
  }

  /**
   * The position in a header, or none if it is damaged. Where it and its check disagree, a clean
   * seal may tell which is right.
   */
  public static OptionalLong position(ByteBuffer page) {
    long stored = StateLayout.positionIn(stateOf(page));
    long checked = StateLayout.checkedPositionIn(stateOf(page));
    if (stored == checked) {
      return OptionalLong.of(stored);
    }
    ByteBuffer tried = Image.newPage().put(0, page, 0, Image.HEADER_LENGTH);
    return LongStream.of(stored, checked)
        .filter(
            position -> {
              StateLayout.setPositionIn(stateOf(tried), position);
              return Seal.cleanWord(tried) == page.getLong(SEAL_OFFSET);
            })
        .findFirst();
  }

  /** Whether no writer has changed the entries, or converted the file, since a header was read. */
  public static boolean hasSameState(Image image, ByteBuffer before) {
    return stateOf(before).equals(stateOf(image.readHeader()))
        && !state(image).seqlock().isOverwritten();
  }

  /** The table state's part of a header. */
  public static ByteBuffer stateOf(ByteBuffer page) {
    return page.slice(STATE_OFFSET, StateLayout.LENGTH).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Undoes one changed bit in the fixed part. Returns whether that part now passes its CRC. */
  public static boolean mend(ByteBuffer page) {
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

  public static IOException frozen(String name) {
    return new IOException(
        name
            + " is frozen and cannot be changed in place. 'quintab load', 'quintab remove' and Builder.edit"
            + " write it again with changes, and 'quintab merge --wide FROZEN COPY' makes a changeable copy");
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
