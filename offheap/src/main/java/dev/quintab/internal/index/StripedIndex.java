package dev.quintab.internal.index;

import dev.quintab.internal.memory.Allocator;
import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.memory.Headroom;
import dev.quintab.internal.memory.Pins;
import java.util.Arrays;

/**
 * A concurrent index in memory. Each <i>stripe</i> is an ordinary table whose writers take turns,
 * and which grows by itself.
 */
public final class StripedIndex implements Index {
  /** Enough that writers seldom meet, and few enough that an empty index stays small. */
  static final int MOST_STRIPES = 16;

  /** Under a limit, a stripe has at least this many bytes, so that the keys are spread evenly. */
  private static final long LEAST_STRIPE_BYTES = 1 << 20;

  private final TableReader reads;
  private final Writes writes;

  public StripedIndex(Settings settings, Allocator allocator, SnapshotWriter snapshots) {
    long most = Math.max(1, Math.min(MOST_STRIPES, settings.maxBytes / LEAST_STRIPE_BYTES));
    TableWriter[] stripes = new TableWriter[(int) Long.highestOneBit(most)];
    Settings each = settings.inStripes(stripes.length);
    Headroom.check(stripes.length * each.newSpecInMemory().tableBytes());
    Pins pins = new Pins();
    try {
      Arrays.setAll(stripes, i -> TableWriter.inMemory(each, allocator, pins));
    } catch (RuntimeException | Error e) {
      Closing.quietly(stripes);
      throw e;
    }
    reads = TableReader.of(stripes, settings, snapshots);
    writes = new Writes(stripes, reads);
  }

  @Override
  public long get(long key) {
    return reads.get(key);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    return reads.getOrDefault(key, defaultValue);
  }

  @Override
  public TableReader reads() {
    return reads;
  }

  @Override
  public Writes writes() {
    return writes;
  }

  @Override
  public String toString() {
    return describe();
  }
}
