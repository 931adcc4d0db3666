package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.LongLookup;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Extent;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.internal.file.Appender;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.StagedFile;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.ScanOrder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * Writes a frozen index. One pass sorts the entries into parts in native memory; each part is then
 * built by itself on the heap, within the processor's cache, and appended to the file.
 */
public final class Freezer {
  /** Small enough for a part's search to stay in the L2 cache. */
  private static final long PART_ENTRIES = 1 << 15;

  /** A part this large means keys chosen against the seed, or a source that grew meanwhile. */
  private static final long LARGEST_PART = 8 * PART_ENTRIES;

  /** Pilots then take 0.36 bytes an entry, and spare slots of 16 bytes take 0.4. */
  private static final double BUCKET_ENTRIES = 2.8;

  private static final int ENTRIES_PER_SPARE_SLOT = 40;

  /** Entries with distinct keys, which can be gone through more than once. */
  public interface Source {
    void forEach(EntryConsumer action) throws IOException;
  }

  /** What tells one frozen file from another. */
  public record Summary(long entries, long digest) {}

  private final long seed;
  private final int parts;
  private final Extent keyRange = new Extent();
  private final Extent valueRange = new Extent();
  private final PilotSearch search = new PilotSearch();
  private long entries;
  private long digest;

  private long[] keys = new long[0];
  private long[] values = new long[0];
  private long[] hashes = new long[0];
  private int count;

  private Freezer(long seed, long expected) {
    this.seed = seed;
    this.parts = (int) Math.min(FrozenLayout.MOST_PARTS, expected / PART_ENTRIES + 1);
  }

  public static Summary freeze(LongLookup source, Path file, long seed) throws IOException {
    Lookup own = Lookup.of(source);
    try (StagedFile staged = StagedFile.replacing(file, own.files())) {
      return freeze(own, staged, seed);
    }
  }

  /** Fills a staged file, and renames it over its target. */
  public static Summary freeze(Lookup source, StagedFile staged, long seed) throws IOException {
    return freeze(
        action -> source.export(ScanOrder.ASCENDING, action), source.size(), staged, seed);
  }

  /** The same, for about this many entries from any source. */
  public static Summary freeze(Source source, long expected, StagedFile staged, long seed)
      throws IOException {
    while (true) {
      Freezer freezer = new Freezer(seed, expected);
      if (freezer.write(source, staged)) {
        staged.replace();
        return new Summary(freezer.entries, freezer.digest);
      }
      seed = Mix.draw(seed, freezer.digest);
      expected = freezer.entries;
    }
  }

  /** Returns false, with nothing written, if this seed spreads the keys too unevenly. */
  private boolean write(Source source, StagedFile staged) throws IOException {
    OpenFile out = staged.open();
    try (Spool spool = new Spool(parts, Objects.requireNonNull(staged.target().getParent()))) {
      source.forEach(
          (key, value) -> {
            spool.add(PerfectHash.pick(PerfectHash.hash(key, seed), parts), key, value);
            keyRange.add(key);
            valueRange.add(value);
            entries++;
            digest += Digest.of(key, value);
          });
      if (IntStream.range(0, parts)
          .anyMatch(
              part ->
                  spool.count(part) > LARGEST_PART || (spool.count(part) == 0 && entries > 0))) {
        return false;
      }
      ByteBuffer directory = littleEndian(FrozenLayout.directoryLength(parts));
      Appender body = new Appender(out);
      body.append(new byte[Image.HEADER_LENGTH + directory.capacity()]);
      for (int part = 0; part < parts; part++) {
        load(spool, part);
        directory.putLong(
            part * FrozenLayout.RECORD_LENGTH + FrozenLayout.START_OFFSET,
            body.length() - Image.HEADER_LENGTH);
        body.append(buildPart(directory, part * FrozenLayout.RECORD_LENGTH));
      }
      body.flush();
      ByteBuffer header = header(body.length(), crc(directory.array()));
      out.write(0, header.array());
      out.write(Image.HEADER_LENGTH, directory.array());
      return true;
    }
  }

