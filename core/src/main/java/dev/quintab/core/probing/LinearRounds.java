package dev.quintab.core.probing;

import static dev.quintab.core.layout.WideSlots.LINE_SLOTS;
import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;
import static dev.quintab.core.layout.WideSlots.SLOT_SHIFT;

import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;

/** The search of a {@link LinearTable} for a whole {@link Batch}, a cache line in each round. */
final class LinearRounds {
  private LinearRounds() {}

  static void search(WideSlots slots, Batch batch) {
    int opened = passHomes(slots, batch);
    while ((opened = searchLines(slots, batch, opened)) > 0) {
      batch.loadAll(slots, batch.ahead, opened);
    }
  }

  /**
   * 1 if the search for a code goes on past another. It stops early at one greater in bit 0 alone.
   */
  private static int passes(long code, long other) {
    return (int) (((code >>> 1) - (other >>> 1)) >>> 63);
  }

  private static int passHomes(WideSlots slots, Batch batch) {
    int opened = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      batch.open[opened & (Batch.SIZE - 1)] = i;
      opened += passes(batch.codes[i], slots.wordAt(batch.offsets[i]));
    }
    return opened;
  }

  /**
   * Moves each open key's offset on within its line. A key that reaches the next line stays open.
   */
  private static int searchLines(WideSlots slots, Batch batch, int opened) {
    long end = WideSlots.offsetOf(slots.capacity());
    int kept = 0;
    for (int j = 0; j < opened; j++) {
      int i = batch.open[j];
      long code = batch.codes[i];
      long line = batch.offsets[i] & -CacheLine.LENGTH;
      Object segment = slots.segment(line);
      long address = slots.address(line);
      int before = (1 << ((int) batch.offsets[i] >>> SLOT_SHIFT & (LINE_SLOTS - 1))) - 1;
      int passed =
          passes(code, Memory.get(segment, address))
              + 2 * passes(code, Memory.get(segment, address + SLOT_LENGTH))
              + 4 * passes(code, Memory.get(segment, address + 2 * SLOT_LENGTH))
              + 8 * passes(code, Memory.get(segment, address + 3 * SLOT_LENGTH));
      int stop = Integer.numberOfTrailingZeros(~(passed | before));
      long offset = line + WideSlots.offsetOf(stop);
      if (offset == end) {
        batch.defer(i);
        continue;
      }
      batch.offsets[i] = offset;
      batch.ahead[kept & (Batch.SIZE - 1)] = offset;
      batch.open[kept & (Batch.SIZE - 1)] = i;
      kept += stop >>> 2;
    }
    return kept;
  }
}
