package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.layout.Watch;
import dev.quintab.core.memory.Memory;
import dev.quintab.core.memory.Region;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.PageSums;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One frozen file. A lookup reads its bucket's record in the {@link Directory}, and then compares
 * its key's block with those of the bucket's entries.
 *
 * <p>Pages are checked a <i>section</i> at a time, so that a lookup tests only one flag. A section
 * is one page of the directory, with the pages of its entries. The overflow list is the last.
 */
public final class FrozenTable implements Resource {

  private static final int SECTION_SHIFT = 7;
  private static final int SECTION_BUCKETS = Directory.RECORD_BUCKETS << SECTION_SHIFT;

  /** The bits that an unaligned word has in any case, from a bit of its first byte on. */
  private static final int ONE_LOAD = Long.SIZE - Byte.SIZE + 1;

  final Image image;
  final FrozenLayout layout;
  final Buckets buckets;
  final PageSums sums;
  final int entryBits;

  private final Region body;

  // A body in one piece is read directly, which spares each load several instructions.
  private final boolean whole;
  private final @Nullable Object segment;
  private final long address;

  // The header's word that tells this file from any other, and its value.
  private final @Nullable Object headerSegment;
  private final long fingerprintAddress;
  private final long fingerprint;

  private final long digest;
  private final long position;
  private final long missingValue;
  private final long directoryStart;
  private final long firstBit;
  private final long overflowStart;

  /** How many entries lie in buckets. */
  private final long ranked;

  private final long keyBase;
  private final int blockBits;
  private final long blockMask;
  private final long valueBase;
  private final long valueMask;
  private final boolean wideValues;

  /** The sections that have passed. Two threads that race only check one twice. */
  private final boolean[] checked;

  /** The same for pages, with a bit for each. */
  private final long[] passed;

  /** How many sections of the directory have yet to pass. At 0, a lookup need not find its own. */
  private int unchecked;

  /** Reads an image whose fixed part is sound. If it is cut short, only whole pages may be used. */
  FrozenTable(Image image, ByteBuffer header) throws DamagedIndexException {
    this.image = image;
    layout = FrozenLayout.read(image.name(), header);
    buckets = layout.buckets();
    body = image.body();
    whole = body.wholeSpan() != null;
    Span span = Objects.requireNonNullElse(body.wholeSpan(), image.header());
    segment = span.segment();
    address = span.address();
    Watch watch = Header.fingerprint(image);
    headerSegment = watch.word().segment();
    fingerprintAddress = watch.word().address();
    fingerprint = watch.value();
    digest = StateLayout.digestIn(Header.stateOf(header));
    position = StateLayout.positionIn(Header.stateOf(header));
    missingValue = header.getLong(Header.MISSING_VALUE_OFFSET);
    directoryStart = layout.directoryStart();
    sums = PageSums.before(image, directoryStart, layout.covered(), layout.identity());
    firstBit = layout.entriesStart() * Byte.SIZE;
    overflowStart = layout.overflowStart();
    entryBits = layout.entryBits();
    ranked = layout.entries() - layout.overflow();
    keyBase = layout.blocks().base();
    blockBits = layout.blocks().bits();
    blockMask = layout.blocks().mask();
    valueBase = layout.values().base();
    valueMask = layout.values().mask();
    wideValues = layout.values().bits() > ONE_LOAD;
    checked = new boolean[(int) ((layout.records() - 1) >>> SECTION_SHIFT) + 2];
    unchecked = checked.length - 1;
    passed = new long[sums.pages() / Long.SIZE + 1];
  }

  /**
   * Reads the frozen index in an image with a checked header, and takes the image over. One of the
   * first version is imported into memory.
   */
  public static FrozenTable open(Image image, Importer importer) throws IOException {
    FrozenTable table = null;
    try {
      ByteBuffer header = finishedHeader(image);
      Image current = Version1File.isOne(header) ? importer.copy(image) : image;
      table = new FrozenTable(current, current.readHeader());
      return table;
    } finally {
      if (table == null || !table.image.isSameMapping(image)) {
        image.free();
      }
    }
  }

  /** Returns the header of a frozen index, or throws if any of it is damaged. */
  static ByteBuffer finishedHeader(Image image) throws IOException {
    ByteBuffer header = image.readHeader();
    if (Header.kind(header) != Header.FROZEN || !Seal.isClean(image)) {
      throw Header.damaged(image.name(), "it is not a finished frozen index");
    }
    return header;
  }

