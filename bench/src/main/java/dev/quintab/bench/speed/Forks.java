package dev.quintab.bench.speed;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * Runs each fork in a JVM of its own, with the flags that its contender needs.
 *
 * @param folder holds the forks' files until {@link #close}
 * @param shrink what every size is divided by
 * @param trace a file of keys to look up, or nothing
 * @param data the folder of Andorra's files
 */
record Forks(
    Path folder,
    List<String> flags,
    int iterations,
    int shrink,
    String trace,
    @Nullable Path jdk25,
    String duckdb,
    Path data)
    implements AutoCloseable {
  private static final String ANDORRA_NODES = "osm-andorra-node-ids.csv.gz";
  private static final String ANDORRA_TRACE = "osm-andorra-way-node-refs-trace.csv.gz";
  private static final int WARM_UPS = 2;
  private static final int FEWEST_KEYS = 1000;

  /** From this size, one fill outlasts all the iterations of other work, so it is timed once. */
  private static final int LONG_FILL = 3_000_000;

  /** The folder in which a trial keeps its inputs from round to round. */
  static Path kept(Path scratch) throws IOException {
    return Files.createDirectories(scratch.resolveSibling("kept"));
  }

  /** What a fork needs that is not there. */
  Optional<String> lacks(Fork fork) {
    if (fork.onJdk25() && (jdk25 == null || !Files.isExecutable(java(fork)))) {
      return Optional.of("JDK 25 (--jdk25)");
    }
    if (fork.input().equals(Fork.ANDORRA)
        && !(Files.exists(data.resolve(ANDORRA_NODES))
            && Files.exists(data.resolve(ANDORRA_TRACE)))) {
      return Optional.of(ANDORRA_NODES + " and " + ANDORRA_TRACE + " (--data)");
    }
    if (fork.main() == CommandTrial.class && !CommandTrial.starts(duckdb)) {
      return Optional.of("DuckDB (--duckdb)");
    }
    return Optional.empty();
  }

  /** Runs a fork, and returns its figures by column. Only the wanted columns need have a value. */
  double[] run(Fork fork, Set<Integer> wanted, Path log)
      throws IOException, InterruptedException, RunnerException {
    Path scratch = Files.createDirectory(folder.resolve("scratch"));
    try {
      return fork.isMap() ? measure(fork, wanted, scratch, log) : trial(fork, scratch, log);
    } finally {
      delete(scratch);
    }
  }

  /** The kinds of work follow each other, each with its own warm-up. */
  private double[] measure(Fork fork, Set<Integer> wanted, Path scratch, Path log)
      throws IOException, RunnerException {
    List<Work> works =
        Stream.of(Work.values())
            .filter(work -> wanted.contains(fork.nanos(work).column()))
            .toList();
    List<Work> turns = new ArrayList<>();
    for (Work work : works) {
      turns.addAll(Collections.nCopies(warmUps(fork, work) + measured(fork, work), work));
    }
    double[] scores =
        new Runner(options(fork, turns, scratch, log))
            .runSingle().getAggregatedResult().getIterationResults().stream()
                .mapToDouble(iteration -> iteration.getPrimaryResult().getScore())
                .toArray();
    double[] footprint = numbers(Files.readString(scratch.resolve(MapBenchmark.FOOTPRINT)));
    double[] figures = new double[Fork.BYTES_COLUMN + 1];
    figures[Fork.BYTES_COLUMN] = footprint[1] / footprint[0];
    for (Work work : works) {
      int end = turns.lastIndexOf(work) + 1;
      double[] own = Arrays.stream(scores, end - measured(fork, work), end).sorted().toArray();
      double median = (own[(own.length - 1) / 2] + own[own.length / 2]) / 2;
      figures[fork.nanos(work).column()] =
          median / (work.isWhole() ? footprint[0] : Workload.SLICE);
    }
    return figures;
  }

  /** Loading the map is the warm-up for a long fill with {@code put}. */
  private static int warmUps(Fork fork, Work work) {
    if (!isLongFill(fork, work)) {
      return WARM_UPS;
    }
    return work == Work.INSERT ? 0 : 1;
  }

  private int measured(Fork fork, Work work) {
    return isLongFill(fork, work) ? Math.max(1, iterations / 3) : iterations;
  }

  private static boolean isLongFill(Fork fork, Work work) {
    return work.fills() && fork.size() >= LONG_FILL && Workload.isShape(fork.input());
  }

  private Options options(Fork fork, List<Work> turns, Path scratch, Path log) {
    boolean andorra = fork.input().equals(Fork.ANDORRA);
    return new OptionsBuilder()
        .include(MapBenchmark.class.getName())
        .param("contender", fork.contender())
        .param("works", turns.stream().map(Work::name).collect(Collectors.joining(" ")))
        .param("size", String.valueOf(size(fork)))
        .param("keys", andorra ? data.resolve(ANDORRA_NODES).toString() : fork.input())
        .param("trace", andorra ? data.resolve(ANDORRA_TRACE).toString() : trace)
        .param("folder", scratch.toString())
        .mode(Mode.AverageTime)
        .timeUnit(TimeUnit.NANOSECONDS)
        .forks(1)
        .warmupIterations(0)
        .measurementIterations(turns.size())
        .measurementTime(TimeValue.milliseconds(100))
        .jvm(java(fork).toString())
        .jvmArgs(jvmFlags(fork).toArray(String[]::new))
        .shouldFailOnError(true)
        .verbosity(VerboseMode.NORMAL)
        .output(log.toString())
        .build();
  }

  /** A trial's arguments are its scratch folder, the contender, the size and the input. */
  private double[] trial(Fork fork, Path scratch, Path log)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(java(fork).toString()));
    command.addAll(jvmFlags(fork));
    command.addAll(
        List.of(
            "-D" + CommandTrial.DUCKDB_PROPERTY + "=" + duckdb,
            "-cp",
            System.getProperty("java.class.path"),
            fork.main().getName(),
            scratch.toString(),
            fork.contender(),
            String.valueOf(size(fork)),
            fork.input()));
    Process process = new ProcessBuilder(command).redirectError(log.toFile()).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    int code = process.waitFor();
    if (code != 0) {
      throw new IOException("exit code " + code);
    }
    return numbers(output);
  }

  private int size(Fork fork) {
    return Math.min(fork.size(), Math.max(FEWEST_KEYS, fork.size() / shrink));
  }

  private Path java(Fork fork) {
    Path home =
        fork.onJdk25() ? Objects.requireNonNull(jdk25) : Path.of(System.getProperty("java.home"));
    return home.resolve("bin").resolve("java");
  }

  private List<String> jvmFlags(Fork fork) {
    List<String> all = new ArrayList<>(List.of("-Xms" + heap(fork), "-Xmx" + heap(fork)));
    all.addAll(Contenders.flags(fork.contender()));
    all.addAll(flags);
    return all;
  }

  private static String heap(Fork fork) {
    if (fork.main() == GrowthTrial.class && Contenders.isOurs(fork.contender())) {
      return "128m";
    }
    if (fork.main() == FreezeTrial.class) {
      return "256m";
    }
    return fork.isMap() && fork.size() > 20_000_000 ? "10g" : "3g";
  }

  private static double[] numbers(String line) {
    return Pattern.compile(" ")
        .splitAsStream(line.strip())
        .mapToDouble(Double::parseDouble)
        .toArray();
  }

  private static void delete(Path tree) throws IOException {
    try (Stream<Path> files = Files.walk(tree)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }

  @Override
  public void close() throws IOException {
    delete(folder);
  }
}
