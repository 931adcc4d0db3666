package dev.quintab.bench.speed;

import dev.quintab.bench.report.Grid;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.runner.RunnerException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs benchmarks on the JDK that runs it, and writes their tables and charts. */
@Command(
    name = "bench",
    sortOptions = false,
    description = "Measures Quintab beside its peers. With no option, it takes about ten minutes.")
public final class BenchCommand implements Callable<Integer> {
  @Option(
      names = "--full",
      description = "Run every suite but quick: about an hour, and 16 GB of memory.")
  boolean full;

  @Option(names = "--suite", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  List<Suite> suites = new ArrayList<>();

  @Option(
      names = "--contenders",
      description = "Instead of a suite: names as in the tables (default: quintab,fastutil).")
  @Nullable String contenders;

  @Option(
      names = "--work",
      description =
          "Any of hit, miss, chained, batch-hit, batch-miss, insert, batch-insert, churn, iterate.")
  @Nullable String works;

  @Option(names = "--sizes", description = "Numbers of keys (default: 12000000).")
  @Nullable String sizes;

  @Option(
      names = "--keys",
      description =
          "Any of random, consecutive, strided, colliding, bits of keys and values such as 40-32, or a file with keys in its first column.")
  @Nullable String keys;

  @Option(
      names = "--iterations",
      description = "Measured iterations of each work in each fork (default: 6).")
  int iterations = 6;

  @Option(names = "--forks", description = "Forks of each row, in rounds (default: 3).")
  int rounds = 3;

  @Option(
      names = "--trace",
      paramLabel = "FILE",
      description = "With a file of --keys: look up the keys of this file, in its order.")
  String trace = "";

  @Option(names = "--jvm-flag", description = "A flag for every fork.")
  List<String> flags = new ArrayList<>();

  @Option(names = "--out", description = "The folder for the report (default: target/bench).")
  Path out = Path.of("target", "bench");

  private int failures;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (rounds < 1 || iterations < 1) {
      throw new IllegalArgumentException("--forks and --iterations must be at least 1");
    }
    if (!trace.isEmpty()
        && (keys == null || !Files.exists(Path.of(keys)) || full || !suites.isEmpty())) {
      throw new IllegalArgumentException("--trace needs --keys with one file, and no suite");
    }
    Set<Case> cases = new LinkedHashSet<>();
    if (Stream.of(contenders, works, sizes, keys).anyMatch(Objects::nonNull)) {
      cases.addAll(
          Case.all(
              Objects.requireNonNullElse(contenders, "quintab,fastutil"),
              Objects.requireNonNullElse(works, "hit,miss,chained,batch-hit"),
              Objects.requireNonNullElse(sizes, "12000000"),
              Objects.requireNonNullElse(keys, "random")));
    }
    if (full) {
      suites.addAll(EnumSet.complementOf(EnumSet.of(Suite.QUICK)));
    } else if (cases.isEmpty() && suites.isEmpty()) {
      suites.add(Suite.QUICK);
    }
    suites.forEach(suite -> cases.addAll(suite.cases()));
    Forks forks =
        new Forks(
            Files.createTempDirectory(Files.createDirectories(out), "fork").toAbsolutePath(),
            flags,
            iterations,
            trace);
    List<Measured> results = measure(forks, cases);
    String report =
        "# Benchmarks on JDK "
            + Runtime.version().feature()
            + "\n\nNanoseconds a key, as the mean and standard deviation of "
            + rounds
            + " forks.\n\n"
            + SpeedReport.write(results, out)
            + new Trials(forks, rounds).report(suites);
    Files.delete(forks.scratch());
    Files.writeString(out.resolve("results.md"), report);
    System.out.print(report);
    return failures == 0 ? 0 : 1;
  }

  /** Rows that are compared run close together in each round, since a machine's speed drifts. */
  private List<Measured> measure(Forks forks, Set<Case> cases) throws IOException {
    Map<String, List<Case>> groups =
        cases.stream()
            .sorted(
                Comparator.comparing(Case::size)
                    .thenComparing(Case::keys)
                    .thenComparing(each -> each.work().family()))
            .collect(
                Collectors.groupingBy(Case::forkLabel, LinkedHashMap::new, Collectors.toList()));
    Map<Case, Measured> results = new LinkedHashMap<>();
    for (int round = 1; round <= rounds; round++) {
      for (Map.Entry<String, List<Case>> group : groups.entrySet()) {
        System.err.print("round " + round + ", " + group.getKey() + ":");
        try {
          for (Measured row : forks.measure(group.getValue())) {
            results.merge(row.of(), row, Measured::and);
            System.err.print(" " + row.of().work().label() + " " + Grid.format(row.nanos()));
          }
          System.err.println();
        } catch (RunnerException e) {
          Path log = out.resolve("failure-" + ++failures + ".log");
          Files.move(out.resolve("last-fork.log"), log, StandardCopyOption.REPLACE_EXISTING);
          System.err.println(" failed; see " + log);
        }
      }
    }
    return List.copyOf(results.values());
  }
}
