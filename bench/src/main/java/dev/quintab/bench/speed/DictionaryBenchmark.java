package dev.quintab.bench.speed;

import dev.quintab.bench.speed.KeyMaps.KeyMap;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * Gives ids to UUIDs or URLs, and finds them. Each iteration is one call of a fixed series. A key
 * is a new object each time, as one that has just been parsed is, so it has no cached hash.
 */
@State(Scope.Thread)
public class DictionaryBenchmark {
  // The columns of the output, in nanoseconds a key but for the last.
  static final int INTERN = 0;
  static final int INTERN_ALL = 1;
  static final int FIND = 2;
  static final int FIND_ALL = 3;
  static final int BYTES = 4;

  private static final int BATCH = 1000;

  /** A lookup, or a fill to warm up, has one in this many of the keys. */
  private static final int SHARE = 20;

  private static final String FOOTPRINT = "footprint";

  private record Turn(int column, boolean measured) {
    int count(int size) {
      return (measured && column <= INTERN_ALL) ? size : size / SHARE;
    }
  }

  @Param("quintab")
  public String contender = "";

  @Param("uuid")
  public String shape = "";

  @Param("10000000")
  public int size;

  @Param(".")
  public String folder = "";

  private final SplittableRandom random = new SplittableRandom(1);
  private @Nullable KeyMap map;
  private int turn = -1;
  private int column;
  private long emptyHeap;
  private Object[] keys = {};
  private long[] expected = {};
  private long[] ids = {};

  /** Prints the columns. Its arguments are those of every trial. */
  public static void main(String[] args) throws IOException, RunnerException {
    int size = Integer.parseInt(args[2]);
    List<Turn> turns = turns(args[1]);
    double[] scores =
        new Runner(
                new OptionsBuilder()
                    .include(DictionaryBenchmark.class.getName())
                    .param("folder", args[0])
                    .param("contender", args[1])
                    .param("size", args[2])
                    .param("shape", args[3])
                    .mode(Mode.SingleShotTime)
                    .timeUnit(TimeUnit.NANOSECONDS)
                    .forks(1)
                    .warmupIterations(0)
                    .measurementIterations(turns.size())
                    .shouldFailOnError(true)
                    .verbosity(VerboseMode.SILENT)
                    .build())
            .runSingle().getAggregatedResult().getIterationResults().stream()
                .mapToDouble(iteration -> iteration.getPrimaryResult().getScore())
                .toArray();
    for (int column = INTERN; column < BYTES; column++) {
      // A peer has no batch calls, and its loops stand in for them.
      Turn wanted = new Turn(turns.contains(new Turn(column, true)) ? column : column - 1, true);
      double[] own =
          Arrays.stream(scores, turns.indexOf(wanted), turns.lastIndexOf(wanted) + 1)
              .sorted()
              .toArray();
      System.out.print(own[own.length / 2] / wanted.count(size) + " ");
    }
    System.out.println(Files.readString(Path.of(args[0], FOOTPRINT)));
  }

  private static List<Turn> turns(String contender) {
    List<Turn> turns = new ArrayList<>();
    for (int column = INTERN; column < BYTES; column += Contenders.isOurs(contender) ? 1 : 2) {
      turns.addAll(Collections.nCopies(2, new Turn(column, false)));
      turns.addAll(Collections.nCopies(column <= INTERN_ALL ? 1 : 3, new Turn(column, true)));
    }
    return turns;
  }

  /** A random UUID, or a URL of about 60 characters. */
  private Object key(long number) {
    SplittableRandom bits = new SplittableRandom(number * 0x2545_F491_4F6C_DD1DL);
    return shape.equals("uuid")
        ? new UUID(bits.nextLong(), bits.nextLong())
        : "https://www.site"
            + bits.nextInt(100_000)
            + ".example/articles/"
            + Long.toString(bits.nextLong() >>> bits.nextInt(1, 50), 36)
            + "?id="
            + number;
  }

  @Setup(Level.Iteration)
  public void prepare() throws IOException {
    Turn next = turns(contender).get(++turn);
    column = next.column;
    int count = next.count(size);
    boolean fills = column <= INTERN_ALL;
    if (fills) {
      close();
      emptyHeap = heapInUse();
    }
    expected = (fills ? LongStream.range(0, count) : random.longs(count, 0, size)).toArray();
    keys = shape.equals("uuid") ? new UUID[count] : new String[count];
    Arrays.setAll(keys, i -> key(expected[i]));
    ids = new long[count];
    if (fills) {
      map = KeyMaps.make(contender, count, keys, Path.of(folder, "keys-" + turn));
      // So that no collection of the keys' garbage falls into the fill.
      System.gc();
    }
  }

  @Benchmark
  public void run() {
    KeyMap own = Objects.requireNonNull(map);
    for (int at = 0; at < keys.length; at += BATCH) {
      int length = Math.min(BATCH, keys.length - at);
      switch (column) {
        case INTERN -> internEach(own, at, length);
        case INTERN_ALL -> own.internAll(keys, at, length, ids);
        case FIND -> findEach(own, at, length);
        default -> own.findAll(keys, at, length, ids);
      }
    }
  }

  private void internEach(KeyMap own, int offset, int length) {
    for (int i = offset; i < offset + length; i++) {
      ids[i] = own.intern(keys[i]);
    }
  }

  private void findEach(KeyMap own, int offset, int length) {
    for (int i = offset; i < offset + length; i++) {
      ids[i] = own.find(keys[i]);
    }
  }

  @TearDown(Level.Iteration)
  public void check() throws IOException {
    if (!Arrays.equals(expected, ids)) {
      throw new IllegalStateException("wrong ids: contender=" + contender + " column=" + column);
    }
    boolean isFull = keys.length == size;
    keys = new Object[0];
    expected = ids = new long[0];
    if (isFull && map != null) {
      double bytes = (double) heapInUse() - emptyHeap + map.nativeBytes();
      Files.writeString(Path.of(folder, FOOTPRINT), String.valueOf(bytes / size));
    }
  }

  @TearDown(Level.Trial)
  public void close() {
    if (map != null) {
      map.close();
      map = null;
    }
  }

  private static long heapInUse() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
