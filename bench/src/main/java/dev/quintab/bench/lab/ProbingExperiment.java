package dev.quintab.bench.lab;

import dev.quintab.bench.lab.tables.Bidirectional;
import dev.quintab.bench.lab.tables.HashFamily;
import dev.quintab.bench.lab.tables.LabTable;
import dev.quintab.bench.report.Grid;
import dev.quintab.bench.report.LineChart;
import dev.quintab.core.layout.Capacities;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;

/**
 * The paper's linear and blocked probing and the product's ordered ones, against Knuth's formulas
 * and the paper's bounds.
 */
final class ProbingExperiment {
  static final double[] LOADS = {0.25, 0.5, 0.75, 0.9, 0.95};

  /** Means for each operation, in slots; and for hits and misses, in cache lines. */
  record Costs(
      double hit, double miss, double insert, double delete, double hitLines, double missLines) {
    /** Whether these are below the bounds of theorems 3, 4 and 5. */
    boolean withinBounds(Scheme scheme, double load) {
      double t = Theory.t(load);
      return scheme.isLinear()
          ? insert < 1 + t
          : hit < Theory.blockedHitBound(load)
              && miss < 1 + t
              && Math.max(insert, delete) < 1 + 2 * t;
    }
  }

  private ProbingExperiment() {}

  /** Fills tables with the first of the keys; the last twentieth are the absent ones. */
  static Costs measure(Scheme scheme, long[] keys, double load, int seeds) {
    int capacity = Integer.highestOneBit(keys.length);
    int size = (int) (load * capacity);
    int samples = capacity / 20;
    double[] sums = new double[6];
    for (int seed = 0; seed < seeds; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      try (CountingTable table = scheme.newTable(capacity, random.nextLong())) {
        Arrays.stream(keys, 0, size).forEach(table::insert);
        for (int i = 0; i < samples; i++) {
          long present = keys[random.nextInt(size)];
          long absent = keys[capacity - 1 - i];
          long hit = table.search(present);
          long miss = table.search(absent);
          sums[0] += hit;
          sums[1] += miss;
          sums[2] += table.insert(absent);
          table.remove(absent);
          sums[3] += table.remove(present);
          table.insert(present);
          sums[4] += lines(scheme, table.home(present), hit);
          sums[5] += lines(scheme, table.home(absent), miss);
        }
      }
    }
    Arrays.setAll(sums, i -> sums[i] / samples / seeds);
    return new Costs(sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]);
  }

  /** The cache lines that this many probes from a home touch. */
  private static long lines(Scheme scheme, long home, long probes) {
    long skipped = scheme.isLinear() ? home % Capacities.UNIT : 0;
    return (skipped + probes + Capacities.UNIT - 1) / Capacities.UNIT;
  }

  /** The mean probes of a hit and of a miss in bidirectional order. */
  static double[] bidirectional(long[] keys, double load, int seeds) {
    int capacity = Integer.highestOneBit(keys.length);
    long[] present = Arrays.copyOf(keys, (int) (load * capacity));
    double[] means = new double[2];
    for (int seed = 0; seed < seeds; seed++) {
      LabTable table =
          new Bidirectional(
              capacity, HashFamily.TABULATION_5.draw(new SplittableRandom(seed), capacity));
      table.putAll(present);
      means[0] += table.meanProbes(present) / seeds;
      means[1] +=
          table.meanProbes(Arrays.copyOfRange(keys, capacity - capacity / 20, capacity)) / seeds;
    }
    return means;
  }

  static void run(Report report, Map<String, long[]> shapes) throws IOException {
    int seeds = 6;
    long[] random = Objects.requireNonNull(shapes.get("random"));
    Grid grid =
        new Grid("Load", "Scheme", "Hit", "Miss", "Insert", "Delete", "Lines, hit", "Lines, miss");
    LineChart chart = new LineChart("Slots probed", "load", true);
    for (double load : LOADS) {
      double t = Theory.t(load);
      Costs linear = measure(Scheme.LINEAR, random, load, seeds);
      Costs paper = measure(Scheme.BLOCKED, random, load, seeds);
      double[] outward = bidirectional(random, load, seeds);
      grid.row(
          load,
          "linear",
          Report.beside(linear.hit, Theory.linearHit(load)),
          Report.beside(linear.miss, Theory.linearMiss(load)),
          below(linear.insert, 1 + t),
          linear.delete,
          linear.hitLines,
          linear.missLines);
      grid.row(
          "",
          "blocked",
          below(paper.hit, Theory.blockedHitBound(load)),
          below(paper.miss, 1 + t),
          below(paper.insert, 1 + 2 * t),
          below(paper.delete, 1 + 2 * t),
          paper.hitLines,
          paper.missLines);
      grid.row("", "bidirectional", outward[0], outward[1], "", "", "", "");
      for (Scheme scheme : List.of(Scheme.ORDERED_LINEAR, Scheme.ORDERED_BLOCKED)) {
        Costs ours = measure(scheme, random, load, seeds);
        grid.row(
            "",
            Report.label(scheme),
            ours.hit,
            ours.miss,
            ours.insert,
            ours.delete,
            ours.hitLines,
            ours.missLines);
        chart.add(Report.label(scheme) + " miss", load, ours.miss, Double.NaN);
      }
      chart.add("linear hit (Knuth)", load, linear.hit, Theory.linearHit(load));
      chart.add("linear miss (Knuth)", load, linear.miss, Theory.linearMiss(load));
      chart.add("blocked hit (theorem 5)", load, paper.hit, Theory.blockedHitBound(load));
      chart.add("blocked miss (theorem 4)", load, paper.miss, 1 + t);
    }
    report.section(
        "Linear and blocked probing",
        "Mean slots probed in 2^18 slots with random keys, over "
            + seeds
            + " seeds. In brackets: Knuth's formula, or after"
            + " `<` the bound of theorem 3, 4 or 5. *Linear* and *blocked* are the paper's, with tabulation of the whole key."
            + " The *ordered* schemes are the product's own tables, with its own hash. An insert counts its placement; a delete, its search and its shift.",
        grid);
    report.chart("probing", chart);
    report.section(
        "The same on other keys",
        "Mean slots probed by a hit / a miss. The last column checks hits, misses,"
            + " inserts and deletes against the bounds at each load.",
        byShape(shapes));
  }

  private static Grid byShape(Map<String, long[]> shapes) {
    Grid grid =
        new Grid("Keys", "Scheme", "0.25", "0.5", "0.75", "0.9", "0.95", "Within the bounds");
    shapes.forEach(
        (name, keys) -> {
          for (Scheme scheme : Scheme.values()) {
            List<Object> cells = new ArrayList<>(List.of(name, Report.label(scheme)));
            boolean within = true;
            for (double load : LOADS) {
              Costs costs = measure(scheme, keys, load, 3);
              cells.add(Grid.format(costs.hit) + " / " + Grid.format(costs.miss));
              within &= costs.withinBounds(scheme, load);
            }
            cells.add(within ? "yes" : "no");
            grid.row(cells.toArray());
          }
        });
    return grid;
  }

  private static String below(double measured, double bound) {
    return Grid.format(measured) + " (< " + Grid.format(bound) + ")";
  }
}
