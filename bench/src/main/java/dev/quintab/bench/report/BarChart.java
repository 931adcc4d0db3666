package dev.quintab.bench.report;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Panels of horizontal bars with errors, two panels abreast, each on a scale of its own. */
public final class BarChart {
  private static final int PANEL = 470;
  private static final int LABEL = 190;
  private static final int LONGEST = 220;
  private static final int ROW = 17;

  private record Bar(String label, double value, double error, boolean ours) {}

  private final String title;
  private final Map<String, List<Bar>> panels = new LinkedHashMap<>();

  public BarChart(String title) {
    this.title = title;
  }

  public void add(String panel, String label, double value, double error, boolean ours) {
    panels
        .computeIfAbsent(panel, name -> new ArrayList<>())
        .add(new Bar(label, value, Double.isNaN(error) ? 0 : error, ours));
  }

  public void write(Path file) throws IOException {
    Svg svg = new Svg();
    svg.text(10, 20, "start", true, title);
    int[] tops = {50, 50};
    panels.forEach(
        (name, bars) -> {
          int column = tops[0] <= tops[1] ? 0 : 1;
          int left = column * PANEL + LABEL;
          int y = tops[column];
          double scale =
              LONGEST / bars.stream().mapToDouble(bar -> bar.value + bar.error).max().orElse(1);
          svg.text(left, y, "start", true, name);
          for (Bar bar : bars) {
            y += ROW;
            svg.text(left - 6, y, "end", false, bar.label);
            svg.box(left, y - 11, bar.value * scale, 13, bar.ours ? Svg.COLOURS.get(0) : "#aaaaaa");
            double end = left + (bar.value + bar.error) * scale;
            svg.line(
                left + Math.max(0, bar.value - bar.error) * scale,
                y - 4.5,
                end,
                y - 4.5,
                "black",
                false);
            svg.text(end + 5, y, "start", false, Grid.format(bar.value));
          }
          tops[column] = y + 2 * ROW;
        });
    svg.write(file, 2 * PANEL, Math.max(tops[0], tops[1]) - ROW);
  }
}
