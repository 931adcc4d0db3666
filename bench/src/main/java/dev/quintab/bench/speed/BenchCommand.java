package dev.quintab.bench.speed;

import dev.quintab.bench.report.Grid;
import dev.quintab.bench.speed.Fork.Figure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.runner.RunnerException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs the forks that some tables need, in rounds, and writes those tables. */
@Command(
    name = "bench",
    sortOptions = false,
    description = "Measures Quintab beside its peers. Every suite together takes about 30 minutes.")
public final class BenchCommand implements Callable<Integer> {
  @Option(
      names = "--suite",
      split = ",",
      description = "Any of ${COMPLETION-CANDIDATES} (default: all).")
  List<Suite> suites = new ArrayList<>();

  @Option(
      names = "--page",
      paramLabel = "FILE",
      description = "Rewrite the suites' tables in this page, and the chart beside it.")
  @Nullable Path page;

  @Option(
      names = "--jdk25",
      paramLabel = "HOME",
      defaultValue = "${env:JDK25_HOME}",
      description = "The JDK for the rows of JDK 25 (default: JDK25_HOME).")
  @Nullable Path jdk25;

  @Option(names = "--duckdb", description = "DuckDB's program (default: duckdb on the PATH).")
  String duckdb = "duckdb";

  @Option(
      names = "--data",
      description = "The folder of Andorra's files (default: ../shared/data).")
  Path data = Path.of("..", "shared", "data");

  @Option(
      names = "--contenders",
      split = ",",
      description =
          "Instead of a suite: any of fastutil, fastutil-int, fastutil-set, agrona, hppc, eclipse,"
              + " hashmap, chronicle-map, lmdb, quintab, or quintab- and one of adaptive, blocked,"
              + " dense, grown, compact, concurrent, reader, file, no-journal, reopened,"
              + " reopened-preload, read-only, frozen, shards, huge-pages, agrona, chronicle"
              + " (default: quintab,fastutil).")
  @Nullable List<String> contenders;

  @Option(
      names = "--work",
      split = ",",
      description =
          "Any of hit, miss, chained, batch-hit, batch-miss, insert, batch-insert, iterate, churn.")
  @Nullable List<String> works;

  @Option(names = "--sizes", split = ",", description = "Numbers of keys (default: 12000000).")
  @Nullable List<Integer> sizes;

  @Option(
      names = "--keys",
      split = ",",
      description =
          "Any of random, consecutive, strided, colliding, bits of keys and values such as 40-32, or a file with keys in its first column.")
  @Nullable List<String> keys;

  @Option(
      names = "--trace",
      paramLabel = "FILE",
      description = "With a file of --keys: look up the keys of this file, in its order.")
  String trace = "";

  @Option(
      names = "--iterations",
      description = "Measured iterations of each work in each fork (default: 3).")
  int iterations = 3;

  @Option(names = "--forks", description = "Forks of each row, in rounds (default: 3).")
  int rounds = 3;

  @Option(names = "--shrink", description = "Divide every size by this, to try the benchmarks out.")
  int shrink = 1;

  @Option(names = "--jvm-flag", description = "A flag for every fork.")
  List<String> flags = new ArrayList<>();

  @Option(names = "--out", description = "The folder for the report (default: target/bench).")
  Path out = Path.of("target", "bench");

  private int failures;

  @Override
  public Integer call() throws IOException, InterruptedException {
    checkOptions();
    List<Table> tables = isCustom() ? customTables() : suiteTables();
    Results results = new Results(rounds);
    if (page != null) {
      // A missing marker is reported before the run, and not after it.
      Page.rewrite(Files.readString(page), tables, results);
    }
    Path folder = Files.createTempDirectory(Files.createDirectories(out), "forks").toAbsolutePath();
    try (Forks forks = new Forks(folder, flags, iterations, shrink, trace, jdk25, duckdb, data)) {
      Map<Fork, Set<Integer>> plan = plan(tables);
      dropImpossible(plan, forks);
      for (int round = 1; round <= rounds; round++) {
        for (Map.Entry<Fork, Set<Integer>> each : plan.entrySet()) {
          if (round > each.getKey().rounds(rounds)) {
            continue;
          }
          System.err.print("round " + round + ", " + each.getKey().label() + ": ");
          System.err.println(run(forks, each.getKey(), each.getValue(), results));
        }
      }
    }
    String report =
        tables.stream()
            .map(table -> "## " + table.name() + "\n\n" + table.render(results))
            .collect(Collectors.joining("\n"));
    Files.writeString(out.resolve("results.md"), report);
    System.out.print(report);
    Page.drawChart(out, results);
    if (page != null) {
      Files.writeString(page, Page.rewrite(Files.readString(page), tables, results));
      Page.drawChart(page.resolveSibling(""), results);
    }
    return failures == 0 ? 0 : 1;
  }

