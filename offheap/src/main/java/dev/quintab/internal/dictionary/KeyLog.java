package dev.quintab.internal.dictionary;

import dev.quintab.DamagedIndexException;
import dev.quintab.KeyDictionary;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.index.Errors;
import java.nio.ByteBuffer;

/**
 * Keys in the order of their ids, in bytes that only grow. docs/format.md is the specification.
 *
 * <p>A <i>block</i> has 1,024 keys. Those that are as long as its first lie end to end. From the
 * first that is not, the rest follow an array of their ends. Each block has an entry in a
 * directory, whose extents double in length and lie among the blocks.
 *
 * <pre>
 *  entry:  | first key's location | array's offset, and keys before it | checksum so far | 0 |
 * </pre>
 *
 * A store of the header's count publishes a key. No byte that a published key depends on ever
 * changes, so a reader needs no retry, and a power loss spares what was synced. Offsets are checked
 * before each use, since they may be damaged.
 */
final class KeyLog {
  private static final int BLOCK_BITS = 10;
  static final int BLOCK = 1 << BLOCK_BITS;

  // A mark is a count of keys, and above it some bits of their checksum.
  static final int MARK_OFFSET = 192;
  static final int SYNCED_MARK_OFFSET = 200;

  /** The digest of the table, as the last writer closed it. */
  static final int TABLE_DIGEST_OFFSET = 208;

  /** Rises when the file has grown or has a new writer, so that readers look again. */
  static final int EPOCH_OFFSET = 216;

  static final int WRITERS_OFFSET = 224;
  private static final int EXTENTS_OFFSET = 256;

  static final long MOST_KEYS = (1L << 34) - 1;

  /** The location of a key that lies outside the log. */
  static final long NOWHERE = -1;

  /** A location is an offset, and below it a length of this many bits. */
  private static final int LENGTH_BITS = 21;

  private static final int LINES_GUESSED = 4;

  private static final int ENTRY_LENGTH = 32;
  private static final int SPLIT_OFFSET = 8;
  private static final int CHECKSUM_OFFSET = 16;

  final Image image;
  private final Span header;
  private final Region body;

  /** The last offset from which a word can be read. */
  private final long limit;

  KeyLog(Image image) {
    this.image = image;
    header = image.header();
    body = image.body();
    limit = (body.bytes() & -Long.BYTES) - Long.BYTES;
  }

  long get(int headerOffset) {
    return header.getAcquire(headerOffset);
  }

  void put(int headerOffset, long word) {
    header.putRelease(headerOffset, word);
  }

  static long mark(long count, long checksum) {
    return count | (checksum & ~MOST_KEYS);
  }

  static long countOf(long mark) {
    return mark & MOST_KEYS;
  }

  private boolean holds(long offset, long length) {
    return offset >= 0 && offset <= limit - length;
  }

  /** The offset of the entry of an id's block. Extent e has those of 2^e blocks. */
  private long entryOf(long id) {
    long number = (id >>> BLOCK_BITS) + 1;
    return get(extentOffset(number)) + (number - Long.highestOneBit(number)) * ENTRY_LENGTH;
  }

  private static int extentOffset(long number) {
    return EXTENTS_OFFSET + Long.BYTES * (Long.SIZE - 1 - Long.numberOfLeadingZeros(number));
  }

  /** The checksum of the keys before an id's block, or 0 if that lies outside the log. */
  long checksumBefore(long id) {
    long entry = entryOf(id);
    return holds(entry, ENTRY_LENGTH) ? body.getUnaligned(entry + CHECKSUM_OFFSET) : 0;
  }

  /** Where a key lies, or {@link #NOWHERE}. */
  long locate(long id) {
    return follow(lookUp(id), id);
  }

