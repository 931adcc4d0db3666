package dev.quintab.internal.frozen;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.EntryBuffer;
import dev.quintab.internal.file.Checksums;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * One frozen file. A lookup reads its part's record on the heap, one pilot and one slot. The
 * records are checked at opening, so no damage to the rest can lead a lookup outside the mapping.
 */
public final class FrozenTable implements Resource {
  /** Where a part lies in the body, and how its keys are spread. */
  record Part(
      long seed,
      long start,
      long firstBit,
      long end,
      int buckets,
      int slots,
      int entries,
      int crc) {}

  final Image image;
  final Region body;
  final long seed;
  final Packing keys;
  final Packing values;
  final int entryBits;
  final Part[] parts;

  private final TableState state;

  /** The parts that have passed their checksum. Two threads that race only check one twice. */
  private final @Nullable Part[] checked;

  private final long size;
  private final long digest;

  private FrozenTable(Image image, ByteBuffer header) throws DamagedIndexException {
    this.image = image;
    body = image.body();
    seed = header.getLong(Header.SEED_OFFSET);
    keys =
        Packing.of(
            header.getLong(FrozenLayout.KEY_BASE_OFFSET),
            header.getInt(FrozenLayout.KEY_BITS_OFFSET));
    values =
        Packing.of(
            header.getLong(FrozenLayout.VALUE_BASE_OFFSET),
            header.getInt(FrozenLayout.VALUE_BITS_OFFSET));
    entryBits = keys.bits() + values.bits();
    state = Header.state(image);
    size = state.totals().sizeAcquire();
    digest = state.totals().digestAcquire();
    long count = header.getLong(FrozenLayout.PARTS_OFFSET);
    if (count < 1
        || count > FrozenLayout.MOST_PARTS
        || FrozenLayout.directoryLength(count) > body.bytes()
        || Math.min(keys.bits(), values.bits()) < 0
        || Math.max(keys.bits(), values.bits()) > Long.SIZE) {
      throw Header.damaged(
          image.name(),
          "its directory is cut short or absurd: parts=" + count + " entryBits=" + entryBits);
    }
    parts = new Part[(int) count];
    checked = new Part[parts.length];
    for (int i = 0; i < count; i++) {
      long record = (long) i * FrozenLayout.RECORD_LENGTH;
      long start = body.get(record + FrozenLayout.START_OFFSET);
      int slots = field(record + FrozenLayout.SLOTS_OFFSET);
      int buckets = field(record + FrozenLayout.BUCKETS_OFFSET);
      long end =
          start + FrozenLayout.partLength(Math.max(1, buckets), Math.max(1, slots), entryBits);
      parts[i] =
          new Part(
              PerfectHash.partSeed(seed, field(record + FrozenLayout.ATTEMPT_OFFSET)),
              start,
              (start + FrozenLayout.padded(buckets)) * Byte.SIZE,
              end,
              buckets,
              slots,
              field(record + FrozenLayout.ENTRIES_OFFSET),
              field(record + FrozenLayout.CRC_OFFSET));
    }
  }

  /** Reads the frozen table in an image with a checked header, or frees the image. */
  public static FrozenTable open(Image image) throws IOException {
    try {
      if (Header.kind(image.readHeader()) != Header.FROZEN || !Seal.isClean(image)) {
        throw Header.damaged(image.name(), "it is not a finished frozen index");
      }
      return read(image);
    } catch (IOException | RuntimeException | Error e) {
      image.free();
      throw e;
    }
  }

  private static FrozenTable read(Image image) throws DamagedIndexException {
    ByteBuffer header = image.readHeader();
    FrozenTable table = new FrozenTable(image, header);
    if (table.crc(0, FrozenLayout.directoryLength(table.parts.length))
        != header.getInt(FrozenLayout.DIRECTORY_CRC_OFFSET)) {
      throw Header.damaged(
          image.name(), "its directory, from byte " + Image.HEADER_LENGTH + ", fails its checksum");
    }
    boolean sane =
        Arrays.stream(table.parts)
            .allMatch(part -> table.isSane(part) && (part.entries > 0 || table.size == 0));
    if (!sane
        || Arrays.stream(table.parts).mapToLong(Part::entries).sum() != table.size
        || table.parts[table.parts.length - 1].end
            != header.getLong(Header.LENGTH_OFFSET) - Image.HEADER_LENGTH) {
      throw Header.damaged(image.name(), "its directory does not fit its length and size");
    }
    return table;
  }

  /** Reads what there is of a damaged image. Only its {@link #isSane} parts may be used. */
  public static FrozenTable readUnchecked(Image image, ByteBuffer header)
      throws DamagedIndexException {
    return new FrozenTable(image, header);
  }

