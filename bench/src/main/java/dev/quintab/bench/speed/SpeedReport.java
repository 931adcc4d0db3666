package dev.quintab.bench.speed;

import dev.quintab.bench.report.BarChart;
import dev.quintab.bench.report.Grid;
import dev.quintab.bench.report.ScatterChart;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes one table and one chart for each size and shape of keys. */
final class SpeedReport {
  private SpeedReport() {}

  static String write(List<Measured> results, Path folder) throws IOException {
    StringBuilder text = new StringBuilder();
    Map<String, List<Measured>> groups =
        results.stream()
            .collect(
                Collectors.groupingBy(
                    row -> row.of().size() + "-" + row.of().keysLabel(),
                    LinkedHashMap::new,
                    Collectors.toList()));
    for (Map.Entry<String, List<Measured>> group : groups.entrySet()) {
      List<Measured> rows = group.getValue();
      String title =
          String.format(
              Locale.ROOT, "%,d %s keys", rows.get(0).of().size(), rows.get(0).of().keysLabel());
      text.append("## ")
          .append(title)
          .append("\n\n")
          .append(table(rows))
          .append('\n')
          .append(Ratios.of(rows));
      BarChart chart =
          new BarChart(
              title
                  + ", JDK "
                  + Runtime.version().feature()
                  + ": nanoseconds a key, less is better");
      rows.stream()
          .sorted(
              Comparator.comparing((Measured row) -> row.of().work())
                  .thenComparing(Measured::nanos))
          .forEach(
              row ->
                  chart.add(
                      row.of().work().label(),
                      row.of().contender() + " (" + Math.round(row.bytesPerEntry()) + " B)",
                      row.nanos(),
                      row.error(),
                      Contenders.isOurs(row.of().contender())));
      chart.write(folder.resolve(group.getKey() + ".svg"));
    }
    writeTimeAgainstBytes(results, folder);
    return text.toString();
  }

  /** One chart of the rows whose keys and values have a stated number of bits. */
  private static void writeTimeAgainstBytes(List<Measured> results, Path folder)
      throws IOException {
    ScatterChart chart =
        new ScatterChart(
            "Nanoseconds a key against bytes an entry, JDK "
                + Runtime.version().feature()
                + ": lower left is better",
            "bytes an entry");
    boolean any = false;
    for (Measured row : results) {
      Matcher bits = Workload.BITS.matcher(row.of().keys());
      if (bits.matches() && Set.of(Work.HIT, Work.MISS, Work.BATCH_HIT).contains(row.of().work())) {
        any = true;
        chart.add(
            row.of().work().label(),
            row.of().contender() + ", " + bits.group(1) + " + " + bits.group(2) + " bits",
            row.bytesPerEntry(),
            row.nanos(),
            row.error(),
            Contenders.isOurs(row.of().contender()));
      }
    }
    if (any) {
      chart.write(folder.resolve("time-and-bytes.svg"));
    }
  }

  private static Grid table(List<Measured> rows) {
    List<Work> works = rows.stream().map(row -> row.of().work()).distinct().sorted().toList();
    Grid grid =
        new Grid(
            Stream.concat(Stream.of("Contender", "Bytes an entry"), works.stream().map(Work::label))
                .toArray(String[]::new));
    rows.stream()
        .collect(
            Collectors.groupingBy(
                row -> row.of().contender(), LinkedHashMap::new, Collectors.toList()))
        .forEach(
            (contender, own) -> {
              Stream<String> times =
                  works.stream()
                      .map(
                          work ->
                              own.stream()
                                  .filter(row -> row.of().work() == work)
                                  .map(row -> Measured.format(row.forks()))
                                  .findFirst()
                                  .orElse(""));
              grid.row(
                  Stream.concat(Stream.of(contender, own.get(0).bytesPerEntry()), times).toArray());
            });
    return grid;
  }
}
