package dev.quintab.internal.index;

import dev.quintab.Hashing;
import dev.quintab.IndexStats;
import dev.quintab.Probing;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.Table;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The figures of {@link IndexStats}. */
public final class Stats implements IndexStats {
  private static final int LONGEST = 1024;

  private final long size;
  private final long bytes;
  private @Nullable Probing probing;
  private @Nullable Hashing hashing;
  private final long[] histogram = new long[LONGEST];
  private long capacity;
  private boolean compact;
  private int slotBytes;
  private long counted;
  private long totalProbes;
  private long maxProbes;

  Stats(long size, long bytes) {
    this.size = size;
    this.bytes = bytes;
  }

  public static IndexStats frozen(long size, long capacity, long bytes, int slotBytes) {
    Stats stats = new Stats(size, bytes);
    stats.capacity = capacity;
    stats.slotBytes = slotBytes;
    stats.add(1, size);
    return stats;
  }

  /** Counts the probes of one stripe. One that has left the mixer speaks for all. */
  void add(Table table) {
    probing = table.isLinear() ? Probing.LINEAR : Probing.BLOCKED;
    boolean mixer = table.coding().isMixer() && hashing != Hashing.TABULATION_5;
    hashing = mixer ? Hashing.ADAPTIVE : Hashing.TABULATION_5;
    compact = table.slots().layout() instanceof CompactLayout;
    capacity += table.newestCapacity();
    slotBytes = Math.max(slotBytes, table.slots().layout().slotBytes(table.newestCapacity()));
    long holeWord = table.seqlock().holeWord();
    for (Table part = table; part != null; part = part.successor()) {
      long hole = part.hole(holeWord);
      long boundary = hole == Seqlock.ALL_SLOTS ? 0 : part.boundaryAcquire();
      for (long slot = 0; slot < part.capacity(); slot++) {
        long code = part.codeAt(slot);
        long home = code == 0 || slot == hole ? boundary : part.home(code);
        if (home < boundary) {
          add(part.distance(home, slot) + 1, 1);
        }
      }
    }
    add(1, table.find(0, 0, table.hole(holeWord)) < 0 ? 0 : 1);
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
