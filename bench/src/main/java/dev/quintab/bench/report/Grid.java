package dev.quintab.bench.report;

import java.util.Locale;

/** A Markdown table. */
public final class Grid {
  private final StringBuilder text = new StringBuilder();

  public Grid(String... columns) {
    row((Object[]) columns);
    text.append("|---".repeat(columns.length)).append("|\n");
  }

  public void row(Object... cells) {
    for (Object cell : cells) {
      text.append("| ").append(cell instanceof Double number ? format(number) : cell).append(' ');
    }
    text.append("|\n");
  }

  /** About three significant digits. */
  public static String format(double number) {
    double size = Math.abs(number);
    return Double.isNaN(number)
        ? ""
        : String.format(Locale.ROOT, size >= 100 ? "%,.0f" : size >= 10 ? "%.1f" : "%.2f", number);
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
