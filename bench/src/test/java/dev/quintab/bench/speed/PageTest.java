package dev.quintab.bench.speed;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.quintab.bench.speed.Fork.Figure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PageTest {
  private static final Figure OURS = Fork.map("quintab", 1, "random").nanos(Work.HIT);
  private static final Figure PEER = Fork.map("fastutil", 1, "random").nanos(Work.HIT);
  private static final List<Table> TABLES =
      List.of(new Table("t", "Work", "A", "B", "Ratio").versus("hit", OURS, PEER));
  private static final String PAGE = "Before\n\n<!--t-->\n| old |\n|---|\n\nAfter\n\n| other |\n";

  private static String pageWith(String row) {
    return PAGE.replace("| old |\n|---|", "| Work | A | B | Ratio |\n|---|---|---|---|\n" + row);
  }

  @Test
  void ratiosAreTakenWithinRoundsAndNeedThemAll() {
    Results results = new Results(2);
    results.add(OURS, 10);
    results.add(PEER, 10);
    results.add(OURS, 20);
    assertEquals(
        pageWith("| hit | 15.0 | not run | not run |"), Page.rewrite(PAGE, TABLES, results));
    results.add(PEER, 60);
    assertEquals(
        pageWith("| hit | 15.0 | 35.0 | 2.00 ± 1.41 |"), Page.rewrite(PAGE, TABLES, results));
  }

  @Test
  void aMissingMarkerIsRefused() {
    assertThrows(IllegalArgumentException.class, () -> Page.rewrite("", TABLES, new Results(1)));
  }

  @Test
  void theSuitesFillTheWholePageAndItsChart(@TempDir Path folder) throws IOException {
    List<Table> tables =
        Stream.of(Suite.values()).flatMap(suite -> suite.tables().stream()).toList();
    Results results = new Results(1);
    Page.drawChart(folder, results);
    assertFalse(Files.exists(folder.resolve("charts")));

    BenchCommand.plan(tables)
        .forEach((fork, columns) -> columns.forEach(column -> results.add(fork.column(column), 1)));
    String page = Files.readString(Path.of("..", "docs", "benchmarks.md")).replace("\r", "");
    assertFalse(Page.rewrite(page, tables, results).contains("| " + Table.NOT_RUN));
    Page.drawChart(folder, results);
    assertTrue(Files.exists(folder.resolve("charts").resolve("time-and-bytes.svg")));
  }
}
