package dev.quintab.bench.lab;

import static dev.quintab.core.layout.Seqlock.NO_SLOT;

import dev.quintab.core.hash.Coding;
import dev.quintab.core.layout.StateLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.WideLayout;
import dev.quintab.core.layout.WideSlots;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.memory.Region;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.memory.Block;
import dev.quintab.internal.memory.NativeAllocator;
import java.util.ArrayList;
import java.util.List;

/** One of the product's own tables. Its probes are worked out from where its searches stop. */
final class ProductTable implements CountingTable {
  private final Block memory;
  private final Table table;

  ProductTable(boolean linear, int capacity, long seed) {
    long slotBytes = WideSlots.offsetOf(capacity);
    memory = NativeAllocator.INSTANCE.allocate(slotBytes + StateLayout.LENGTH);
    table =
        new TableSpec(
                capacity,
                Coding.seeded(seed, false),
                linear,
                new Settings().maxLoad(),
                WideLayout.INSTANCE)
            .over(
                Region.of(memory.span().slice(0, slotBytes)),
                TableState.inMemory(
                    memory.span().slice(slotBytes, StateLayout.LENGTH), new WriteGate()),
                0);
  }

  @Override
  public long home(long key) {
    return table.home(table.encode(key));
  }

  @Override
  public long search(long key) {
    return table.distance(home(key), stop(table.encode(key), NO_SLOT)) + 1;
  }

  private long stop(long code, long passOver) {
    long slot = table.find(code, table.home(code), passOver);
    return slot < 0 ? ~slot : slot;
  }

  @Override
  public long insert(long key) {
    long probes = search(key);
    List<Long> chain = chain(key);
    for (int i = 1; i < chain.size(); i++) {
      long home = table.home(table.codeAt(chain.get(i - 1)));
      probes += table.distance(home, chain.get(i)) - table.distance(home, chain.get(i - 1));
    }
    table.put(key, table.encode(key), key);
    return probes;
  }

  /**
   * A layout depends only on its keys, so the holes were the slots that reinserting would write.
   */
  @Override
  public long remove(long key) {
    long probes = search(key);
    table.remove(key, table.encode(key));
    List<Long> holes = chain(key);
    long last = holes.get(holes.size() - 1);
    if (table.isLinear()) {
      return probes + table.distance(holes.get(0), last) + stepsToEmpty(last, last);
    }
    for (long hole : holes) {
      probes += 2 * Long.highestOneBit(stepsToEmpty(hole, last)) - 1;
    }
    return probes;
  }

  private long stepsToEmpty(long from, long filled) {
    for (long step = 1; ; step++) {
      long slot = table.isLinear() ? (from + step) % table.capacity() : from ^ step;
      if (table.codeAt(slot) == 0 && slot != filled) {
        return step;
      }
    }
  }

  /** The slots that inserting an absent key writes to. The last is empty. */
  private List<Long> chain(long key) {
    List<Long> slots = new ArrayList<>();
    long slot = NO_SLOT;
    for (long code = table.encode(key); code != 0; code = table.codeAt(slot)) {
      slot = stop(code, slot);
      slots.add(slot);
    }
    return slots;
  }

  @Override
  public void close() {
    memory.free();
  }
}
