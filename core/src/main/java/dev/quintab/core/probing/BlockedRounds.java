package dev.quintab.core.probing;

import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;
import static dev.quintab.core.layout.WideSlots.SLOT_SHIFT;
import static dev.quintab.core.probing.Batch.isZero;

import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;

/** The search of a {@link BlockedTable} for a whole {@link Batch}, a cache line in each round. */
final class BlockedRounds {
  /** XORed with the offset of the first slot that a search reads in a line, it gives the last. */
  private static final int LAST_IN_LINE = CacheLine.LENGTH - SLOT_LENGTH;

  private BlockedRounds() {}

  static void search(BlockedTable table, WideSlots slots, Batch batch, int homeBits) {
    int opened = passHomes(slots, batch, homeBits);
    for (long step = 0;
        (opened = searchLines(table, slots, batch, opened, step)) > 0;
        step += CacheLine.LENGTH) {
      batch.loadAll(slots, batch.ahead, opened);
    }
  }

  /** Opens each key whose home slot has a code that is greater by less than 2^homeBits. */
  private static int passHomes(WideSlots slots, Batch batch, int homeBits) {
    int opened = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      batch.open[opened & (Batch.SIZE - 1)] = i;
      opened += isZero((slots.wordAt(batch.offsets[i]) - batch.codes[i] - 1) >>> homeBits);
    }
    return opened;
  }

  /**
   * Searches a line for each open key. A key stays open unless it is in the line, or would win the
   * last slot that it probes there.
   */
  private static int searchLines(
      BlockedTable table, WideSlots slots, Batch batch, int opened, long step) {
    long end = WideSlots.offsetOf(table.capacity());
    int kept = 0;
    for (int j = 0; j < opened; j++) {
      int i = batch.open[j];
      long code = batch.codes[i];
      long home = WideSlots.offsetOf(batch.homes[i]);
      long last = home ^ step ^ LAST_IN_LINE;
      long line = last & -CacheLine.LENGTH;
      Object segment = slots.segment(line);
      long address = slots.address(line);
      int inThird = isZero(code ^ Memory.get(segment, address + 3 * SLOT_LENGTH));
      int odd = isZero(code ^ Memory.get(segment, address + SLOT_LENGTH)) | inThird;
      int high = isZero(code ^ Memory.get(segment, address + 2 * SLOT_LENGTH)) | inThird;
      int within = (odd | high << 1) << SLOT_SHIFT;
      batch.offsets[i] = line + within;
      int found = isZero(code ^ Memory.get(segment, address + within));
      long other = Memory.get(segment, address + (last - line));
      long otherStep = WideSlots.offsetOf(table.home(other)) ^ last;
      int loses = (int) ((otherStep - (step | LAST_IN_LINE) - 1) >>> 63);
      int goesOn = loses & ~found & ~isZero(other);
      long next = home ^ (step + CacheLine.LENGTH);
      if (next >= end) {
        batch.defer(i);
        continue;
      }
      batch.ahead[kept & (Batch.SIZE - 1)] = next;
      batch.open[kept & (Batch.SIZE - 1)] = i;
      kept += goesOn;
    }
    return kept;
  }
}