  long get(long key, long absent) {
    if (unchecked != 0) {
      requireChecked(Directory.recordOf(buckets.bucketOf(key)));
    }
    return search(key, absent);
  }

  /** As {@link #get}, but it reads from the disk, and checks, only the pages that it needs. */
  long getSingly(long key, long absent) {
    long bucket = buckets.bucketOf(key);
    long record = recordOffset(Directory.recordOf(bucket));
    checkSingly(record, record + 1);
    checkSingly(startOf(span(bucket)), endOf(span(bucket)));
    return search(key, absent);
  }

  private long search(long key, long absent) {
    long bucket = buckets.bucketOf(key);
    long record = Directory.recordOf(bucket);
    long word = Directory.wordOf(bucket, record);
    long sizes = sizesAt(record, word);
    long size = Directory.size(bucket, sizes);
    long bit = firstBit + rank(record, word, bucket, sizes) * entryBits;
    long block = blockOf(key);
    if (size == 0) {
      return absent;
    }
    // The first entry is passed with no branch, so the loop's first test mostly goes one way.
    long passed = -(blockAt(bit) ^ block) >> 63;
    bit += entryBits & passed;
    for (long left = size + passed; left != 0; left--, bit += entryBits) {
      long start = wordAt(bit >>> 3) >>> (bit & 7);
      if ((start & blockMask) == block) {
        return entryBits <= ONE_LOAD
            ? valueBase + ((start >>> blockBits) & valueMask)
            : valueAt(bit);
      }
    }
    return size == Directory.FULL ? getOverflowed(key, absent) : absent;
  }

  private long sizesAt(long record, long word) {
    return wordAt(recordOffset(record) + word * Long.BYTES);
  }

  /** Reads a bucket's rank. No bytes that are copied over the file can lead outside its entries. */
  private long rank(long record, long word, long bucket, long sizes) {
    long ranks = wordAt(recordOffset(record) + Directory.RANKS_OFFSET);
    long rank = Directory.rank(bucket, word, sizes, ranks);
    if (rank + Directory.size(bucket, sizes) > ranked) {
      throw damage("its directory points past its entries");
    }
    return rank;
  }

  long recordOffset(long record) {
    return directoryStart + record * Directory.RECORD_LENGTH;
  }

  long span(long record, long bucket) {
    long word = Directory.wordOf(bucket, record);
    long sizes = sizesAt(record, word);
    return Directory.span(rank(record, word, bucket, sizes), Directory.size(bucket, sizes));
  }

  long span(long bucket) {
    return span(Directory.recordOf(bucket), bucket);
  }

  /** The bit at which a bucket's entries start. */
  long firstBitOf(long span) {
    return firstBit + Directory.rankIn(span) * entryBits;
  }

  /** The first byte that is read for a bucket's entries. */
  long startOf(long span) {
    return firstBitOf(span) >>> 3;
  }

  /** The end of the bytes that may be read for a bucket's entries. */
  long endOf(long span) {
    return ((firstBitOf(span) + (long) Directory.sizeIn(span) * entryBits) >>> 3)
        + FrozenLayout.OVERREAD;
  }

  /** A key's block, counted from the key base. Outside the range of keys, no entry has it. */
  long blockOf(long key) {
    return (key - keyBase) >>> buckets.bits();
  }

  long blockAt(long bit) {
    return (wordAt(bit >>> 3) >>> (bit & 7)) & blockMask;
  }

  /** The value of the entry that starts at a bit. */
  long valueAt(long entry) {
    long bit = entry + blockBits;
    long field = wordAt(bit >>> 3) >>> (bit & 7);
    if (wideValues) {
      field |= wordAt((bit >>> 3) + 1) << (Byte.SIZE - (bit & 7));
    }
    return valueBase + (field & valueMask);
  }

  long wordAt(long offset) {
    return whole
        ? Memory.get(segment, Memory.SEGMENTS ? offset : address + offset)
        : body.getUnaligned(offset);
  }

