package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.EntryConsumer;
import dev.quintab.core.layout.Range;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.internal.file.Checksums;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Lists the entries of a frozen file of the first version, which a perfect hash laid out. It reads
 * the slots in order, and so needs no hashing.
 *
 * <pre>
 *  header:    40 parts | 48 key base | 56 value base | 64 key bits | 68 value bits | 72 directory CRC
 *  body:      directory | part 0 | part 1 ...                    each padded to a cache line
 *  directory: for each part:  0 slots | 4 buckets | 8 entries | 16 CRC | 24 start
 *  part:      a byte for each bucket | for each slot, its key's bits, then its value's
 * </pre>
 *
 * A slot that no key has repeats the entry before it.
 */
final class Version1File {
  private static final int PARTS_OFFSET = 40;
  private static final int KEY_BASE_OFFSET = 48;
  private static final int VALUE_BASE_OFFSET = 56;
  private static final int KEY_BITS_OFFSET = 64;
  private static final int VALUE_BITS_OFFSET = 68;
  private static final int DIRECTORY_CRC_OFFSET = 72;
  private static final int RECORD_LENGTH = 32;
  private static final int ENTRIES_OFFSET = 8;
  private static final int CRC_OFFSET = 16;
  private static final int START_OFFSET = 24;

  private final Region body;
  private final long parts;
  private final Range keys;
  private final Range values;
  private final int directoryCrc;

  Version1File(Image image, ByteBuffer header) throws DamagedIndexException {
    body = image.body();
    parts = header.getLong(PARTS_OFFSET);
    keys = new Range(header.getLong(KEY_BASE_OFFSET), header.getInt(KEY_BITS_OFFSET));
    values = new Range(header.getLong(VALUE_BASE_OFFSET), header.getInt(VALUE_BITS_OFFSET));
    directoryCrc = header.getInt(DIRECTORY_CRC_OFFSET);
    if (parts < 1
        || parts > (body.bytes() & -CacheLine.LENGTH) / RECORD_LENGTH
        || Math.min(keys.bits(), values.bits()) < 0
        || Math.max(keys.bits(), values.bits()) > Long.SIZE) {
      throw Header.damaged(image.name(), "its directory is cut short or absurd: parts=" + parts);
    }
  }

  static boolean isOne(ByteBuffer frozenHeader) {
    return Header.version(frozenHeader) == Header.FIRST_VERSION;
  }

  /** The entries of such a file. Going through them throws if any is damaged. */
  static FrozenSource source(Image image) throws IOException {
    ByteBuffer header = FrozenTable.finishedHeader(image);
    return new FrozenSource(
        StateLayout.sizeIn(Header.stateOf(header)),
        0,
        action -> {
          List<String> faults = new ArrayList<>();
          FrozenCheck.salvage(image, header, action, faults);
          if (!faults.isEmpty()) {
            throw new DamagedIndexException(faults.get(0));
          }
          return 0;
        });
  }

  /** Passes on the entries of each part that is whole. */
  void forEach(EntryConsumer action, List<String> faults) {
    EntryBuffer entries = new EntryBuffer();
    for (long part = 0; part < parts; part++) {
      entries.truncate(0);
      if (!collect(part * RECORD_LENGTH, entries)) {
        faults.add("part " + part + " is cut short or fails its checksum");
        continue;
      }
      for (int i = 0; i < entries.count(); i++) {
        action.accept(entries.key(i), entries.value(i));
      }
    }
    if (Checksums.crc(body, 0, padded(parts * RECORD_LENGTH)) != directoryCrc) {
      faults.add("its directory, from byte " + Image.HEADER_LENGTH + ", fails its checksum");
    }
  }

  /** Adds the entries of the part with this record. Returns whether they can be trusted. */
  private boolean collect(long record, EntryBuffer out) {
    int entryBits = keys.bits() + values.bits();
    long slots = body.get(record) & 0xFFFF_FFFFL;
    int count = (int) body.get(record + ENTRIES_OFFSET);
    long start = body.get(record + START_OFFSET);
    long firstSlot = start + padded(body.get(record) >>> Integer.SIZE);
    long end = firstSlot + padded(slots * entryBits / Byte.SIZE + 1);
    boolean inside = start > 0 && start < end && start == padded(start) && end <= body.bytes();
    if (!inside || Checksums.crc(body, start, end) != (int) body.get(record + CRC_OFFSET)) {
      return false;
    }
    for (long slot = 0; slot < slots && count != 0; slot++) {
      long bit = firstSlot * Byte.SIZE + slot * entryBits;
      long key = read(keys, bit);
      if (slot == 0 || key != out.key(out.count() - 1)) {
        out.add(key, read(values, bit + keys.bits()));
      }
    }
    return out.count() == count;
  }

  /** Reads the field that starts at a bit. It touches no word that the field does not. */
  private long read(Range range, long bit) {
    long low = body.get(bit >>> 6 << 3) >>> bit;
    // If the field lies in one word, this is that word again, and the mask drops it.
    long high = body.get((bit + range.bits() - 1) >>> 6 << 3) << 1 << ~bit;
    return range.base() + ((low | high) & range.mask());
  }

  private static long padded(long bytes) {
    return CacheLine.align(bytes, CacheLine.LENGTH);
  }
}