  /**
   * Asks the directory about a key. Returns its location, or else the complement of the offset of
   * its place in its block's array of ends.
   */
  long lookUp(long id) {
    long entry = entryOf(id);
    if (!holds(entry, ENTRY_LENGTH)) {
      return NOWHERE;
    }
    long split = body.getUnaligned(entry + SPLIT_OFFSET);
    int index = (int) id & (BLOCK - 1);
    int alike = (int) split & (BLOCK - 1);
    if (alike == 0 || index < alike) {
      long first = body.getUnaligned(entry);
      return location(offsetOf(first) + (long) index * lengthOf(first), lengthOf(first));
    }
    long place = (split >>> BLOCK_BITS) + (long) Integer.BYTES * (index - alike);
    return holds(place, 0) ? ~place : NOWHERE;
  }

  /** Turns what {@link #lookUp} has returned into a location. */
  long follow(long answer, long id) {
    if (answer >= NOWHERE) {
      return answer;
    }
    long pair = body.getUnaligned(~answer);
    long start = pair & 0xFFFF_FFFFL;
    long afterEnds = ~answer + endsLength((int) id & (BLOCK - 1));
    return location(afterEnds + start, (pair >>> Integer.SIZE) - start);
  }

  /**
   * Sends for the lines where a key would lie if all in its block were equally long, so that this
   * miss overlaps that of its end. The next block has begun.
   */
  void fetchAround(long id, long[] offsets) {
    long entry = entryOf(id);
    long nextEntry = entryOf(id + BLOCK);
    if (holds(entry, 0) && holds(nextEntry, 0)) {
      long first = offsetOf(body.getUnaligned(entry)) + endsLength(1);
      long length = offsetOf(body.getUnaligned(nextEntry)) - first;
      long from = first + ((length * (id & (BLOCK - 1))) >> BLOCK_BITS) - CacheLine.LENGTH;
      for (int i = 0; i < LINES_GUESSED; i++) {
        offsets[i] = from + (long) i * CacheLine.LENGTH;
      }
      fetch(offsets, holds(from, LINES_GUESSED * CacheLine.LENGTH) ? LINES_GUESSED : 0);
    }
  }

  /** The array starts with a 0, which is where its first key starts. */
  private static int endsLength(int alike) {
    return Integer.BYTES * (BLOCK - alike + 1);
  }

  private long location(long offset, long length) {
    return (length >= 0 && length <= KeyDictionary.LONGEST_KEY && holds(offset, length))
        ? offset << LENGTH_BITS | length
        : NOWHERE;
  }

  private static long offsetOf(long location) {
    return location >>> LENGTH_BITS;
  }

  private static int lengthOf(long location) {
    return (int) location & ((1 << LENGTH_BITS) - 1);
  }

  /** Notes an offset in a key's first cache line and in its last, and returns the next place. */
  static int noteLines(long location, long[] offsets, int at) {
    if (location == NOWHERE) {
      return at;
    }
    long first = offsetOf(location);
    long last = first + Math.max(0, lengthOf(location) - 1);
    offsets[at] = first;
    offsets[at + 1] = last;
    // The last counts if it lies in another line. A branch would often guess that wrong.
    return at + 1 + (int) ((CacheLine.LENGTH - 1 - (first ^ last)) >>> (Long.SIZE - 1));
  }

