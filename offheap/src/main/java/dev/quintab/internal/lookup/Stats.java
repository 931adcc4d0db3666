package dev.quintab.internal.lookup;

import dev.quintab.Hashing;
import dev.quintab.IndexStats;
import dev.quintab.Probing;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The figures of {@link IndexStats}. */
public final class Stats implements IndexStats {
  private static final int LONGEST = 1024;

  private final long size;
  private final long bytes;
  private final @Nullable Probing probing;
  private final @Nullable Hashing hashing;
  private final long[] histogram = new long[LONGEST];
  private long capacity;
  private boolean compact;
  private int slotBytes;
  private long counted;
  private long totalProbes;
  private long maxProbes;

  private Stats(long size, long bytes, @Nullable Probing probing, @Nullable Hashing hashing) {
    this.size = size;
    this.bytes = bytes;
    this.probing = probing;
    this.hashing = hashing;
  }

  public static IndexStats frozen(long size, long capacity, long bytes, int slotBytes) {
    Stats stats = new Stats(size, bytes, null, null);
    stats.capacity = capacity;
    stats.slotBytes = slotBytes;
    stats.add(1, size);
    return stats;
  }

  public static IndexStats of(Table table, long size, long bytes) {
    Stats stats =
        new Stats(
            size,
            bytes,
            table.isLinear() ? Probing.LINEAR : Probing.BLOCKED,
            table.coding().isMixer() ? Hashing.ADAPTIVE : Hashing.TABULATION_5);
    long holeWord = table.ledger().holeWord();
    for (Table part = table; part != null; part = part.successor()) {
      long hole = part.hole(holeWord);
      stats.capacity = part.capacity();
      stats.compact = part.slots().layout() instanceof CompactLayout;
      stats.slotBytes = part.slots().layout().slotBytes(part.capacity());
      long boundary = hole == Ledger.ALL_SLOTS ? 0 : part.boundaryAcquire();
      for (long slot = 0; slot < part.capacity(); slot++) {
        long code = part.codeAt(slot);
        long home = code == 0 || slot == hole ? boundary : part.home(code);
        if (home < boundary) {
          stats.add(part.distance(home, slot) + 1, 1);
        }
      }
    }
    stats.add(1, table.find(0, 0, table.hole(holeWord)) < 0 ? 0 : 1);
    return stats;
  }

  /** The figures of several tables together. One that has left the mixer speaks for all. */
  public static IndexStats sum(List<IndexStats> parts) {
    Stats sum =
        new Stats(
            parts.stream().mapToLong(IndexStats::size).sum(),
            parts.stream().mapToLong(IndexStats::bytes).sum(),
            parts.get(0).probing().orElseThrow(),
            parts.stream().allMatch(part -> part.hashing().orElseThrow() == Hashing.ADAPTIVE)
                ? Hashing.ADAPTIVE
                : Hashing.TABULATION_5);
    for (IndexStats each : parts) {
      Stats part = (Stats) each;
      Arrays.setAll(sum.histogram, i -> sum.histogram[i] + part.histogram[i]);
      sum.capacity += part.capacity;
      sum.compact |= part.compact;
      sum.slotBytes = Math.max(sum.slotBytes, part.slotBytes);
      sum.counted += part.counted;
      sum.totalProbes += part.totalProbes;
      sum.maxProbes = Math.max(sum.maxProbes, part.maxProbes);
    }
    return sum;
  }

  private void add(long probes, long entries) {
    histogram[(int) Math.min(probes, LONGEST) - 1] += entries;
    counted += entries;
    totalProbes += probes * entries;
    maxProbes = entries == 0 ? maxProbes : Math.max(maxProbes, probes);
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public long capacity() {
    return capacity;
  }

  @Override
  public double load() {
    return (double) size / capacity;
  }

  @Override
  public long bytes() {
    return bytes;
  }

  @Override
  public double bytesPerEntry() {
    return size == 0 ? Double.NaN : (double) bytes / size;
  }

  @Override
  public boolean isFrozen() {
    return probing == null;
  }

  @Override
  public boolean isCompact() {
    return compact;
  }

  @Override
  public int slotBytes() {
    return slotBytes;
  }

  @Override
  public Optional<Probing> probing() {
    return Optional.ofNullable(probing);
  }

  @Override
  public Optional<Hashing> hashing() {
    return Optional.ofNullable(hashing);
  }

  @Override
  public long[] probeLengths() {
    return Arrays.copyOf(histogram, (int) Math.min(maxProbes, LONGEST));
  }

  @Override
  public double meanProbeLength() {
    return counted == 0 ? 0 : (double) totalProbes / counted;
  }

  @Override
  public long maxProbeLength() {
    return maxProbes;
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "IndexStats[size=%d, capacity=%d, bytes=%d, %s, meanProbeLength=%.2f, maxProbeLength=%d]",
        size,
        capacity,
        bytes,
        isFrozen()
            ? "frozen"
            : probing + ", " + hashing + (compact ? ", slotBytes=" + slotBytes : ""),
        meanProbeLength(),
        maxProbes);
  }
}
