package dev.quintab.internal.frozen;

import dev.quintab.core.memory.CacheLine;

/**
 * The bytes of a frozen index after the common header fields. docs/format.md is the specification.
 *
 * <pre>
 *  header:    40 parts | 48 key base | 56 value base | 64 key bits | 68 value bits | 72 directory CRC
 *  body:      directory | part 0 | part 1 ...                    each padded to a cache line
 *  directory: for each part:  0 slots | 4 buckets | 8 entries | 12 attempt | 16 CRC | 24 start
 *  part:      a pilot byte for each bucket | for each slot, its key's bits, then its value's
 * </pre>
 *
 * A slot that no key has repeats the entry before it. That key hashes elsewhere, so it never
 * matches there, and no value is needed to mark an empty slot.
 */
final class FrozenLayout {
  static final int PARTS_OFFSET = 40;
  static final int KEY_BASE_OFFSET = 48;
  static final int VALUE_BASE_OFFSET = 56;
  static final int KEY_BITS_OFFSET = 64;
  static final int VALUE_BITS_OFFSET = 68;
  static final int DIRECTORY_CRC_OFFSET = 72;

  static final int RECORD_LENGTH = 32;
  static final int SLOTS_OFFSET = 0;
  static final int BUCKETS_OFFSET = 4;
  static final int ENTRIES_OFFSET = 8;
  static final int ATTEMPT_OFFSET = 12;
  static final int CRC_OFFSET = 16;

  /**
   * Where the part starts in the body. It is stored, so that one bad record loses only its part.
   */
  static final int START_OFFSET = 24;

  static final int MOST_PARTS = 1 << 22;

  private FrozenLayout() {}

  static long padded(long bytes) {
    return bytes + CacheLine.padding(bytes);
  }

  static long directoryLength(long parts) {
    return padded(parts * RECORD_LENGTH);
  }

  /** At least one word of entries, so that a field of no bits can be loaded like any other. */
  static long partLength(long buckets, long slots, int entryBits) {
    return padded(buckets) + padded(slots * entryBits / Byte.SIZE + 1);
  }
}
