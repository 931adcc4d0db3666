package dev.quintab.bench.lab;

import dev.quintab.bench.report.Grid;
import dev.quintab.bench.report.LineChart;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;

/** The lab's page, and the folder that its charts go to. */
final class Report {
  private final Path folder;
  private final StringBuilder text = new StringBuilder();

  Report(Path folder) {
    this.folder = folder;
  }

  void section(String title, String method, Grid grid) {
    text.append("## ")
        .append(title)
        .append("\n\n")
        .append(method)
        .append("\n\n")
        .append(grid)
        .append('\n');
  }

  void chart(String name, LineChart chart) throws IOException {
    chart.write(folder.resolve(name + ".svg"));
    text.append("![").append(name).append("](").append(name).append(".svg)\n\n");
  }

  static String label(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  /** A measured figure, and in brackets the predicted one. */
  static String beside(double measured, double predicted) {
    return Grid.format(measured) + " (" + Grid.format(predicted) + ")";
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