  private void checkOptions() {
    if (rounds < 1 || iterations < 1 || shrink < 1) {
      throw new IllegalArgumentException("--forks, --iterations and --shrink must be at least 1");
    }
    if (isCustom() && !suites.isEmpty()) {
      throw new IllegalArgumentException(
          "--suite takes no --contenders, --work, --sizes or --keys");
    }
    if (page != null && (isCustom() || shrink > 1)) {
      throw new IllegalArgumentException("--page takes only suites, at their full sizes");
    }
    if (!trace.isEmpty() && (keys == null || keys.size() != 1 || Workload.isShape(keys.get(0)))) {
      throw new IllegalArgumentException("--trace needs --keys with one file");
    }
  }

  private boolean isCustom() {
    return Stream.of(contenders, works, sizes, keys).anyMatch(Objects::nonNull);
  }

  private List<Table> suiteTables() {
    return Stream.of(Suite.values())
        .filter(suite -> suites.isEmpty() || suites.contains(suite))
        .flatMap(suite -> suite.tables().stream())
        .toList();
  }

  private List<Table> customTables() {
    List<String> names = Objects.requireNonNullElse(contenders, List.of("quintab", "fastutil"));
    List<Work> chosen =
        Objects.requireNonNullElse(works, List.of("hit", "miss", "chained", "batch-hit")).stream()
            .map(name -> Work.valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_')))
            .toList();
    List<Table> tables = new ArrayList<>();
    for (String shape : Objects.requireNonNullElse(keys, List.of("random"))) {
      for (int size : Objects.requireNonNullElse(sizes, List.of(MapTables.ENTRIES))) {
        tables.add(MapTables.custom(names, chosen, size, shape));
      }
    }
    return tables;
  }

  /** The columns of each fork. Forks that are compared are neighbours, since speeds drift. */
  static Map<Fork, Set<Integer>> plan(List<Table> tables) {
    return tables.stream()
        .flatMap(Table::figures)
        .sorted(
            Comparator.comparing(
                Figure::fork,
                Comparator.comparing((Fork fork) -> fork.main().getName())
                    .thenComparing(Fork::onJdk25)
                    .thenComparing(Fork::size)
                    .thenComparing(Fork::input)))
        .collect(
            Collectors.groupingBy(
                Figure::fork,
                LinkedHashMap::new,
                Collectors.mapping(Figure::column, Collectors.toCollection(TreeSet::new))));
  }

  /** Leaves out the forks that lack a program or a file. For a page, that is an error. */
  private void dropImpossible(Map<Fork, Set<Integer>> plan, Forks forks) {
    Set<String> missing = new TreeSet<>();
    plan.keySet().forEach(fork -> forks.lacks(fork).ifPresent(missing::add));
    if (missing.isEmpty()) {
      return;
    }
    if (page != null) {
      throw new IllegalArgumentException("the page needs " + String.join("; ", missing));
    }
    System.err.println("Some rows are not run, for want of " + String.join("; ", missing));
    plan.keySet().removeIf(fork -> forks.lacks(fork).isPresent());
  }

  /** Runs one fork, and returns a line of progress. A failure costs only the fork's own cells. */
  private String run(Forks forks, Fork fork, Set<Integer> columns, Results results)
      throws IOException, InterruptedException {
    Path log = Files.writeString(out.resolve("last-fork.log"), "");
    long start = System.nanoTime();
    try {
      double[] figures = forks.run(fork, columns, log);
      columns.forEach(column -> results.add(fork.column(column), figures[column]));
      return columns.stream().map(column -> Grid.format(figures[column])).toList()
          + " in "
          + Grid.format((System.nanoTime() - start) / 1e9)
          + " s";
    } catch (IOException | RunnerException | NumberFormatException e) {
      Path saved = out.resolve("failure-" + ++failures + ".log");
      Files.move(log, saved, StandardCopyOption.REPLACE_EXISTING);
      return "failed (" + e.getMessage() + "); see " + saved;
    }
  }
}
