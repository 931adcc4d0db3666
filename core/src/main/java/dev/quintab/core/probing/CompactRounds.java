package dev.quintab.core.probing;

import static dev.quintab.core.probing.Batch.isZero;

import dev.quintab.core.layout.CompactSlots;
import dev.quintab.core.memory.Memory;
import org.jspecify.annotations.Nullable;

/**
 * The search of a {@link CompactTable} for a whole {@link Batch}, four slots in each round.
 *
 * <p>At one slot a greater code has a lesser tag, unless it has wrapped around. The rounds compare
 * tags, and never pass a key's own slot or an empty one. The last pass compares codes, and leaves a
 * key to the caller if its search has stopped too soon.
 */
final class CompactRounds {
  private static final int ROUND = 4;

  private CompactRounds() {}

  static int answer(CompactSlots slots, Batch batch, long[] values, int start, long missing) {
    for (int opened = passHomes(slots, batch); opened > 0; ) {
      opened = searchRound(slots, batch, opened);
    }
    return readPlaces(slots, batch, values, start, missing);
  }

  /** 1 if the slot at an address has a tag, and one less than this code would have there. */
  private static long passes(
      CompactSlots slots, @Nullable Object segment, long address, long origin, long code) {
    long tag = slots.tagIn(Memory.get(segment, address) - 1) & Long.MAX_VALUE;
    long own = slots.tagIn(slots.tagOf(origin, code) - 1) & Long.MAX_VALUE;
    return (tag - own) >>> 63;
  }

  /** Opens each key that passes its home slot. A key's origin goes along with its place. */
  private static int passHomes(CompactSlots slots, Batch batch) {
    int opened = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      long place = batch.places[i];
      long origin = slots.origin(batch.homes[i]);
      batch.origins[i] = origin;
      if (place > slots.lastInSpan(place)) {
        batch.places[i] = 0;
        batch.unsettle(i);
        continue;
      }
      batch.open[opened & (Batch.SIZE - 1)] = i;
      opened +=
          (int) passes(slots, slots.segment(place), slots.address(place), origin, batch.codes[i]);
    }
    return opened;
  }

  /** Moves each open key on, and keeps it open if it has passed every slot of the round. */
  private static int searchRound(CompactSlots slots, Batch batch, int opened) {
    long width = slots.width();
    long stride = slots.stride();
    int kept = 0;
    for (int j = 0; j < opened; j++) {
      int i = batch.open[j];
      long place = batch.places[i];
      if (place + ROUND * width > slots.lastInSpan(place)) {
        batch.unsettle(i);
        continue;
      }
      Object segment = slots.segment(place);
      long at = slots.address(place);
      long origin = batch.origins[i];
      long code = batch.codes[i];
      long one = passes(slots, segment, at + width, origin + stride, code);
      long two = one & passes(slots, segment, at + 2 * width, origin + 2 * stride, code);
      long three = two & passes(slots, segment, at + 3 * width, origin + 3 * stride, code);
      long four = three & passes(slots, segment, at + 4 * width, origin + 4 * stride, code);
      long steps = 1 + one + two + three;
      batch.places[i] = place + steps * width;
      batch.origins[i] = origin + steps * stride;
      batch.open[kept & (Batch.SIZE - 1)] = i;
      kept += (int) four;
    }
    return kept;
  }

  private static int readPlaces(
      CompactSlots slots, Batch batch, long[] values, int start, long missing) {
    int hits = 0;
    for (int i = 0, count = batch.count(); i < count; i++) {
      Object segment = slots.segment(batch.places[i]);
      long address = slots.address(batch.places[i]);
      long code = batch.codes[i];
      long tag = slots.tagIn(Memory.get(segment, address));
      long other = slots.codeOf(batch.origins[i], tag) & ((tag | -tag) >> 63);
      // Code 0 is in the ledger.
      if (code == 0 || SearchableTable.isBelow(code, other)) {
        batch.unsettle(i);
      }
      int hit = isZero(other ^ code);
      values[start + i] = missing ^ ((missing ^ slots.valueAt(segment, address)) & -hit);
      batch.found[i] = hit;
      hits += hit;
    }
    return hits;
  }
}
