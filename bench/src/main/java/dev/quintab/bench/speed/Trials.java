package dev.quintab.bench.speed;

import dev.quintab.bench.report.Grid;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Runs the suites that are not JMH benchmarks, and writes their tables. */
record Trials(Forks forks, int rounds) {
  private static final int WORST_COLUMN = 5;

  private interface Trial {
    List<Double> run(String contender) throws IOException, InterruptedException;
  }

  String report(List<Suite> suites) throws IOException, InterruptedException {
    StringBuilder text = new StringBuilder();
    for (Suite suite : suites) {
      text.append(
          switch (suite) {
            case GROWTH ->
                growth(
                    "Growth from empty",
                    50,
                    "quintab",
                    "quintab-presized",
                    "quintab-compact",
                    "quintab-compact-no-hint",
                    "fastutil");
            case FILE_GROWTH ->
                growth(
                        "Growth of a file from empty",
                        26,
                        "quintab-file",
                        "quintab-no-journal",
                        "fastutil")
                    + adaptive();
            case JOURNAL -> commits();
            case TRANSACTIONS -> transfers("lmdb", false) + transfers("lmdb-durable", true);
            case SERVICE -> service();
            case COLD -> cold();
            case RECOVERY -> recovery();
            case THREADS -> threads();
            case FREEZE -> freeze();
            default -> "";
          });
    }
    return text.toString();
  }

  /** For each contender, the figures of each column, one from each round. */
  private Map<String, List<List<Double>>> inRounds(Trial trial, String... contenders)
      throws IOException, InterruptedException {
    Map<String, List<List<Double>>> columns = new LinkedHashMap<>();
    for (int round = 1; round <= rounds; round++) {
      for (String contender : contenders) {
        List<Double> cells = trial.run(contender);
        System.err.println(
            "round " + round + ", " + contender + ": " + cells.stream().map(Grid::format).toList());
        List<List<Double>> own =
            columns.computeIfAbsent(
                contender,
                first -> cells.stream().<List<Double>>map(cell -> new ArrayList<>()).toList());
        IntStream.range(0, cells.size()).forEach(column -> own.get(column).add(cells.get(column)));
      }
    }
    return columns;
  }

  private static Grid grid(Map<String, List<List<Double>>> runs, String... headings) {
    Grid grid = new Grid(headings);
    runs.forEach(
        (contender, columns) -> row(grid, contender, columns.stream().map(Measured::format)));
    return grid;
  }

  private static void row(Grid grid, String label, Stream<String> cells) {
    grid.row(Stream.concat(Stream.of(label), cells).toArray());
  }

  private static List<Double> column(
      Map<String, List<List<Double>>> runs, String contender, int column) {
    return Objects.requireNonNull(runs.get(contender)).get(column);
  }

  private static String section(String title, Object body) {
    return "## " + title + "\n\n" + body + "\n";
  }

  private String growth(String title, int millions, String... contenders)
      throws IOException, InterruptedException {
    Map<String, List<List<Double>>> runs =
        inRounds(
            contender -> {
              String heap = Contenders.isOurs(contender) ? "128m" : "3g";
              List<Double> cells =
                  new ArrayList<>(
                      forks.run(GrowthTrial.class, heap, contender, millions * 1_000_000, "each"));
              cells.set(
                  0,
                  forks
                      .run(GrowthTrial.class, heap, contender, millions * 1_000_000, "whole")
                      .get(0));
              return cells;
            },
            contenders);
    Grid ratios = new Grid("Contender", "fastutil's worst put, in times its own");
    Stream.of(contenders)
        .filter(Contenders::isOurs)
        .forEach(
            ours ->
                ratios.row(
                    ours,
                    Measured.ratio(
                        column(runs, "fastutil", WORST_COLUMN), column(runs, ours, WORST_COLUMN))));
    return section(
        title + " to " + millions + " million entries",
        grid(runs, GrowthTrial.COLUMNS) + "\n" + ratios);
  }

  private String adaptive() throws IOException, InterruptedException {
    Trial trial = contender -> forks.run(AdaptiveTrial.class, "128m", contender, 10_000_000);
    return section(
        "ADAPTIVE's move to tabulation, at 10 million entries",
        grid(inRounds(trial, "quintab", "quintab-file"), "Contender", "Worst put (ms)"));
  }

  private String commits() throws IOException, InterruptedException {
    Trial trial = contender -> forks.run(CommitTrial.class, "256m", contender);
    return section(
        "Microseconds for a durable commit, at 3 million entries",
        beside(trial, "Keys in a commit", CommitTrial.KEYS, "quintab-file", "lmdb-durable"));
  }

  private String transfers(String lmdb, boolean synced) throws IOException, InterruptedException {
    Trial trial = contender -> forks.run(TransferTrial.class, "256m", contender, synced);
    return section(
        "Microseconds for a transfer among 3 million accounts, " + (synced ? "synced" : "unsynced"),
        beside(
            trial,
            "Keys in a commit",
            TransferTrial.KEYS,
            "quintab-file",
            "quintab-file-get-all",
            lmdb));
  }

