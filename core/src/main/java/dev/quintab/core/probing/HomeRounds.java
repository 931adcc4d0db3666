package dev.quintab.core.probing;

import static dev.quintab.core.layout.WideSlots.LINE_SLOTS;
import static dev.quintab.core.layout.WideSlots.SLOT_LENGTH;

import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;

/**
 * Copies the entries of many {@link HomeGroups} out of a {@link WideLinearTable}, a cache line of
 * each in each round. A group's keys lie in its own line, or before the first later slot that is
 * empty or has an earlier home. No branch depends on a single slot, so the cache misses of a round
 * overlap.
 */
final class HomeRounds {
  private static final int LINE_LEVEL = Integer.numberOfTrailingZeros(LINE_SLOTS);

  /** One word has a bit for each slot of this many lines. */
  private static final int LINES_IN_WORD = Long.SIZE / LINE_SLOTS;

  private HomeRounds() {}

  /**
   * No group starts at 0, which is also the home of an empty slot's code. It turns each start into
   * the group's number.
   */
  static void collect(WideSlots slots, HomeGroups groups, int level, Entries out) {
    for (int i = 0; i < groups.count; i++) {
      groups.lines[i] = WideSlots.offsetOf(groups.starts[i]) & -CacheLine.LENGTH;
      groups.starts[i] >>>= level;
    }
    for (long passed = 0; groups.count > 0 && passed < slots.capacity(); passed += LINE_SLOTS) {
      fetchLines(slots, groups);
      out.reserve(groups.count * LINE_SLOTS);
      for (int from = 0; from < groups.count; from += LINES_IN_WORD) {
        int to = Math.min(groups.count, from + LINES_IN_WORD);
        copy(slots, groups.lines, to - 1, pick(slots, groups, from, to, level, passed > 0), out);
      }
      moveOn(groups, WideSlots.offsetOf(slots.capacity()));
    }
  }

  private static void fetchLines(WideSlots slots, HomeGroups groups) {
    long sum = 0;
    for (int i = 0, count = groups.count; i < count; i++) {
      sum += slots.wordAt(groups.lines[i]);
    }
    groups.sink += sum;
  }

  /**
   * Returns a bit for each slot of some lines, set if its key is of the line's group. The last line
   * has the lowest bits. In a group's own line, only the last slot can end it.
   */
  private static long pick(
      WideSlots slots, HomeGroups groups, int from, int to, int level, boolean pastOwnLine) {
    long scale = (2 * slots.capacity()) >>> level;
    long mayEnd = pastOwnLine ? -1 : 0;
    long picked = 0;
    for (int i = from; i < to; i++) {
      Object segment = slots.segment(groups.lines[i]);
      long line = slots.address(groups.lines[i]);
      long group = groups.starts[i];
      long last = groupOf(Memory.getFirst(segment, line + 3 * SLOT_LENGTH), scale) - group;
      picked = 2 * picked + Batch.isZero(last);
      long others = 0;
      for (int slot = LINE_SLOTS - 2; slot >= 0; slot--) {
        long ahead =
            groupOf(Memory.getFirst(segment, line + WideSlots.offsetOf(slot)), scale) - group;
        picked = 2 * picked + Batch.isZero(ahead);
        others |= ahead;
      }
      groups.ended[i] = last | (others & mayEnd);
    }
    return picked;
  }

  /** This is {@link SearchableTable#home}, in groups. */
  private static long groupOf(long code, long scale) {
    return Math.multiplyHigh(code >>> 1, scale);
  }

  private static void copy(WideSlots slots, long[] lines, int lastLine, long picked, Entries out) {
    long[] codes = out.codes;
    long[] values = out.values;
    int end = out.count() + Long.bitCount(picked);
    for (int at = out.count(); at < end; at++, picked &= picked - 1) {
      int bit = Long.numberOfTrailingZeros(picked);
      long offset =
          lines[lastLine - (bit >>> LINE_LEVEL)] + WideSlots.offsetOf(bit & (LINE_SLOTS - 1));
      Object segment = slots.segment(offset);
      long address = slots.address(offset);
      codes[at] = Memory.getFirst(segment, address);
      values[at] = Memory.getSecond(segment, address);
    }
    out.truncate(end);
  }

  /** Drops the groups that have ended, and gives each other its next line. */
  private static void moveOn(HomeGroups groups, long end) {
    int kept = 0;
    for (int i = 0, count = groups.count; i < count; i++) {
      long next = groups.lines[i] + CacheLine.LENGTH;
      groups.lines[kept] = next == end ? 0 : next;
      groups.starts[kept] = groups.starts[i];
      kept += (int) (~groups.ended[i] >>> 63);
    }
    groups.count = kept;
  }
}
