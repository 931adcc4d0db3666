package dev.quintab.bench.speed;

import dev.quintab.bench.report.ScatterChart;
import dev.quintab.bench.speed.Fork.Figure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Puts a run's tables into a Markdown page, and draws its chart. */
final class Page {
  private static final List<Work> CHARTED = List.of(Work.HIT, Work.MISS, Work.BATCH_HIT);

  private Page() {}

  /** Replaces the table that follows each marker, which is a comment with the table's name. */
  static String rewrite(String page, List<Table> tables, Results results) {
    String text = page;
    for (Table table : tables) {
      String marker = "<!--" + table.name() + "-->\n";
      Matcher old = Pattern.compile(Pattern.quote(marker) + "(\\|.*\n)*").matcher(text);
      if (!old.find()) {
        throw new IllegalArgumentException("the page has no marker " + marker.strip());
      }
      text = old.replaceFirst(Matcher.quoteReplacement(marker + table.render(results)));
    }
    return text;
  }

  /** Draws time against bytes into the folder's charts, if the run has measured every point. */
  static void drawChart(Path folder, Results results) throws IOException {
    ScatterChart chart =
        new ScatterChart(
            "Nanoseconds a key against bytes an entry, JDK "
                + Runtime.version().feature()
                + ": lower left is better",
            "bytes an entry");
    for (Work work : CHARTED) {
      for (Fork fork : MapTables.charted()) {
        Figure nanos = fork.nanos(work);
        if (!results.has(nanos) || !results.has(fork.bytes())) {
          return;
        }
        String bits = fork.input().replace("random", "64-64").replace("-", " + ");
        chart.add(
            work.label(),
            fork.contender() + ", " + bits + " bits",
            Results.mean(results.of(fork.bytes())),
            Results.mean(results.of(nanos)),
            Results.deviation(results.of(nanos)),
            Contenders.isOurs(fork.contender()));
      }
    }
    chart.write(Files.createDirectories(folder.resolve("charts")).resolve("time-and-bytes.svg"));
  }
}
