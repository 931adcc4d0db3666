package dev.quintab.stress;

import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Probing;
import dev.quintab.core.hash.Coding;
import dev.quintab.core.hash.NarrowCoding;
import dev.quintab.core.layout.Range;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A compact index with slots of a random length from 2 to 16 bytes, and one long run. The run has
 * homes under two stamps, and its slots straddle words and cache lines.
 */
final class CompactCrowd {
  private static final long SEED = 1;
  private static final int ENTRIES = 57;

  /** Keys with their homes at slot 10 of 64. Each beats those after it, so key i lies in 10 + i. */
  final long[] keys = new long[16];

  /** A key with its home at slot 18, which it takes from key 8. It is not in the index yet. */
  final long intruder;

  /** The greatest value in the range. Key i has this one less i, within the range. */
  final long most;

  final LongIndex index;

  CompactCrowd(boolean concurrent) {
    int slotBytes = ThreadLocalRandom.current().nextInt(2, 17);
    int keyBits = Math.min(64, Math.max(16, 4 * slotBytes + 3));
    int valueBits = Math.min(63, 8 * slotBytes - keyBits);
    long firstKey = Long.MIN_VALUE >> -keyBits;
    most = new Range(0, valueBits).mask();
    NarrowCoding coding = new NarrowCoding(Coding.seeded(SEED, false), firstKey, keyBits);
    Arrays.setAll(keys, i -> coding.decode((11L << 58) - ((i + 1L) << 50)));
    intruder = coding.decode((18L << 58) + (1L << 50));
    // Under this limit a concurrent index has one stripe, so the keys meet.
    index =
        Crowd.builder(Probing.LINEAR)
            .compact(true)
            .concurrent(concurrent)
            .maxBytes(1 << 20)
            .expectedEntries(ENTRIES)
            .keyRange(firstKey, ~firstKey)
            .valueRange(0, most)
            .build();
  }

  CompactCrowd filled() {
    for (int i = 0; i < keys.length; i++) {
      index.put(keys[i], value(i));
    }
    return this;
  }

  long value(int i) {
    return (most - i) & most;
  }

  /** 1 if a reader finds key i with its value, 0 if it finds no key, and else -1. */
  int read(LongLookup reader, int i) {
    long value = reader.get(keys[i]);
    return value == value(i) ? 1 : value == -1 ? 0 : -1;
  }
}
