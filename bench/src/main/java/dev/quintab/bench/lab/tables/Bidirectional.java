package dev.quintab.bench.lab.tables;

import java.util.Objects;
import java.util.function.LongToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Blocked probing in the paper's bidirectional order: the other half of each block is probed
 * outward from the half that is done. The capacity is a power of two.
 */
public final class Bidirectional extends LabTable {
  private record Entry(long key, long value, int home) {}

  private final @Nullable Entry[] slots;
  private final LongToIntFunction hash;

  public Bidirectional(int capacity, LongToIntFunction hash) {
    slots = new Entry[capacity];
    this.hash = hash;
  }

  private static int slot(int home, int step) {
    int half = Integer.highestOneBit(step);
    int done = home & -half;
    return step == 0 ? home : (home & half) == 0 ? done + step : done - 1 - (step - half);
  }

  private static int level(int a, int b) {
    return Integer.SIZE - Integer.numberOfLeadingZeros(a ^ b);
  }

  private int find(long key) {
    int home = hash.applyAsInt(key);
    int farthest = 0;
    for (int step = 0; step < slots.length; step++) {
      probes++;
      Entry entry = slots[slot(home, step)];
      if (entry != null && entry.key == key) {
        return slot(home, step);
      }
      farthest = Math.max(farthest, entry == null ? Integer.SIZE : level(home, entry.home));
      if ((step & (step + 1)) == 0 && farthest > level(0, step)) {
        break;
      }
    }
    return -1;
  }

  @Override
  public void put(long key, long value) {
    remove(key);
    Entry moving = new Entry(key, value, hash.applyAsInt(key));
    for (int step = 0; moving != null; step++) {
      int slot = slot(moving.home, step);
      Entry there = slots[slot];
      if (there == null || level(moving.home, slot) < level(there.home, slot)) {
        slots[slot] = moving;
        moving = there;
        step = -1;
      }
    }
  }

  @Override
  public @Nullable Long get(long key) {
    int slot = find(key);
    return slot < 0 ? null : Objects.requireNonNull(slots[slot]).value;
  }

  @Override
  public void remove(long key) {
    for (int hole = find(key); hole >= 0; ) {
      int best = -1;
      int bestLevel = Integer.MAX_VALUE;
      for (int step = 1, end = slots.length; step < end; step++) {
        Entry entry = slots[slot(hole, step)];
        if (entry == null) {
          end = 1 << level(0, step);
        } else if (level(entry.home, hole) < Math.min(level(0, step), bestLevel)) {
          best = slot(hole, step);
          bestLevel = level(entry.home, hole);
        }
      }
      slots[hole] = best < 0 ? null : slots[best];
      hole = best;
    }
  }
}
