package dev.quintab.bench.speed;

import dev.quintab.bench.speed.Fork.Figure;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The value of each figure in each round. */
final class Results {
  private final int rounds;
  private final Map<Figure, List<Double>> values = new HashMap<>();

  Results(int rounds) {
    this.rounds = rounds;
  }

  void add(Figure figure, double value) {
    values.computeIfAbsent(figure, first -> new ArrayList<>()).add(value);
  }

  /** Whether no round is missing. Otherwise a ratio would pair values of different rounds. */
  boolean has(Figure figure) {
    return of(figure).size() == figure.fork().rounds(rounds);
  }

  List<Double> of(Figure figure) {
    return values.getOrDefault(figure, List.of());
  }

  static double mean(List<Double> sample) {
    return sample.stream().mapToDouble(Double::doubleValue).average().orElseThrow();
  }

  static double deviation(List<Double> sample) {
    double mean = mean(sample);
    double squares = sample.stream().mapToDouble(value -> (value - mean) * (value - mean)).sum();
    return Math.sqrt(squares / Math.max(1, sample.size() - 1));
  }
}
