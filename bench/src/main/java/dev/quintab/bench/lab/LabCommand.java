package dev.quintab.bench.lab;

import dev.quintab.bench.KeyFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.stream.LongStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs every experiment, and writes the tables and charts. */
@Command(
    name = "lab",
    description = "Sets measured probe counts beside theory. It takes about five minutes.")
public final class LabCommand implements Callable<Integer> {
  private static final int KEYS = 1 << 18;
  private static final int FEWEST_KEYS = 256;

  @Option(
      names = "--keys",
      paramLabel = "FILE",
      description = "A file with keys in its first column, as one more shape of keys.")
  List<Path> files = new ArrayList<>();

  @Option(names = "--out", description = "The folder for the report (default: target/lab).")
  Path out = Path.of("target", "lab");

  static Map<String, long[]> shapes(int count) {
    Map<String, long[]> shapes = new LinkedHashMap<>();
    shapes.put("random", new SplittableRandom(0).longs(count).toArray());
    shapes.put("consecutive", LongStream.rangeClosed(1, count).toArray());
    shapes.put("strided", LongStream.rangeClosed(1, count).map(i -> i << 12).toArray());
    shapes.put(
        "packed pairs",
        LongStream.rangeClosed(1, count).map(i -> (i % 500 << 32) + i / 500).toArray());
    return shapes;
  }

  @Override
  public Integer call() throws IOException {
    Map<String, long[]> shapes = shapes(KEYS);
    for (Path file : files) {
      long[] keys =
          Arrays.stream(KeyFiles.read(file)).filter(key -> key != 0).limit(KEYS).toArray();
      if (keys.length < FEWEST_KEYS) {
        throw new IOException(
            file + " has " + keys.length + " distinct keys, and the lab needs " + FEWEST_KEYS);
      }
      shapes.put(file.getFileName().toString(), keys);
    }
    Report report = new Report(Files.createDirectories(out));
    ProbingExperiment.run(report, shapes);
    SeedsExperiment.run(report, shapes);
    NarrowExperiment.run(report, shapes);
    PairwiseExperiment.run(report);
    SchemesExperiment.chaining(report);
    SchemesExperiment.sequences(report);
    SchemesExperiment.tombstones(report);
    SchemesExperiment.perfect(report, shapes);
    FamiliesExperiment.run(report, shapes);
    String page =
        "# Lab results\n\nWritten by `bin/quintab lab`. Every figure but the times repeats exactly.\n\n"
            + report.toString().stripTrailing()
            + "\n";
    Files.writeString(out.resolve("results.md"), page);
    System.out.print(page);
    return 0;
  }
}
