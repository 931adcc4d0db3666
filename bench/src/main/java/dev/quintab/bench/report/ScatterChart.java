package dev.quintab.bench.report;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Panels of numbered points with errors, side by side on one pair of scales, and their legend. */
public final class ScatterChart {
  private static final int LEFT = 45;
  private static final int TOP = 60;
  private static final int WIDTH = 260;
  private static final int HEIGHT = 260;
  private static final int ROW = 17;
  private static final int X_STEP = 5;
  private static final int Y_STEP = 50;

  private record Point(String name, double x, double y, double error, boolean ours) {
    String colour() {
      return Svg.COLOURS.get(ours ? 0 : 1);
    }
  }

  private final String title;
  private final String axis;
  private final Map<String, List<Point>> panels = new LinkedHashMap<>();

  public ScatterChart(String title, String axis) {
    this.title = title;
    this.axis = axis;
  }

  public void add(String panel, String name, double x, double y, double error, boolean ours) {
    panels.computeIfAbsent(panel, key -> new ArrayList<>()).add(new Point(name, x, y, error, ours));
  }

  public void write(Path file) throws IOException {
    List<Point> all =
        panels.values().stream()
            .flatMap(List::stream)
            .sorted(Comparator.comparing(Point::x))
            .toList();
    Map<String, Point> byName = new LinkedHashMap<>();
    all.forEach(point -> byName.putIfAbsent(point.name, point));
    List<String> names = List.copyOf(byName.keySet());
    int mostX = roundUp(all.stream().mapToDouble(Point::x).max().orElse(0), X_STEP);
    int mostY = roundUp(all.stream().mapToDouble(p -> p.y + p.error).max().orElse(0), Y_STEP);

    Svg svg = new Svg();
    svg.text(10, 20, "start", true, title);
    int left = LEFT;
    for (Map.Entry<String, List<Point>> panel : panels.entrySet()) {
      drawAxes(svg, panel.getKey(), left, mostX, mostY);
      for (Point point : panel.getValue()) {
        double x = left + WIDTH * point.x / mostX;
        double y = TOP + HEIGHT * (1 - point.y / mostY);
        double error = HEIGHT * point.error / mostY;
        svg.line(x, y - error, x, y + error, point.colour(), false);
        svg.box(x - 3, y - 3, 6, 6, point.colour());
        svg.text(x + 5, y + 4, "start", false, String.valueOf(names.indexOf(point.name) + 1));
      }
      left += WIDTH + LEFT;
    }
    int rows = (names.size() + panels.size() - 1) / panels.size();
    for (Point point : byName.values()) {
      int number = names.indexOf(point.name);
      int x = LEFT + number / rows * (WIDTH + LEFT);
      int y = TOP + HEIGHT + 65 + number % rows * ROW;
      svg.box(x, y - 9, 9, 9, point.colour());
      svg.text(x + 14, y, "start", false, (number + 1) + ": " + point.name);
    }
    svg.write(file, left, TOP + HEIGHT + 65 + rows * ROW);
  }

  private void drawAxes(Svg svg, String name, int left, int mostX, int mostY) {
    svg.text(left, TOP - 12, "start", true, name);
    for (int tick = 0; tick <= mostY; tick += Y_STEP) {
      double y = TOP + HEIGHT * (1 - (double) tick / mostY);
      svg.line(left, y, left + WIDTH, y, "#e5e5e5", false);
      svg.text(left - 6, y + 4, "end", false, String.valueOf(tick));
    }
    for (int tick = 0; tick <= mostX; tick += X_STEP) {
      double x = left + WIDTH * (double) tick / mostX;
      svg.text(x, TOP + HEIGHT + 18, "middle", false, String.valueOf(tick));
    }
    svg.text(left + WIDTH / 2.0, TOP + HEIGHT + 36, "middle", false, axis);
  }

  private static int roundUp(double most, int step) {
    return ((int) (most / step) + 1) * step;
  }
}
