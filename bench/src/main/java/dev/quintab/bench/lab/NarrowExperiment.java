package dev.quintab.bench.lab;

import dev.quintab.Hashing;
import dev.quintab.IndexStats;
import dev.quintab.LongIndex;
import dev.quintab.Quintab;
import dev.quintab.bench.report.Grid;
import dev.quintab.core.layout.Extent;
import dev.quintab.core.layout.Range;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.Map;
import java.util.stream.Stream;

/** The narrow code of compact tables, whose first stage has only half of a key's bits. */
final class NarrowExperiment {
  private static final int SEEDS = 200;
  private static final double LOAD = 0.9;

  /** The mean probes of a hit in each of many tables, and the most that any key took. */
  record Probes(DoubleSummaryStatistics means, long longest) {}

  private NarrowExperiment() {}

  /** The range of some keys, with more bits as a widening may leave, up to 64. */
  static Range range(long[] keys, int spareBits) {
    Extent extent = new Extent();
    Arrays.stream(keys).forEach(extent::add);
    int bits = extent.range().bits() + spareBits;
    return bits < Long.SIZE ? new Range(extent.range().base(), bits) : Range.ALL;
  }

  static Probes measure(long[] keys, Range range, Hashing hashing, int seeds) {
    DoubleSummaryStatistics means = new DoubleSummaryStatistics();
    long longest = 0;
    long last = range.base() + range.mask();
    Quintab.Builder builder =
        Quintab.builder()
            .compact(true)
            .hashing(hashing)
            .maxLoad(LOAD)
            .expectedEntries(keys.length)
            .keyRange(range.base(), last < range.base() ? Long.MAX_VALUE : last);
    for (int seed = 0; seed < seeds; seed++) {
      try (LongIndex index = builder.seed(seed).build()) {
        index.putAll(keys, 0, keys.length, new long[keys.length]);
        IndexStats stats = index.stats();
        means.accept(stats.meanProbeLength());
        longest = Math.max(longest, stats.maxProbeLength());
      }
    }
    return new Probes(means, longest);
  }

  static void run(Report report, Map<String, long[]> shapes) {
    Grid grid = new Grid("Keys", "Key bits", "Hashing", "Least", "Mean", "Most", "Longest probe");
    shapes.forEach(
        (name, keys) -> {
          for (Range range : Stream.of(range(keys, 0), range(keys, 8)).distinct().toList()) {
            for (Hashing hashing : Hashing.values()) {
              Probes probes = measure(keys, range, hashing, SEEDS);
              grid.row(
                  name,
                  String.valueOf(range.bits()),
                  Report.label(hashing),
                  probes.means.getMin(),
                  probes.means.getAverage(),
                  probes.means.getMax(),
                  String.valueOf(probes.longest));
            }
          }
        });
    report.section(
        "The narrow code of compact tables",
        "The mean probes of a hit at load 0.9, under each of "
            + SEEDS
            + " seeds. Each set has up to 2^18 keys, in a range that just fits them and in one with a byte to spare."
            + " With a fully random hash, linear probing takes "
            + Grid.format(Theory.linearHit(LOAD))
            + " on average. Keys that fill their range have a home each.",
        grid);
  }
}
