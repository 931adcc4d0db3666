package dev.quintab;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.zip.CRC32C;

/** A reader that follows docs/format.md, and uses none of the library. */
final class SpecReader {
  private static final long GOLDEN = 0x9E3779B97F4A7C15L;
  private static final long SPREAD = 0xD6E8FEB86659FD93L;

  private SpecReader() {}

  static Long get(Path path, long key) throws IOException {
    if (Files.isDirectory(path)) {
      List<String> lines = Files.readAllLines(path.resolve("manifest"));
      long x = (key ^ (key >>> 33)) * 0xFF51AFD7ED558CCDL;
      x = (x ^ (x >>> 33)) * 0xC4CEB9FE1A85EC53L;
      String line = lines.get(3 + pick(x, lines.size() - 4));
      return get(path.resolve(line.substring(0, line.indexOf(' '))), key);
    }
    ByteBuffer file = read(path);
    CRC32C crc = new CRC32C();
    crc.update(file.array(), 0, 124);
    assertEquals((int) crc.getValue(), file.getInt(124));
    if (file.getInt(12) == 1) {
      return inTable(file, key);
    }
    return file.getInt(8) == 1 ? inFrozenVersion1(file, key) : inFrozen(file, key);
  }

  static long missingValue(Path path) throws IOException {
    return read(path).getLong(104);
  }

  /** The pages of a table with sums, counted from its header, whose sums are wrong. */
  static List<Integer> failingPages(Path path) throws IOException {
    ByteBuffer file = read(path);
    assertEquals(4, file.getLong(152) & 4);
    int end = (int) (4096 + tableBytes(file, capacity(file, file.getLong(192) >>> 53)));
    assertEquals(0x895153554D0D0A1AL, Long.reverseBytes(file.getLong(end)));
    List<Integer> failing = new ArrayList<>();
    for (int i = 0, start = 4096; start < end; i++, start += 4096) {
      CRC32C crc = new CRC32C();
      crc.update(file.array(), start, Math.min(4096, end - start));
      int salt = (int) draw(file.getLong(64), i);
      int stored = file.getInt(end + 8 + 4 * i);
      if (stored != ((int) crc.getValue() ^ salt) && !(isDirty(file) && stored == ~salt)) {
        failing.add(i + 1);
      }
    }
    return failing;
  }

  private static boolean isDirty(ByteBuffer table) {
    return Integer.reverseBytes(table.getInt(128)) != 0x4F4B4159;
  }

  /** The entries of a journal that has no torn tail. */
  static Map<Long, Long> inJournal(Path path) throws IOException {
    ByteBuffer file = read(path);
    if (Long.reverseBytes(file.getLong(0)) == 0x89514A4E4C0D0A1AL) {
      return inVersion2Journal(file);
    }
    NavigableMap<Long, ByteBuffer> frames = inRing(file);
    ByteBuffer table = read(Path.of(path.toString().replace(".quintab-journal", "")));
    addFromHeader(frames, table);
    ByteBuffer last = frames.lastEntry().getValue();
    long next = last.getLong(56);
    List<long[]> records = new ArrayList<>();
    for (ByteBuffer frame : frames.tailMap(next).values()) {
      assertEquals(next, frame.getLong(24) - frame.get(51));
      next = frame.getLong(24) + 1;
      for (frame.position(80); frame.hasRemaining(); ) {
        int kind = frame.get();
        long first = kind == 4 ? 0 : frame.getLong();
        records.add(
            new long[] {kind, first, kind == 3 || kind == 4 || kind == 6 ? 0 : frame.getLong()});
      }
    }
    Map<Long, Long> entries = atStart(records, table);
    for (long[] record : records) {
      switch ((int) record[0]) {
        case 1, 2, 5 -> entries.put(record[1], record[2]);
        case 3 -> entries.remove(record[1]);
        case 4 -> entries.clear();
        case 6, 7, 8 -> {}
        default -> throw new AssertionError("no such record");
      }
    }
    assertEquals(last.getLong(40), digest(entries));
    return entries;
  }

