package dev.quintab;

import static dev.quintab.Support.contents;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A store into a compact slot is not aligned, so a reader may see any mix of its old and new bytes.
 * This stops the writer after each such store, and shows a reader some of those mixes.
 */
@Tag("slow")
class TornSlotTest {
  private static final int ENTRIES = 150;

  private final SplittableRandom random = new SplittableRandom(1);
  private final Map<Long, Long> before = new HashMap<>();
  private final Map<Long, Long> after = new HashMap<>();
  private byte[] last;
  private int tears;

  @AfterEach
  void stopObserving() {
    Stores.observe(null);
  }

  /** The run is long enough that its homes have several stamps, and it wraps. */
  @ParameterizedTest
  @MethodSource("dev.quintab.Widths#all")
  void noMixOfOldAndNewBytesMisleadsAReader(Widths widths) throws IOException {
    long[] keys = widths.crowded(0.55, 1, 2 * ENTRIES);
    UnsafeBuffer buffer = Backend.buffer(AgronaIndexes.requiredBytes(widths.builder(), ENTRIES));
    try (FileIndex index = AgronaIndexes.create(widths.builder(), buffer);
        LongLookup reader = AgronaIndexes.attachReadOnly(widths.builder(), buffer)) {
      for (int i = 0; i < 100; i++) {
        after.put(keys[i], widths.value(random.nextLong()));
      }
      index.asMap().putAll(after);
      last = slots(buffer);
      Stores.observe(() -> tear(buffer, () -> check(reader, keys)));
      for (int step = 0; step < 24; step++) {
        before.clear();
        before.putAll(after);
        long key = keys[step % 3 == 0 ? 100 + step : random.nextInt(100)];
        if (step % 3 == 1) {
          after.remove(key);
          index.remove(key);
        } else {
          after.put(key, widths.value(random.nextLong()));
          index.put(key, after.get(key));
        }
      }
      Stores.observe(null);
      assertEquals(after, contents(reader));
    }
    assertTrue(tears > 100, "tears=" + tears);
  }

  private static byte[] slots(UnsafeBuffer buffer) {
    byte[] bytes = new byte[buffer.capacity() - 4096];
    buffer.getBytes(4096, bytes);
    return bytes;
  }

  private void tear(UnsafeBuffer buffer, Runnable read) {
    byte[] stored = slots(buffer);
    for (int mix = 0; mix < 4 && !Arrays.equals(stored, last); mix++, tears++) {
      for (int at = 0; at < stored.length; at++) {
        if (stored[at] != last[at]) {
          buffer.putByte(4096 + at, random.nextBoolean() ? stored[at] : last[at]);
        }
      }
      read.run();
      buffer.putBytes(4096, stored);
    }
    last = stored;
  }

  private void check(LongLookup reader, long[] keys) {
    Map<Long, Long> seen = new HashMap<>();
    reader.forEach((key, value) -> assertNull(seen.put(key, value)));
    assertTrue(seen.equals(before) || seen.equals(after));
    long[] values = new long[keys.length];
    assertEquals(seen.size(), reader.getAll(keys, 0, keys.length, values));
    for (int i = 0; i < keys.length; i++) {
      assertEquals(seen.getOrDefault(keys[i], -1L), reader.get(keys[i]));
      assertEquals(seen.getOrDefault(keys[i], -1L), values[i]);
    }
  }
}