  private void load(Spool spool, int part) throws IOException {
    if (keys.length < spool.count(part)) {
      keys = new long[(int) spool.count(part) * 9 / 8];
      values = new long[keys.length];
      hashes = new long[keys.length];
    }
    count = 0;
    spool.forEach(
        part,
        (key, value) -> {
          keys[count] = key;
          values[count++] = value;
        });
  }

  /** Builds one part. Each failed attempt draws a new seed and adds room, so one soon succeeds. */
  private byte[] buildPart(ByteBuffer directory, int record) {
    for (int attempt = 0; ; attempt++) {
      long partSeed = PerfectHash.partSeed(seed, attempt);
      for (int i = 0; i < count; i++) {
        hashes[i] = PerfectHash.inPart(PerfectHash.hash(keys[i], seed), partSeed);
      }
      int slack = 1 + attempt / 2 * (1 + count / 64);
      int buckets = (int) (count / BUCKET_ENTRIES) + slack;
      int slots = count + count / ENTRIES_PER_SPARE_SLOT + slack;
      if (search.search(hashes, count, buckets, slots)) {
        byte[] bytes = pack(buckets, slots);
        directory
            .putInt(record + FrozenLayout.SLOTS_OFFSET, slots)
            .putInt(record + FrozenLayout.BUCKETS_OFFSET, buckets)
            .putInt(record + FrozenLayout.ENTRIES_OFFSET, count)
            .putInt(record + FrozenLayout.ATTEMPT_OFFSET, attempt)
            .putInt(record + FrozenLayout.CRC_OFFSET, crc(bytes));
        return bytes;
      }
      if (attempt == 4 && Arrays.stream(keys, 0, count).distinct().count() < count) {
        throw new IllegalArgumentException("the source gave a key twice, so it is damaged");
      }
    }
  }

  private byte[] pack(int buckets, int slots) {
    Packing key = Packing.of(keyRange.range());
    Packing value = Packing.of(valueRange.range());
    ByteBuffer bytes =
        littleEndian(FrozenLayout.partLength(buckets, slots, key.bits() + value.bits()));
    bytes.put(0, search.pilots(), 0, buckets);
    int[] items = new int[slots];
    search.assign(buckets, items);
    int item = Arrays.stream(items).filter(each -> each >= 0).findFirst().orElse(-1);
    long bit = FrozenLayout.padded(buckets) * Byte.SIZE;
    for (int slot = 0; item >= 0 && slot < slots; slot++) {
      item = items[slot] >= 0 ? items[slot] : item;
      key.write(bytes, bit, keys[item]);
      value.write(bytes, bit + key.bits(), values[item]);
      bit += key.bits() + value.bits();
    }
    return bytes.array();
  }

  private ByteBuffer header(long length, int directoryCrc) {
    Packing key = Packing.of(keyRange.range());
    Packing value = Packing.of(valueRange.range());
    ByteBuffer page =
        Header.start(Header.FIRST_VERSION, Header.FROZEN, length, seed)
            .putLong(FrozenLayout.PARTS_OFFSET, parts)
            .putLong(FrozenLayout.KEY_BASE_OFFSET, key.base())
            .putLong(FrozenLayout.VALUE_BASE_OFFSET, value.base())
            .putInt(FrozenLayout.KEY_BITS_OFFSET, key.bits())
            .putInt(FrozenLayout.VALUE_BITS_OFFSET, value.bits())
            .putInt(FrozenLayout.DIRECTORY_CRC_OFFSET, directoryCrc);
    StateLayout.writeFinal(Header.stateOf(page), entries, digest);
    return Header.finish(page);
  }

  private static ByteBuffer littleEndian(long length) {
    return ByteBuffer.allocate(Math.toIntExact(length)).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static int crc(byte[] bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes);
    return (int) crc.getValue();
  }
}
