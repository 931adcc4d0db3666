package dev.quintab.bench.lab;

import dev.quintab.bench.lab.tables.HashFamily;
import dev.quintab.bench.lab.tables.OpenAddressing;
import dev.quintab.bench.report.Grid;
import dev.quintab.bench.report.LineChart;
import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.LongToIntFunction;
import java.util.stream.LongStream;

/** The paper's theorem 1: pairwise independence is not enough for linear probing. */
final class PairwiseExperiment {
  enum Family {
    CONGRUENTIAL,
    UNIFORM_VARIANT,
    TABULATION_5
  }

  private PairwiseExperiment() {}

  /**
   * Mean probes to insert two random eighths of [p] into ceil(p / 2) slots, over every multiplier.
   */
  static double meanProbes(Family family, int p, int repeats) {
    SplittableRandom random = new SplittableRandom(p);
    int slots = (p + 1) / 2;
    double sum = 0;
    for (int trial = 0; trial < (p - 1) * repeats; trial++) {
      long[] keys =
          random
              .ints(0, 8)
              .distinct()
              .limit(2)
              .asLongStream()
              .flatMap(eighth -> LongStream.range(eighth * p / 8, (eighth + 1) * p / 8))
              .toArray();
      long a = 1L + trial % (p - 1);
      long b = random.nextLong(p);
      long vector = random.nextLong();
      LongToIntFunction home =
          switch (family) {
            case CONGRUENTIAL -> x -> (int) ((a * x + b) % p % slots);
            // Section 3.2: each x has a random v in [2r], which replaces the value if it is not
            // below p.
            case UNIFORM_VARIANT ->
                x ->
                    (int)
                        ((Mix.scale(Mix.draw(vector, x), 2L * slots) >= p ? p : (a * x + b) % p)
                            % slots);
            case TABULATION_5 -> HashFamily.TABULATION_5.draw(random, slots);
          };
      sum += new OpenAddressing(slots, home, OpenAddressing.LINEAR).putAll(keys);
    }
    return sum / (p - 1) / repeats;
  }

  static void run(Report report) throws IOException {
    Grid grid = new Grid("p", "((ax + b) mod p) mod r", "Uniform variant", "5-wise tabulation");
    LineChart chart = new LineChart("Mean probes of an insertion", "log2 p", false);
    for (int p : new int[] {257, 1021, 4093, 16381}) {
      List<Object> cells = new ArrayList<>(List.of(p));
      for (Family family : Family.values()) {
        boolean wise = family == Family.TABULATION_5;
        double mean = meanProbes(family, p, wise ? 1 : Math.max(2, 60_000 / p));
        cells.add(mean);
        chart.add(
            Report.label(family),
            Math.log(p) / Math.log(2),
            mean,
            wise ? Theory.linearHit(0.5) : Double.NaN);
      }
      grid.row(cells.toArray());
    }
    report.section(
        "Theorem 1: pairwise independence is not enough",
        "Mean probes to insert two random eighths of [p] into r = ceil(p/2) slots by linear"
            + " probing, over every multiplier. A fully random hash gives 1.5; the theorem predicts growth with log p.",
        grid);
    report.chart("pairwise", chart);
  }
}
