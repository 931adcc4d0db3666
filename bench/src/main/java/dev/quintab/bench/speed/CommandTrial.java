package dev.quintab.bench.speed;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.URISyntaxException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Locale;

/**
 * Prints the seconds that {@code bin/quintab} or DuckDB takes for a job, as whole processes. The
 * job {@code join} adds a column to a CSV file, and {@code ids} numbers the nodes of a list of
 * edges.
 */
final class CommandTrial {
  static final String DUCKDB_PROPERTY = "quintab.bench.duckdb";

  /** Its numbers are those of the keys, the rows, the ids that rows draw on, and the nodes. */
  @SuppressWarnings("InlineFormatString") // It belongs beside the other SQL.
  private static final String INPUTS =
      """
      CREATE MACRO id(n) AS hash(n::BIGINT) >> 24;
      COPY (SELECT id(i) AS id, i AS ref FROM range(%1$d) t(i)) TO 'lookup.csv';
      COPY (SELECT i AS event, id(hash(-i) %% %3$d) AS id, 'item ' || i %% 997 AS note
        FROM range(%2$d) t(i)) TO 'events.csv';
      COPY (SELECT id(hash(i) %% %4$d) AS src, id(hash(-i - 1) %% %4$d) AS dst
        FROM range(%2$d) t(i)) TO 'edges.csv';
      CREATE TABLE lookup AS SELECT id, max(ref) AS ref FROM 'lookup.csv' GROUP BY id
      """;

  private static final String JOIN =
      "COPY (SELECT e.*, l.ref FROM 'events.csv' e LEFT JOIN lookup l USING (id))"
          + " TO '../scratch/out.csv'";

  private static final String IDS =
      """
      CREATE TABLE e AS FROM 'edges.csv';
      CREATE TABLE n AS SELECT node, row_number() OVER () - 1 AS id
        FROM (SELECT src AS node FROM e UNION SELECT dst FROM e);
      COPY (SELECT a.id AS src, b.id AS dst FROM e JOIN n a ON src = a.node JOIN n b ON dst = b.node)
        TO '../scratch/out.csv'
      """;

  /** Summaries of the output that depend neither on the order of its rows nor on the numbering. */
  private static final String JOIN_SUMMARY = "count(*), sum(hash(event, id, ref))";

  private static final String IDS_SUMMARY =
      "count(*), max(greatest(src, dst)), count(*) FILTER (src = dst)";

  private final Path inputs;
  private final Path scratch;
  private final String quintab;
  private final String duckdb = absolute(System.getProperty(DUCKDB_PROPERTY, "duckdb"));

  private CommandTrial(Path scratch) throws IOException, URISyntaxException {
    this.scratch = scratch;
    inputs = Forks.kept(scratch);
    Path classes =
        Path.of(CommandTrial.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    quintab = classes.resolve("../../../bin/quintab").normalize().toString();
  }

  public static void main(String[] args)
      throws IOException, InterruptedException, URISyntaxException {
    CommandTrial trial = new CommandTrial(Path.of(args[0]));
    trial.makeInputs(Long.parseLong(args[2]));
    long start = System.nanoTime();
    trial.work(args[1], args[3]);
    double seconds = (System.nanoTime() - start) / 1e9;
    trial.check(args[1], args[3]);
    System.out.println(seconds);
  }

  static boolean starts(String duckdb) {
    try {
      Process process =
          new ProcessBuilder(duckdb, "--version").redirectOutput(Redirect.DISCARD).start();
      return process.onExit().join().exitValue() == 0;
    } catch (IOException e) {
      return false;
    }
  }

  /** The programs run in the folder of the inputs, where a relative path would be wrong. */
  private static String absolute(String program) {
    return program.contains("/") ? Path.of(program).toAbsolutePath().toString() : program;
  }

  private void makeInputs(long rows) throws IOException, InterruptedException {
    if (Files.exists(inputs.resolve("lookup.qtab"))) {
      return;
    }
    String sql = String.format(Locale.ROOT, INPUTS, rows / 2, rows, rows * 11 / 20, rows / 4);
    Files.deleteIfExists(inputs.resolve("lookup.duckdb"));
    run(Redirect.DISCARD, duckdb, "lookup.duckdb", sql);
    // A few ids of 40 bits repeat. The last ref of each is its greatest, as in DuckDB's table.
    run(Redirect.DISCARD, quintab, "build", "lookup.csv", "lookup.qtab", "--on-duplicate", "last");
    // Otherwise the kernel would write them out while a job is timed.
    for (String name : List.of("lookup.csv", "events.csv", "edges.csv")) {
      try (FileChannel file = FileChannel.open(inputs.resolve(name), StandardOpenOption.WRITE)) {
        file.force(false);
      }
    }
  }

  private void work(String contender, String job) throws IOException, InterruptedException {
    Redirect out = Redirect.to(scratch.resolve("out.csv").toFile());
    String nodes = scratch.resolve("nodes.qtab").toString();
    switch (contender + " " + job) {
      case "quintab join" ->
          run(out, quintab, "join", "lookup.qtab", "events.csv", "--key", "id", "--as", "ref");
      case "quintab ids" -> {
        run(Redirect.DISCARD, quintab, "ids", "edges.csv", nodes, "--key", "src,dst");
        run(out, quintab, "join", nodes, "edges.csv", "--key", "src,dst", "--replace");
      }
      case "duckdb join" -> run(Redirect.DISCARD, duckdb, "-readonly", "lookup.duckdb", JOIN);
      case "duckdb ids" -> run(Redirect.DISCARD, duckdb, "-c", IDS);
      default -> throw new IllegalArgumentException("no such job: " + contender + " " + job);
    }
  }

  /** Compares each contender's first output with the other's, if that has been made. */
  private void check(String contender, String job) throws IOException, InterruptedException {
    Path own = inputs.resolve(job + "." + contender);
    Path other = inputs.resolve(job + (contender.equals("duckdb") ? ".quintab" : ".duckdb"));
    if (!Files.exists(own)) {
      String summary = job.equals("join") ? JOIN_SUMMARY : IDS_SUMMARY;
      String sql = "SELECT " + summary + " FROM '../scratch/out.csv'";
      run(Redirect.to(own.toFile()), duckdb, "-csv", "-noheader", "-c", sql);
    }
    if (Files.exists(other) && Files.mismatch(own, other) >= 0) {
      throw new IllegalStateException(
          "the outputs differ: own="
              + Files.readString(own, UTF_8).strip()
              + " other="
              + Files.readString(other, UTF_8).strip());
    }
  }

  private void run(Redirect output, String... command) throws IOException, InterruptedException {
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(inputs.toFile())
            .redirectOutput(output)
            .redirectError(Redirect.INHERIT);
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    int code = builder.start().waitFor();
    if (code != 0) {
      throw new IOException(command[0] + " failed with exit code " + code);
    }
  }
}
