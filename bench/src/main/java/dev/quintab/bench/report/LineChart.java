package dev.quintab.bench.report;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;

/**
 * Measured series as solid lines, each beside its prediction as a dashed one of the same colour.
 */
public final class LineChart {
  private static final int LEFT = 60;
  private static final int TOP = 40;
  private static final int WIDTH = 460;
  private static final int HEIGHT = 300;
  private static final int TICKS = 5;

  private record Point(double x, double measured, double predicted) {}

  private final String title;
  private final String axis;
  private final boolean logarithmic;
  private final Map<String, List<Point>> series = new LinkedHashMap<>();

  public LineChart(String title, String axis, boolean logarithmic) {
    this.title = title;
    this.axis = axis;
    this.logarithmic = logarithmic;
  }

  /** Adds a point. The prediction is NaN where there is none. */
  public void add(String name, double x, double measured, double predicted) {
    series
        .computeIfAbsent(name, key -> new ArrayList<>())
        .add(new Point(x, scaled(measured), scaled(predicted)));
  }

  private double scaled(double y) {
    return logarithmic ? Math.log(y) : y;
  }

  public void write(Path file) throws IOException {
    List<Point> all = series.values().stream().flatMap(List::stream).toList();
    var xs = all.stream().mapToDouble(Point::x).summaryStatistics();
    var ys =
        all.stream()
            .flatMapToDouble(p -> DoubleStream.of(p.measured, p.predicted))
            .filter(Double::isFinite)
            .summaryStatistics();
    DoubleUnaryOperator toX =
        x -> LEFT + WIDTH * (x - xs.getMin()) / Math.max(1e-9, xs.getMax() - xs.getMin());
    DoubleUnaryOperator toY =
        y -> TOP + HEIGHT * (ys.getMax() - y) / Math.max(1e-9, ys.getMax() - ys.getMin());
    Svg svg = new Svg();
    svg.text(10, 20, "start", true, title + " (solid: measured; dashed: predicted)");
    for (int tick = 0; tick <= TICKS; tick++) {
      double y = ys.getMin() + tick * (ys.getMax() - ys.getMin()) / TICKS;
      svg.line(LEFT, toY.applyAsDouble(y), LEFT + WIDTH, toY.applyAsDouble(y), "#e5e5e5", false);
      svg.text(
          LEFT - 6,
          toY.applyAsDouble(y) + 4,
          "end",
          false,
          Grid.format(logarithmic ? Math.exp(y) : y));
      double x = xs.getMin() + tick * (xs.getMax() - xs.getMin()) / TICKS;
      svg.text(toX.applyAsDouble(x), TOP + HEIGHT + 18, "middle", false, Grid.format(x));
    }
    svg.text(LEFT + WIDTH / 2.0, TOP + HEIGHT + 38, "middle", false, axis);
    int number = 0;
    for (Map.Entry<String, List<Point>> line : series.entrySet()) {
      String colour = Svg.COLOURS.get(number % Svg.COLOURS.size());
      svg.box(LEFT + WIDTH + 20, TOP + 18 * number, 12, 12, colour);
      svg.text(LEFT + WIDTH + 38, TOP + 18 * number++ + 11, "start", false, line.getKey());
      Point last = line.getValue().get(0);
      for (Point point : line.getValue()) {
        double from = toX.applyAsDouble(last.x);
        double to = toX.applyAsDouble(point.x);
        svg.box(to - 2, toY.applyAsDouble(point.measured) - 2, 4, 4, colour);
        svg.line(
            from,
            toY.applyAsDouble(last.measured),
            to,
            toY.applyAsDouble(point.measured),
            colour,
            false);
        if (Double.isFinite(last.predicted + point.predicted)) {
          svg.line(
              from,
              toY.applyAsDouble(last.predicted),
              to,
              toY.applyAsDouble(point.predicted),
              colour,
              true);
        }
        last = point;
      }
    }
    svg.write(file, LEFT + WIDTH + 240, TOP + HEIGHT + 50);
  }
}
