package dev.quintab.bench.speed;

import dev.quintab.bench.report.Grid;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One row of a run.
 *
 * @param forks nanoseconds for each key, in each fork
 */
record Measured(Case of, List<Double> forks, double bytesPerEntry) {
  /** These forks, and those of a later round. */
  Measured and(Measured later) {
    return new Measured(
        of, Stream.concat(forks.stream(), later.forks.stream()).toList(), bytesPerEntry);
  }

  double nanos() {
    return mean(forks);
  }

  double error() {
    return deviation(forks);
  }

  /** How many times as fast this is as another row, round by round. */
  String against(Measured other) {
    return ratio(other.forks, forks);
  }

  /** The quotient of two figures, round by round. */
  static String ratio(List<Double> above, List<Double> below) {
    return format(
        IntStream.range(0, Math.min(above.size(), below.size()))
            .mapToObj(round -> above.get(round) / below.get(round))
            .toList());
  }

  /** The mean and the standard deviation. */
  static String format(List<Double> values) {
    return Grid.format(mean(values)) + " ± " + Grid.format(deviation(values));
  }

  private static double mean(List<Double> values) {
    return values.stream().mapToDouble(value -> value).average().orElseThrow();
  }

  private static double deviation(List<Double> values) {
    double mean = mean(values);
    double squares = values.stream().mapToDouble(value -> (value - mean) * (value - mean)).sum();
    return Math.sqrt(squares / Math.max(1, values.size() - 1));
  }
}
