package dev.quintab.bench.speed;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * Runs each measurement in a JVM of its own, with the flags that its contender needs.
 *
 * @param scratch an empty folder for a fork's files
 * @param trace a file of keys to look up, or nothing
 */
record Forks(Path scratch, List<String> flags, int iterations, String trace) {
  /** Fewer keys than this in one iteration of whole work would time little but the clock. */
  private static final int FEWEST_FOR_WARM_UP = 3_000_000;

  /** Runs one fork for cases that differ only in their work, which is all of one family. */
  List<Measured> measure(List<Case> cases) throws IOException, RunnerException {
    Case of = cases.get(0);
    int turns = cases.size();
    boolean whole = of.work().isWhole();
    int repeats = whole ? Math.max(1, FEWEST_FOR_WARM_UP / of.size()) : 1;
    List<String> jvm = new ArrayList<>(List.of("-Xms" + heap(of), "-Xmx" + heap(of)));
    jvm.addAll(Contenders.flags(of.contender()));
    jvm.addAll(flags);
    try {
      RunResult result =
          new Runner(
                  new OptionsBuilder()
                      .include(MapBenchmark.class.getName())
                      .param("contender", of.contender())
                      .param(
                          "works",
                          cases.stream()
                              .map(each -> each.work().name())
                              .collect(Collectors.joining(" ")))
                      .param("trace", trace)
                      .param("size", String.valueOf(of.size()))
                      .param("keys", of.keys())
                      .param("folder", scratch.toString())
                      .mode(whole ? Mode.SingleShotTime : Mode.AverageTime)
                      .timeUnit(TimeUnit.NANOSECONDS)
                      .forks(1)
                      .warmupIterations(turns * (whole ? repeats : 4))
                      .warmupTime(TimeValue.milliseconds(150))
                      .measurementIterations(
                          turns * (whole ? repeats * Math.max(1, iterations / 3) : iterations))
                      .measurementTime(TimeValue.milliseconds(100))
                      .jvmArgs(jvm.toArray(new String[0]))
                      .shouldFailOnError(true)
                      .verbosity(VerboseMode.NORMAL)
                      .output(scratch.resolveSibling("last-fork.log").toString())
                      .build())
              .runSingle();
      long[] footprint =
          Pattern.compile(" ")
              .splitAsStream(Files.readString(scratch.resolve(MapBenchmark.FOOTPRINT)))
              .mapToLong(Long::parseLong)
              .toArray();
      double keys = whole ? footprint[0] : Workload.SLICE;
      List<Double> scores =
          result.getAggregatedResult().getIterationResults().stream()
              .map(iteration -> iteration.getPrimaryResult().getScore())
              .toList();
      List<Measured> rows = new ArrayList<>();
      for (int turn = 0; turn < turns; turn++) {
        double[] own =
            IntStream.iterate(turn, i -> i < scores.size(), i -> i + turns)
                .mapToDouble(scores::get)
                .sorted()
                .toArray();
        double median = (own[(own.length - 1) / 2] + own[own.length / 2]) / 2;
        rows.add(
            new Measured(
                new Case(of.contender(), cases.get(turn).work(), (int) footprint[0], of.keys()),
                List.of(median / keys),
                (double) footprint[1] / footprint[0]));
      }
      return rows;
    } finally {
      empty();
    }
  }

  private static String heap(Case of) {
    return (of.size() > 20_000_000 ? 10 : 3) + "g";
  }

  /**
   * Runs a class that is not a JMH benchmark, and returns the numbers that it printed. Its first
   * arguments are the scratch folder and the contender.
   */
  List<Double> run(Class<?> main, String heap, String contender, Object... arguments)
      throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xms" + heap,
                "-Xmx" + heap,
                "-cp",
                System.getProperty("java.class.path")));
    command.addAll(Contenders.flags(contender));
    command.addAll(flags);
    command.addAll(List.of(main.getName(), scratch.toString(), contender));
    Arrays.stream(arguments).map(String::valueOf).forEach(command::add);
    Process process =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    int code = process.waitFor();
    empty();
    if (code != 0) {
      throw new IOException(main.getSimpleName() + " failed with exit code " + code);
    }
    return Pattern.compile(" ").splitAsStream(output.strip()).map(Double::valueOf).toList();
  }

  private void empty() throws IOException {
    try (Stream<Path> files = Files.walk(scratch)) {
      for (Path file :
          files.filter(file -> !file.equals(scratch)).sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
