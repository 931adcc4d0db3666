package dev.quintab;

import static dev.quintab.Support.contents;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.quintab.internal.file.JournalMarks;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;

/**
 * An endless series of transactions. Number n commits with position n, and its writes follow from n
 * alone, so a position tells exactly which entries an index must have.
 *
 * @param keys how many keys it draws from
 * @param most the most writes of a large transaction. Most have up to four
 */
record Script(int keys, int most) {
  /** Keys and values get wider as it goes, so a compact table widens. */
  void writes(long n, EntryConsumer put, LongConsumer remove) {
    SplittableRandom random = new SplittableRandom(n);
    int count = random.nextInt(random.nextInt(6) == 0 ? most : 5);
    for (int i = 0; i < count; i++) {
      long low = random.nextInt(keys);
      long key =
          low % 97 == 1 && n > 8
              ? low << 30
              : low == 0 && n > 12 ? Support.keyWithCodeZero(7, false) : low;
      if (random.nextInt(4) == 0) {
        remove.accept(key);
      } else {
        put.accept(key, random.nextLong() >> Math.max(0, 60 - 3 * n));
      }
    }
  }

  void commit(FileIndex index, long n) {
    try (Transaction transaction = index.begin()) {
      writes(n, transaction::put, transaction::remove);
      transaction.commit(n);
    }
  }

  /** Takes the entries at one position to those at a later one. */
  Map<Long, Long> advance(Map<Long, Long> entries, long from, long to) {
    for (long n = from + 1; n <= to; n++) {
      writes(n, entries::put, entries::remove);
    }
    return entries;
  }

  Map<Long, Long> entriesAt(long position) {
    return advance(new HashMap<>(), 0, position);
  }

  /** Returns an index's position, once it has proved to have the entries that go with that. */
  long check(LongLookup lookup) {
    long position = lookup.committedPosition();
    assertEquals(entriesAt(position), contents(lookup), "position=" + position);
    return position;
  }

  long check(Path file) throws IOException {
    try (LongLookup lookup = Quintab.builder().openReadOnly(file)) {
      return check(lookup);
    }
  }

  static boolean isInMidCommit(byte[] table) {
    return JournalMarks.read(ByteBuffer.wrap(table).order(ByteOrder.LITTLE_ENDIAN)).isInMidCommit();
  }
}
