package dev.quintab.core.probing;

import static dev.quintab.core.probing.Batch.isZero;

import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.layout.Slots;
import dev.quintab.core.memory.CacheLine;
import dev.quintab.core.memory.Memory;

/**
 * The search of a {@link CompactTable} for a whole {@link Batch}, four slots in each round.
 *
 * <p>At one slot a greater code has a lesser tag, unless it has wrapped around. The rounds compare
 * tags, and never pass a key's own slot or an empty one. The last pass compares codes, and leaves a
 * key to the caller if its search has stopped too soon.
 *
 * <p>Each loop has a branch of its own for a table in chunks, so that the JIT judges it by tables
 * that are read, not those that grew. For a whole table it can then lift the span's checks out.
 */
final class CompactRounds {
  private static final int ROUND = 4;

  private CompactRounds() {}

  static int answer(CompactSlots slots, Batch batch, long[] values, int start, long missing) {
    for (int opened = passHomes(slots, batch); opened > 0; ) {
      opened = searchRound(slots, batch, opened);
    }
    return readAnswers(slots, batch, values, start, missing);
  }

  /**
   * 1 if a slot's word has a tag, and a lesser one than a code with this gap would have. Less 1, an
   * empty slot's tag is the greatest.
   */
  private static long passes(long word, long mask, long gap, int shift) {
    return (((word - 1) & mask) - (gap >>> shift)) >>> 63;
  }

  /** Opens each key that passes its home slot, and fetches the next line if that is near. */
  private static int passHomes(CompactSlots slots, Batch batch) {
    long mask = slots.tagIn(Long.MAX_VALUE);
    int shift = slots.codeShift();
    long lastSlot = slots.offset(slots.capacity() - 1);
    int opened = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      long offset = batch.offsets[i];
      long gap = slots.lastCode(batch.homes[i]) - batch.codes[i];
      batch.gaps[i] = gap;
      Object segment = slots.wholeSegment();
      long base = slots.wholeBase();
      long last = lastSlot;
      if (!slots.isWhole()) {
        segment = slots.segment(offset);
        base = slots.base(offset);
        last = slots.lastInSpan(offset);
      }
      if (offset > last) {
        batch.offsets[i] = 0;
        batch.defer(i);
        continue;
      }
      batch.open[opened & (Batch.SIZE - 1)] = i;
      batch.ahead[opened & (Batch.SIZE - 1)] = Math.min(offset + CacheLine.LENGTH / 2, lastSlot);
      opened += (int) passes(Memory.get(segment, base + offset), mask, gap, shift);
    }
    batch.loadAll(slots, batch.ahead, opened);
    return opened;
  }

  /** Moves each open key on, and keeps it open if it has passed every slot of the round. */
  private static int searchRound(CompactSlots slots, Batch batch, int opened) {
    long mask = slots.tagIn(Long.MAX_VALUE);
    int shift = slots.codeShift();
    long width = slots.width();
    long stride = slots.stride();
    long lastSlot = slots.offset(slots.capacity() - 1);
    int kept = 0;
    for (int j = 0; j < opened; j++) {
      int i = batch.open[j];
      long offset = batch.offsets[i];
      long gap = batch.gaps[i];
      long lastGap = gap + ROUND * stride;
      Object segment = slots.wholeSegment();
      long base = slots.wholeBase();
      long last = lastSlot;
      if (!slots.isWhole()) {
        segment = slots.segment(offset);
        base = slots.base(offset);
        last = slots.lastInSpan(offset);
      }
      if (offset + ROUND * width > last || (lastGap >>> shift & ~mask) != 0) {
        batch.defer(i);
        continue;
      }
      long at = base + offset;
      long one = passes(Memory.get(segment, at + width), mask, gap + stride, shift);
      long two = one & passes(Memory.get(segment, at + 2 * width), mask, gap + 2 * stride, shift);
      long three = two & passes(Memory.get(segment, at + 3 * width), mask, lastGap - stride, shift);
      long four = three & passes(Memory.get(segment, at + 4 * width), mask, lastGap, shift);
      long steps = 1 + one + two + three;
      batch.offsets[i] = offset + steps * width;
      batch.gaps[i] = gap + steps * stride;
      batch.open[kept & (Batch.SIZE - 1)] = i;
      kept += (int) four;
    }
    return kept;
  }

  private static int readAnswers(
      CompactSlots slots, Batch batch, long[] values, int start, long missing) {
    int hits = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      long offset = batch.offsets[i];
      Object segment = slots.wholeSegment();
      long base = slots.wholeBase();
      if (!slots.isWhole()) {
        segment = slots.segment(offset);
        base = slots.base(offset);
      }
      long address = base + offset;
      long code = batch.codes[i];
      long word = Memory.get(segment, address);
      long tag = slots.tagIn(word);
      long other = slots.codeOf(code + batch.gaps[i], tag - 1) & ((tag | -tag) >> 63);
      // Code 0 is in the table state.
      if (code == 0 || Slots.isBelow(code, other)) {
        batch.defer(i);
      }
      int hit = isZero(other ^ code);
      values[start + i] = missing ^ ((missing ^ slots.valueAt(segment, address, word)) & -hit);
      batch.found[i] = hit;
      hits += hit;
    }
    return hits;
  }
}
