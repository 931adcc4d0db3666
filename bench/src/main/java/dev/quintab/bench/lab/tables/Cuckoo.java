package dev.quintab.bench.lab.tables;

import dev.quintab.core.hash.Mix;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Cuckoo hashing: each key is in one of two slots. It works below half load. */
public final class Cuckoo extends LabTable {
  private static final int MOST_EVICTIONS = 500;
  private static final int MOST_REHASHES = 100;

  private record Entry(long key, long value) {}

  private final @Nullable Entry[] slots;
  private long seed;

  public Cuckoo(int capacity, long seed) {
    slots = new Entry[capacity];
    this.seed = seed;
  }

  private int slot(long key, int side) {
    return side * (slots.length / 2)
        + (int) Mix.scale(Mix.mix(key ^ Mix.draw(seed, side)), slots.length / 2);
  }

  private int find(long key) {
    for (int side = 0; side < 2; side++) {
      probes++;
      Entry entry = slots[slot(key, side)];
      if (entry != null && entry.key == key) {
        return slot(key, side);
      }
    }
    return -1;
  }

  @Override
  public void put(long key, long value) {
    remove(key);
    Deque<Entry> homeless = new ArrayDeque<>(List.of(new Entry(key, value)));
    for (int rehashes = 0; !homeless.isEmpty(); ) {
      Entry entry = homeless.pop();
      for (int i = 0; entry != null && i < MOST_EVICTIONS; i++) {
        int slot = slot(entry.key, i % 2);
        Entry evicted = slots[slot];
        slots[slot] = entry;
        entry = evicted;
      }
      if (entry != null) {
        if (++rehashes > MOST_REHASHES) {
          throw new IllegalStateException("the table is too full");
        }
        homeless.push(entry);
        Arrays.stream(slots).filter(Objects::nonNull).forEach(homeless::push);
        Arrays.fill(slots, null);
        seed++;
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
    int slot = find(key);
    if (slot >= 0) {
      slots[slot] = null;
    }
  }
}