  private static ByteBuffer read(Path path) throws IOException {
    return ByteBuffer.wrap(Files.readAllBytes(path)).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** The entries that a journal goes on from. */
  private static Map<Long, Long> atStart(List<long[]> records, ByteBuffer table) {
    Map<Long, Long> entries = new HashMap<>();
    if (records.isEmpty() || records.get(0)[0] != 6) {
      return entries;
    }
    BitSet unsaved = new BitSet();
    unsaved.set(0, (int) records.get(0)[1]);
    for (long[] record : records) {
      if (record[0] == 7) {
        entries.put(record[1], record[2]);
      } else if (record[0] == 8) {
        unsaved.clear((int) record[1], (int) record[2]);
      }
    }
    for (int slot : unsaved.stream().toArray()) {
      if (table.getInt(96) == 1) {
        long[] entry = compactEntry(table, records.get(0)[1], slot);
        if (entry != null) {
          entries.put(narrowKey(table, entry[0]), entry[1]);
        }
      } else if (table.getLong(4096 + 16 * slot) != 0) {
        entries.put(
            key(table.getLong(32), table.getLong(4096 + 16 * slot)),
            table.getLong(4096 + 16 * slot + 8));
      }
    }
    return entries;
  }

  private static long key(long word, long code) {
    assertEquals(0, word & 1);
    long x = Long.rotateLeft(code ^ tabulation(word >>> 32, code & 0xFFFFFFFFL, 4, 32), 32);
    return x * inverse(draw(word, 0) | 1);
  }

  private static long narrowKey(ByteBuffer file, long code) {
    long word = file.getLong(32);
    assertEquals(0, word & 1);
    int k = file.get(100);
    int h = (k + 1) / 2;
    long mask = -1L >>> (64 - k);
    long u = code >>> (64 - k) & ((1L << h) - 1);
    long low = code >>> (64 - k) >>> h ^ tabulation(word >>> 32, u, 4, 32) >>> (64 - (k - h));
    long x = (u << (k - h) | low) * inverse(draw(word, 0) | 1) & mask;
    long y = (x ^ x >>> h) * inverse(GOLDEN) & mask;
    return file.getLong(80) + (y ^ y >>> h);
  }

  private static long inverse(long odd) {
    return unsigned(odd).modInverse(BigInteger.ONE.shiftLeft(64)).longValue();
  }

  private static NavigableMap<Long, ByteBuffer> inRing(ByteBuffer file) {
    NavigableMap<Long, ByteBuffer> frames = new TreeMap<>();
    for (int start = 0; start + 80 <= file.capacity(); start++) {
      if (isFrame(file, start)) {
        frames.put(file.getLong(start + 24), frameAt(file, start));
      }
    }
    while (frames.lastEntry().getValue().getLong(56) == 0) {
      frames.pollLastEntry();
    }
    return frames;
  }

  private static void addFromHeader(NavigableMap<Long, ByteBuffer> frames, ByteBuffer table) {

    for (int start = 2496; isDirty(table) && start + 80 <= 4096 && isFrame(table, start); ) {
      ByteBuffer frame = frameAt(table, start);
      if (frame.getLong(24) != frames.lastKey() + 1
          || frame.getLong(16) != frames.lastEntry().getValue().getLong(16)) {
        return;
      }
      frames.put(frame.getLong(24), frame);
      start += (frame.limit() + 7) / 8 * 8;
    }
  }

  private static boolean isFrame(ByteBuffer file, int start) {
    return Long.reverseBytes(file.getLong(start)) == 0x8951524E470D0A1AL && hasItsCrc(file, start);
  }

  private static ByteBuffer frameAt(ByteBuffer file, int start) {
    return file.slice(start, file.getInt(start + 48) & 0xFFFFFF).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static boolean hasItsCrc(ByteBuffer file, int start) {
    CRC32C crc = new CRC32C();
    crc.update(file.array(), start, 52);
    crc.update(frameAt(file, start).position(56));
    return ((int) crc.getValue() ^ start) == file.getInt(start + 52);
  }

  private static long digest(Map<Long, Long> entries) {
    return entries.entrySet().stream()
        .mapToLong(
            entry -> mix(mix(entry.getKey() + GOLDEN) + entry.getValue() + 0x5B1D7C3EA947F26BL))
        .sum();
  }

  private static Map<Long, Long> inVersion2Journal(ByteBuffer file) {
    Map<Long, Long> entries = new HashMap<>();
    while (file.hasRemaining() && file.get(file.position()) != 0) {
      int start = file.position();
      int length = file.getInt(start + 48);

      assertEquals(0x89514A4E4C0D0A1AL, Long.reverseBytes(file.getLong(start)));
      assertTrue(hasItsCrc(file, start));
      for (file.position(start + 56); file.position() < start + length; ) {
        switch (file.get()) {
          case 1 -> assertNull(entries.put(file.getLong(), file.getLong()));
          case 2 -> assertNotNull(entries.put(file.getLong(), file.getLong()));
          case 3 -> assertNotNull(entries.remove(file.getLong()));
          case 4 -> entries.clear();
          default -> throw new AssertionError("no such record");
        }
      }
      assertEquals(file.getLong(start + 40), digest(entries));
    }
    return entries;
  }

  private static Long inTable(ByteBuffer file, long key) {
    long hole = (file.getLong(256) & ((1L << 40) - 1)) - 1;
    boolean ordered = file.getInt(8) >= 2;
    boolean compact = file.getInt(8) >= 3 && file.getInt(96) == 1;
    if (compact && unsigned(key - file.getLong(80)).bitLength() > file.get(100)) {
      return null;
    }
    long code = compact ? narrowCode(file, key) : ordered ? code(file.getLong(32), key) : key;
    if (hole == (1L << 40) - 2) {
      return null;
    }
    if (code == 0) {
      return file.getLong(256 + 32) != 0 && hole != (1L << 40) - 3 ? file.getLong(256 + 40) : null;
    }
    if (!ordered) {
      return inVersion1(file, key, hole);
    }
    long chunkMap = file.getLong(192);
    long generation = chunkMap >>> 53;
    boolean growing = (chunkMap >>> 48 & 31) != 0;
    long given = file.getLong(200 + 8 * (int) (generation & 1));
    boolean moved =
        growing && home(code, capacity(file, generation)) >= capacity(file, generation) - given;
    generation += moved ? 1 : 0;
    ByteBuffer slots = growing ? gather(file, chunkMap, moved) : file;
    long own = (file.getLong(256) >>> 40 & 3) == (generation & 3) ? hole : -1;
    long capacity = capacity(file, generation);
    return compact ? inCompact(slots, capacity, code, own) : inWide(slots, capacity, code, own);
  }

  private static long capacity(ByteBuffer file, long generation) {
    return file.getLong(generation == 0 ? 40 : 216 + 8 * (int) (generation & 1));
  }

  private static int width(ByteBuffer file, long capacity) {
    int k = file.get(100);
    int placeBits = BigInteger.valueOf(capacity).bitLength() - 1;
    return (Math.min(k, Math.max(0, k - placeBits) + file.get(102)) + file.get(101) + 7) / 8;
  }

  private static long tableBytes(ByteBuffer file, long capacity) {
    return file.getInt(96) == 0
        ? 16 * capacity
        : (capacity * width(file, capacity) + 16 + 63) & -64;
  }

  /** The file as it would be with only the old table of a growth, or only the new. */
  private static ByteBuffer gather(ByteBuffer file, long chunkMap, boolean moved) {
    int chunk = 1 << (chunkMap >>> 48 & 31);
    long generation = chunkMap >>> 53;
    long larger =
        Math.max(
            tableBytes(file, capacity(file, generation)),
            tableBytes(file, capacity(file, generation + 1)));
    int chunks = (int) ((larger + chunk - 1) / chunk);
    ByteBuffer slots = ByteBuffer.allocate(4096 + chunks * chunk).order(ByteOrder.LITTLE_ENDIAN);
    slots.put(0, file, 0, 4096);
    for (int i = 0; i < chunks; i++) {
      boolean inTail = moved && i < (chunkMap & 0xFFFF);
      if (inTail || (moved ? i >= (chunkMap >>> 16 & 0xFFFF) : i < (chunkMap >>> 32 & 0xFFFF))) {
        slots.put(4096 + i * chunk, file, 4096 + (inTail ? chunks + i : i) * chunk, chunk);
      }
    }
    return slots;
  }

  private static BigInteger unsigned(long word) {
    return new BigInteger(Long.toUnsignedString(word));
  }

  private static long narrowCode(ByteBuffer file, long key) {
    long word = file.getLong(32);
    int k = file.get(100);
    int h = (k + 1) / 2;
    long mask = -1L >>> (64 - k);
    long d = key - file.getLong(80);
    long y = (d ^ d >>> h) * GOLDEN & mask;
    long x = (y ^ y >>> h) * (draw(word, 0) | 1) & mask;
    if ((word & 1) == 1) {
      return x << (64 - k);
    }
    long u = x >>> (k - h);
    long rest = (x ^ tabulation(word >>> 32, u, 4, 32) >>> (64 - (k - h))) & ((1L << (k - h)) - 1);
    return (rest << h | u) << (64 - k);
  }

  /** The code and the value in a slot, or null if it is empty. */
  private static long[] compactEntry(ByteBuffer file, long capacity, long slot) {
    int k = file.get(100);
    int v = file.get(101);
    int width = width(file, capacity);
    long stride =
        BigInteger.ONE
            .shiftLeft(64)
            .add(BigInteger.valueOf(capacity - 1))
            .divide(BigInteger.valueOf(capacity))
            .longValue();
    long first = 8 * (4096 + width * slot);
    long tag = bits(file, first, Math.min(k, 8 * width - v));
    long code = ((((slot + 1) * stride) >>> (64 - k)) + 1 - tag) << (64 - k);
    return tag == 0
        ? null
        : new long[] {code, file.getLong(88) + bits(file, first + 8L * width - v, v)};
  }

  private static Long inCompact(ByteBuffer file, long capacity, long code, long hole) {
    for (long slot = home(code, capacity); ; slot = (slot + 1) % capacity) {
      long[] entry = compactEntry(file, capacity, slot);
      if (slot != hole && (entry == null || Long.compareUnsigned(entry[0], code) < 0)) {
        return null;
      }
      if (slot != hole && entry[0] == code) {
        return hole == (1L << 38) + slot
            ? file.getLong(file.getInt(8) == 3 ? 2432 : 1344)
            : entry[1];
      }
    }
  }

  private static long home(long hash, long capacity) {
    return BigInteger.valueOf(hash >>> 1)
        .multiply(BigInteger.valueOf(capacity))
        .shiftRight(63)
        .longValue();
  }

  private static long code(long word, long key) {
    if ((word & 1) == 1) {
      return mixer(word, key);
    }
    long x = key * (draw(word, 0) | 1);
    return Long.rotateLeft(x, 32) ^ tabulation(word >>> 32, x >>> 32, 4, 32);
  }

  private static Long inWide(ByteBuffer file, long capacity, long code, long hole) {
    long home = home(code, capacity);
    boolean linear = file.getInt(48) == 1;
    for (long step = 0; ; step++) {
      long slot = linear ? (home + step) % capacity : home ^ step;
      if (slot < capacity && slot != hole) {
        long stored = file.getLong((int) (4096 + 16 * slot));
        if (stored == code) {
          return file.getLong((int) (4096 + 16 * slot + 8));
        }
        long storedStep = linear ? step : home(stored, capacity) ^ slot;
        boolean lesser = Long.compareUnsigned(stored, code) < 0;
        if (stored == 0 || step < storedStep || (step == storedStep && lesser)) {
          return null;
        }
      }
    }
  }

  private static Long inVersion1(ByteBuffer file, long key, long hole) {
    long capacity = file.getLong(40);
    long seed = file.getLong(32);
    long home =
        home(file.getInt(52) == 0 ? tabulation(seed, key, 8, 22) : mixer(seed, key), capacity);
    boolean linear = file.getInt(48) == 1;
    boolean metEmpty = false;
    for (long step = 0; !metEmpty || !(linear || (step >= 4 && Long.bitCount(step) == 1)); step++) {
      long slot = linear ? (home + step) % capacity : home ^ step;
      if (slot < capacity && slot != hole) {
        long stored = file.getLong((int) (4096 + 16 * slot));
        if (stored == key) {
          return file.getLong((int) (4096 + 16 * slot + 8));
        }
        metEmpty |= stored == 0;
      }
    }
    return null;
  }

  private static long tabulation(long seed, long key, int bytes, int lowBits) {
    long sum = 0;
    for (int i = 0; i < bytes; i++) {
      sum += draw(seed, 256L * i + (key >>> (8 * i) & 255)) >>> lowBits;
    }
    for (int j = 0; j < bytes - 1; j++) {
      long y = 0;
      for (int i = 0; i < bytes; i++) {
        y +=
            (key >>> (8 * i) & 255)
                * BigInteger.valueOf(i + j + 1L).modInverse(BigInteger.valueOf(257)).longValue();
      }
      sum += draw(seed, 256L * bytes + 257L * j + y % 257) >>> lowBits;
    }
    return sum << lowBits;
  }

  private static long mixer(long seed, long key) {
    long x = key * (draw(seed, 0) | 1);
    return (x ^ (x >>> 32)) * (draw(seed, 1) | 1);
  }

  private static Long inFrozen(ByteBuffer file, long key) {
    int blockBits = file.get(100);
    int valueBits = file.get(101);
    int b = file.get(102);
    long overflow = file.getLong(48);
    long directoryBytes = (32 * (((1L << b) + 47) / 48) + 4095) & -4096;
    long entryBytes = ((file.getLong(40) - overflow) * (blockBits + valueBits) + 63) / 64 * 8;
    long covered = directoryBytes + pad(entryBytes + 16 * overflow + 16);
    long directory = file.capacity() - covered;
    assertEquals(4096 + ((8 + 4 * ((covered + 4095) / 4096) + 4095) & -4096), directory);

    long bucket = (key + turn(file.getLong(32), key >>> b, b)) & ((1L << b) - 1);
    long record = 8 * (directory + 32 * (bucket / 48));
    long rank = bits(file, record + 210, 46);
    for (int i = 0; i < bucket % 48; i++) {
      rank += bits(file, record + 4L * i, 4);
    }
    long size = bits(file, record + 4 * (bucket % 48), 4);
    for (long i = rank; i < rank + size; i++) {
      long bit = 8 * (directory + directoryBytes) + i * (blockBits + valueBits);
      if (bits(file, bit, blockBits) == (key - file.getLong(80)) >>> b) {
        return file.getLong(88) + bits(file, bit + blockBits, valueBits);
      }
    }
    for (int i = 0; size == 15 && i < overflow; i++) {
      int at = (int) (directory + directoryBytes + entryBytes) + 16 * i;
      if (file.getLong(at) == key) {
        return file.getLong(at + 8);
      }
    }
    return null;
  }

  static long turn(long seed, long number, int b) {
    long x = (seed + number) * GOLDEN;
    return ((x ^ (x >>> 32)) * SPREAD) >>> (64 - b);
  }

  private static Long inFrozenVersion1(ByteBuffer file, long key) {
    long seed = file.getLong(32);
    int keyBits = file.getInt(64);
    int entryBits = keyBits + file.getInt(68);
    long hash = mix(key + seed);
    int record = 4096 + 32 * pick(hash, file.getLong(40));
    long start = 4096 + file.getLong(record + 24);
    long x = hash ^ draw(seed, file.getInt(record + 12));
    long inPart = (x ^ (x >>> 32)) * SPREAD;
    long pilot = file.get((int) start + pick(inPart, file.getInt(record + 4))) & 255;
    long bit =
        8 * (start + pad(file.getInt(record + 4)))
            + (long) pick((inPart ^ (pilot * GOLDEN)) * SPREAD, file.getInt(record)) * entryBits;
    boolean found =
        file.getInt(record + 8) > 0 && file.getLong(48) + bits(file, bit, keyBits) == key;
    return found ? file.getLong(56) + bits(file, bit + keyBits, entryBits - keyBits) : null;
  }

  private static long bits(ByteBuffer file, long first, int count) {
    long field = 0;
    for (int i = 0; i < count; i++) {
      field |= (file.get((int) ((first + i) / 8)) >> ((first + i) % 8) & 1L) << i;
    }
    return field;
  }

  private static long pad(long bytes) {
    return (bytes + 63) / 64 * 64;
  }

  private static int pick(long hash, long range) {
    return (int) (((hash >>> 32) * range) >>> 32);
  }

  private static long draw(long seed, long n) {
    return mix(seed + (n + 1) * GOLDEN);
  }

  private static long mix(long x) {
    x = (x ^ (x >>> 30)) * 0xBF58476D1CE4E5B9L;
    x = (x ^ (x >>> 27)) * 0x94D049BB133111EBL;
    return x ^ (x >>> 31);
  }
}