  /** Compares each contender with the last. */
  private Grid beside(Trial trial, String corner, List<?> columns, String... contenders)
      throws IOException, InterruptedException {
    Map<String, List<List<Double>>> runs = inRounds(trial, contenders);
    Grid grid =
        grid(
            runs,
            Stream.concat(Stream.of(corner), columns.stream().map(String::valueOf))
                .toArray(String[]::new));
    String peer = contenders[contenders.length - 1];
    for (String ours : List.of(contenders).subList(0, contenders.length - 1)) {
      row(
          grid,
          "Times as fast: " + ours,
          IntStream.range(0, columns.size())
              .mapToObj(at -> Measured.ratio(column(runs, peer, at), column(runs, ours, at))));
    }
    return grid;
  }

  private String service() throws IOException, InterruptedException {
    Trial trial = contender -> forks.run(ServiceTrial.class, "2g", contender);
    return section(
        "Nanoseconds a key, in scans and batch writes",
        beside(trial, "Contender", ServiceTrial.COLUMNS, "quintab", "fastutil"));
  }

  private String cold() throws IOException, InterruptedException {
    Map<String, List<List<Double>>> runs =
        inRounds(
            contender -> forks.run(ColdTrial.class, "256m", contender),
            "quintab-random-access",
            "quintab-read-only",
            "lmdb-no-readahead");
    Grid grid = grid(runs, "Contender", "Microseconds", "KiB read");
    row(
        grid,
        "LMDB's, in times those of random access",
        IntStream.range(0, 2)
            .mapToObj(
                at ->
                    Measured.ratio(
                        column(runs, "lmdb-no-readahead", at),
                        column(runs, "quintab-random-access", at))));
    return section("A get in a cold file of 26 million entries", grid);
  }

  private String threads() throws IOException, InterruptedException {
    Map<String, List<List<Double>>> runs =
        inRounds(
            contender -> forks.run(ThreadsTrial.class, "3g", contender),
            "quintab",
            "quintab-tuned",
            "chm",
            "chm-atomic",
            "jctools",
            "bookkeeper",
            "quintab-file",
            "chronicle-map");
    StringBuilder text = new StringBuilder();
    for (boolean skewed : new boolean[] {false, true}) {
      List<ThreadsTrial.Load> loads =
          ThreadsTrial.LOADS.stream().filter(load -> load.skewed() == skewed).toList();
      Grid grid =
          new Grid(
              Stream.concat(
                      Stream.of("Contender", "Bytes an entry"),
                      loads.stream().map(ThreadsTrial.Load::label))
                  .toArray(String[]::new));
      runs.forEach(
          (contender, columns) ->
              row(
                  grid,
                  contender,
                  Stream.concat(
                      Stream.of(Grid.format(columns.get(0).get(0))),
                      loads.stream()
                          .map(
                              load ->
                                  Measured.format(
                                      columns.get(1 + ThreadsTrial.LOADS.indexOf(load)))))));
      text.append(
          section(
              "Millions of calls a second, on 6 million "
                  + (skewed ? "skewed" : "uniform")
                  + " keys",
              grid));
    }
    int two = 1 + ThreadsTrial.LOADS.indexOf(new ThreadsTrial.Load(false, 50, 2));
    Grid ratios = new Grid("Contender", "Against", "Times as fast");
    for (String peer : List.of("chm", "chm-atomic", "jctools", "bookkeeper", "chronicle-map")) {
      String ours = peer.equals("chronicle-map") ? "quintab-file" : "quintab";
      ratios.row(ours, peer, Measured.ratio(column(runs, ours, two), column(runs, peer, two)));
    }
    ratios.row(
        "quintab-tuned",
        "bookkeeper",
        Measured.ratio(column(runs, "quintab-tuned", two), column(runs, "bookkeeper", two)));
    for (String ours : List.of("quintab", "quintab-file")) {
      ratios.row(
          ours,
          "its own single thread",
          Measured.ratio(column(runs, ours, two), column(runs, ours, two - 1)));
    }
    return text + section("With 2 threads, half writes and uniform keys", ratios);
  }

  private String recovery() throws IOException, InterruptedException {
    Grid grid = new Grid("Entries", "After a close", "After a kill", "After a power loss");
    for (long entries : new long[] {10_000_000, 100_000_000}) {
      List<Double> cells = forks.run(RecoveryTrial.class, "256m", "quintab-file", entries);
      grid.row((double) entries, cells.get(0), cells.get(1), cells.get(2));
    }
    return section("Seconds to open a file with a journal", grid);
  }

  private String freeze() throws IOException, InterruptedException {
    Grid grid = new Grid("Entries", "Nanoseconds an entry", "Bytes an entry");
    for (long entries : new long[] {10_000_000, 100_000_000}) {
      List<Double> cells = forks.run(FreezeTrial.class, "256m", "quintab", entries);
      grid.row((double) entries, cells.get(0), cells.get(1));
    }
    return section("Freezing under -Xmx256m", grid);
  }
}
