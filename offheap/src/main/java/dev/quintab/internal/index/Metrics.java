package dev.quintab.internal.index;

import dev.quintab.IndexMetrics;
import java.util.Locale;

/** The figures of {@link IndexMetrics}. */
public record Metrics(
    long size,
    long capacity,
    long bytes,
    long journalBytes,
    long bufferBytes,
    long growths,
    long rebuilds,
    boolean isGrowing)
    implements IndexMetrics {
  /** The figures of two stripes together. */
  public Metrics plus(Metrics other) {
    return new Metrics(
        size + other.size,
        capacity + other.capacity,
        bytes + other.bytes,
        journalBytes + other.journalBytes,
        bufferBytes + other.bufferBytes,
        growths + other.growths,
        rebuilds + other.rebuilds,
        isGrowing || other.isGrowing);
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "IndexMetrics[size=%d, capacity=%d, bytes=%d, journalBytes=%d, bufferBytes=%d, growths=%d, rebuilds=%d, growing=%b]",
        size,
        capacity,
        bytes,
        journalBytes,
        bufferBytes,
        growths,
        rebuilds,
        isGrowing);
  }
}