  boolean isSane(Part part) {
    return part.buckets > 0
        && part.slots > 0
        && part.entries >= 0
        && part.entries <= part.slots
        && part.start > 0
        && CacheLine.padding(part.start) == 0
        && part.start < part.end
        && part.end <= body.bytes();
  }

  private int field(long offset) {
    return (int) (body.get(offset & -Long.BYTES) >>> (offset * Byte.SIZE));
  }

  /** The part with a number, which is checked at its first use. */
  Part checkedPart(int number) {
    Part part = checked[number];
    return part == null ? check(number) : part;
  }

  private Part check(int number) {
    if (!isWhole(parts[number])) {
      requireSameFile();
      DamagedIndexException damage = new DamagedIndexException(describeFailure(number));
      throw Errors.unchecked(damage);
    }
    checked[number] = parts[number];
    return parts[number];
  }

  /** Brings the file into memory, and checks it now. A part that fails does so again at its use. */
  void preload() {
    image.load();
    Arrays.setAll(checked, number -> isWhole(parts[number]) ? parts[number] : null);
  }

  boolean isWhole(Part part) {
    return isSane(part) && crc(part.start, part.end) == part.crc;
  }

  String describeFailure(int number) {
    Part part = parts[number];
    return String.format(
        Locale.ROOT,
        "%s is damaged: part %d (bytes %d to %d, %d entries) is cut short or fails its checksum",
        image.name(),
        number,
        Image.HEADER_LENGTH + part.start,
        Image.HEADER_LENGTH + part.end - 1,
        part.entries);
  }

  /** Throws if what was just read may have come from bytes that were copied over the file. */
  void requireSameFile() {
    if (state.seqlock().isOverwritten()) {
      throw Errors.overwritten(image.name());
    }
  }

  /** The bit at which the only slot that may hold a key starts. The table must not be empty. */
  long locate(long key) {
    long hash = PerfectHash.hash(key, seed);
    return locate(hash, checkedPart(PerfectHash.pick(hash, checked.length)));
  }

  private long locate(long hash, Part part) {
    long inPart = PerfectHash.inPart(hash, part.seed);
    long offset = pilotOffset(part, inPart);
    return slotBit(part, inPart, pilotIn(pilotWord(offset), offset));
  }

  /**
   * As {@link #locate}, but it reads just the pages of the pilot and of the slot from the disk, and
   * so cannot check them.
   */
  long loadAndLocate(long key) {
    long hash = PerfectHash.hash(key, seed);
    Part part = part(hash);
    long pilot = pilotOffset(part, PerfectHash.inPart(hash, part.seed));
    image.disk().load(Image.HEADER_LENGTH + pilot, 1);
    long bit = locate(hash, part);
    // A slot is read by whole words.
    long first = bit >>> 6 << 3;
    image.disk().load(Image.HEADER_LENGTH + first, 2L * Long.BYTES + entryBits / Byte.SIZE);
    return bit;
  }

  Part part(long hash) {
    return parts[PerfectHash.pick(hash, parts.length)];
  }

  static long pilotOffset(Part part, long inPart) {
    return part.start + PerfectHash.pick(inPart, part.buckets);
  }

  long pilotWord(long offset) {
    return body.get(offset & -Long.BYTES);
  }

  static long pilotIn(long word, long offset) {
    return word >>> (offset * Byte.SIZE) & 0xFF;
  }

  long slotBit(Part part, long inPart, long pilot) {
    return part.firstBit + (long) PerfectHash.slot(inPart, pilot, part.slots) * entryBits;
  }

  long keyAt(long bit) {
    return keys.read(body, bit);
  }

  long valueAt(long bit) {
    return values.read(body, bit + keys.bits());
  }

  /** Adds the entries in a range of a part's slots. */
  void collect(Part part, int from, int to, EntryBuffer out) {
    long bit = part.firstBit + (long) from * entryBits;
    long last = from == 0 ? ~keyAt(bit) : keyAt(bit - entryBits);
    for (int slot = from; slot < to && part.entries > 0; slot++, bit += entryBits) {
      long key = keyAt(bit);
      if (key != last) {
        out.add(key, valueAt(bit));
      }
      last = key;
    }
  }

  private int crc(long start, long end) {
    return Checksums.crc(body, start, end);
  }

  public long size() {
    return size;
  }

  public long digest() {
    return digest;
  }

  long slots() {
    return Arrays.stream(parts).mapToLong(Part::slots).sum();
  }

  /** The file, and the directory's copy on the heap. */
  long bytes() {
    return image.length() + 64L * parts.length;
  }

  @Override
  public void free() {
    image.free();
  }
}