  /** Brings some offsets into the cache, in a loop so short that many misses overlap. */
  void fetch(long[] offsets, int count) {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += body.get(offsets[i] & -Long.BYTES);
    }
    // A store keeps the loads from being dropped.
    offsets[0] = sum;
  }

  boolean matches(long location, KeyBatch keys, int index) {
    int left = keys.length(index);
    // No key is as long as NOWHERE says.
    if (lengthOf(location) != left) {
      return false;
    }
    long offset = offsetOf(location);
    int at = keys.start(index);
    long difference = 0;
    for (; left > Long.BYTES; left -= Long.BYTES, offset += Long.BYTES, at += Long.BYTES) {
      difference |= body.getUnaligned(offset) ^ keys.word(at);
    }
    long last = (body.getUnaligned(offset) ^ keys.word(at)) << (-Byte.SIZE * left);
    return left == 0 || (difference | last) == 0;
  }

  /** Adds a stored key to a batch. Returns false if it lies outside the log. */
  boolean read(long id, KeyBatch keys) {
    long location = locate(id);
    if (location != NOWHERE) {
      keys.add(body, offsetOf(location), lengthOf(location));
    }
    return location != NOWHERE;
  }

  /** Where this many keys end. The last has been checked. */
  long end(long count) {
    long last = count == 0 ? 0 : locate(count - 1);
    return offsetOf(last) + lengthOf(last);
  }

  /** Gives a new header the places of the extents that this many keys use. */
  void copyExtents(long count, ByteBuffer page) {
    for (long number = 1; (number - 1) * BLOCK < count; number *= 2) {
      page.putLong(extentOffset(number), get(extentOffset(number)));
    }
  }

  /** The most bytes that the log needs for one more key. */
  static long needed(long id, long end, int length) {
    long directory = id % BLOCK == 0 ? extentLength(id) + 2L * CacheLine.LENGTH : endsLength(1);
    return end + directory + length + 2L * Long.BYTES;
  }

  /** The length of the extent that starts with the block of this first id, or 0. */
  private static long extentLength(long id) {
    long number = id / BLOCK + 1;
    return Long.bitCount(number) == 1 ? number * ENTRY_LENGTH : 0;
  }

  /**
   * Writes the next key, and returns where it ends. It overwrites whatever an unpublished key left.
   *
   * @param end that of the keys before it
   * @param checksum that of the keys before it
   */
  long append(long id, long end, long checksum, KeyBatch keys, int index) {
    int length = keys.length(index);
    long offset =
        id % BLOCK == 0 ? startBlock(id, end, length, checksum) : continueBlock(id, end, length);
    keys.copyTo(body, offset, index);
    return offset + length;
  }

  private long startBlock(long id, long end, int length, long checksum) {
    long offset = CacheLine.align(end, CacheLine.LENGTH);
    if (extentLength(id) != 0) {
      put(extentOffset(id / BLOCK + 1), offset);
      offset = CacheLine.align(offset + extentLength(id), CacheLine.LENGTH);
    }
    long entry = entryOf(id);
    if (!holds(entry, ENTRY_LENGTH) || entry > offset - ENTRY_LENGTH) {
      throw Errors.unchecked(damaged(id, id));
    }
    body.putUnaligned(entry, location(offset, length));
    body.putUnaligned(entry + SPLIT_OFFSET, 0);
    body.putUnaligned(entry + CHECKSUM_OFFSET, checksum);
    return offset;
  }

  private long continueBlock(long id, long end, int length) {
    long entry = entryOf(id);
    long split = body.getUnaligned(entry + SPLIT_OFFSET);
    int index = (int) id & (BLOCK - 1);
    int alike = (int) split & (BLOCK - 1);
    long offset = end;
    if (alike == 0 || alike >= index) {
      boolean same = length == lengthOf(body.getUnaligned(entry));
      long next = same ? 0 : end * BLOCK + index;
      if (next != split) {
        body.putUnaligned(entry + SPLIT_OFFSET, next);
      }
      if (same) {
        return end;
      }
      split = next;
      alike = index;
      offset += endsLength(alike);
    }
    long ends = split / BLOCK;
    long start = offset - ends - endsLength(alike);
    body.putUnaligned(
        ends + (long) Integer.BYTES * (index - alike), (start + length) << Integer.SIZE | start);
    return offset;
  }

  DamagedIndexException damaged(long firstId, long lastId) {
    return Header.damaged(
        image.name(),
        (firstId == lastId
                ? "the key of id " + firstId
                : "a key among the ids " + firstId + " to " + lastId)
            + " fails its check. 'quintab recover' saves the others");
  }
}