  private long getOverflowed(long key, long absent) {
    requireSection(checked.length - 1);
    for (long low = 0, high = layout.overflow(); low < high; ) {
      long middle = (low + high) >>> 1;
      long found = body.get(overflowOffset(middle));
      if (found == key) {
        return body.get(overflowOffset(middle) + Long.BYTES);
      }
      if (found < key) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return absent;
  }

  long overflowOffset(long index) {
    return overflowStart + index * FrozenLayout.OVERFLOW_ENTRY_LENGTH;
  }

  /** Adds the entries of a record's buckets, and checks no page. */
  void collect(long record, EntryBuffer out) {
    for (int word = 0; word < Directory.SIZE_WORDS; word++) {
      long first = record * Directory.RECORD_BUCKETS + (long) word * Directory.WORD_BUCKETS;
      long last = first + Directory.WORD_BUCKETS - 1;
      long sizes = sizesAt(record, word);
      long end = rank(record, word, last, sizes) + Directory.size(last, sizes);
      // Counting the sizes down, from the last entry, takes no branch for each bucket.
      for (long bit = firstBit + end * entryBits; sizes != 0; ) {
        int bucket = Directory.lastWithEntries(sizes);
        sizes = Directory.withOneLess(sizes, bucket);
        bit -= entryBits;
        long blockStart = keyBase + (blockAt(bit) << buckets.bits());
        out.add(buckets.keyIn(first + bucket, blockStart), valueAt(bit));
      }
    }
  }

  /** Adds an entry of the overflow list, and checks no page. */
  void collectOverflowed(long index, EntryBuffer out) {
    out.add(body.get(overflowOffset(index)), body.get(overflowOffset(index) + Long.BYTES));
  }

  /** Throws unless a record and its entries pass their checksums, or have done so before. */
  void requireChecked(long record) {
    requireSection((int) (record >>> SECTION_SHIFT));
  }

  void requireOverflowChecked() {
    requireSection(checked.length - 1);
  }

  private void requireSection(int section) {
    if (!checked[section]) {
      checkSection(section);
    }
  }

  private void checkSection(int section) {
    if (section == checked.length - 1) {
      checkPages(overflowStart, layout.end());
    } else {
      long first = (long) section * SECTION_BUCKETS;
      long offset = recordOffset(Directory.recordOf(first));
      checkPages(offset, offset + 1);
      long last = Math.min(first + SECTION_BUCKETS, buckets.count()) - 1;
      checkPages(startOf(span(first)), endOf(span(last)));
    }
    noteChecked(section);
  }

  private synchronized void noteChecked(int section) {
    if (!checked[section] && section != checked.length - 1) {
      unchecked--;
    }
    checked[section] = true;
  }

  private void checkSingly(long from, long to) {
    image.disk().load(Image.HEADER_LENGTH + from, to - from);
    for (int page = pageOf(from); page <= pageOf(to - 1); page++) {
      if (!hasPassed(page)) {
        sums.load(page);
      }
    }
    checkPages(from, to);
  }

  private boolean hasPassed(int page) {
    return ((passed[page / Long.SIZE] >>> page) & 1) != 0;
  }

  private void checkPages(long from, long to) {
    for (int page = pageOf(from); page <= pageOf(to - 1); page++) {
      if (hasPassed(page)) {
        continue;
      }
      if (!sums.passes(page)) {
        throw damage(sums.describeFailure(page) + ". 'quintab recover' saves what it can");
      }
      passed[page / Long.SIZE] |= 1L << page;
    }
  }

  /** The number that the sums give the page with an offset of the body. */
  int pageOf(long offset) {
    return (int) ((offset - directoryStart) >>> PageSums.PAGE_SHIFT);
  }

  private UncheckedIOException damage(String cause) {
    requireSameFile();
    return Errors.unchecked(Header.damaged(image.name(), cause));
  }

  /** Brings the file into memory, and checks it now. */
  void preload() {
    image.load();
    for (int section = 0; section < checked.length; section++) {
      try {
        checkSection(section);
      } catch (UncheckedIOException damage) {
        // The other sections can still be read, and this one fails again at its use.
      }
    }
  }

  /** Throws if what was just read may have come from bytes that were copied over the file. */
  void requireSameFile() {
    if (Memory.getAcquire(headerSegment, Memory.SEGMENTS ? 0 : fingerprintAddress) != fingerprint) {
      throw Errors.overwritten(image.name());
    }
  }

  long size() {
    return layout.entries();
  }

  long digest() {
    return digest;
  }

  long position() {
    return position;
  }

  long missingValue() {
    return missingValue;
  }

  long bytes() {
    return image.length() + checked.length + (long) passed.length * Long.BYTES;
  }

  @Override
  public void free() {
    image.free();
  }
}
