package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.Workload.SLICE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.CompilerControl;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * One contender at some kinds of work, one in each iteration. A fork whose answers are wrong fails.
 */
@State(Scope.Benchmark)
public class MapBenchmark {
  /** The file in the fork's folder that gets the number of entries and their bytes. */
  static final String FOOTPRINT = "footprint";

  @Param("quintab")
  String contender;

  /** Names of {@link Work}, with spaces between them. */
  @Param("HIT")
  String works;

  @Param("12000")
  int size;

  @Param("random")
  String keys;

  /** A file of keys to look up in its order, or nothing. */
  @Param("")
  String trace;

  @Param(".")
  String folder;

  Work work;
  private List<Work> turns;
  private int iteration;
  private long churned;
  private int firstPosition;
  private Workload load;
  private Contender map;
  private final long[] asked = new long[SLICE];
  private final long[] answered = new long[SLICE];
  private @Nullable Thread writer;
  private volatile boolean writing = true;
  private int position;
  private long calls;
  private long link;
  private long checksum;

  @Setup(Level.Trial)
  public void load() throws IOException {
    Path files = Path.of(folder);
    if (Contenders.isOurs(contender)) {
      Ours.useEveryKind(contender, files);
    }
    load = Workload.of(keys, size);
    load = trace.isEmpty() ? load : load.following(Path.of(trace));
    turns = Stream.of(works.split(" ", -1)).map(Work::valueOf).toList();
    work = turns.get(0);
    link = load.keys()[0];
    long heap = heapInUse();
    map =
        contender.startsWith(Ours.COMPACT)
            ? Ours.compact(contender, load, files)
            : Contenders.make(contender, load.keys().length, files);
    if (turns.contains(Work.INSERT)) {
      insert();
    } else {
      map.putAll(load.keys(), load.values());
    }
    map = map.loaded();
    long bytes = map.bytes() > 0 ? map.bytes() : heapInUse() - heap;
    Files.writeString(files.resolve(FOOTPRINT), load.keys().length + " " + bytes);
    if (contender.endsWith("busy")) {
      writer = new Thread(this::writeFlatOut);
      writer.start();
    }
  }

  static long heapInUse() {
    System.gc();
    return java.lang.management.ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  /** Inserts and removes other keys, which displaces and shifts those that are being read. */
  private void writeFlatOut() {
    long[] others = load.misses();
    for (int i = 0; writing; i = i + 1 == others.length ? 0 : i + 1) {
      map.put(others[i], 1);
      map.remove(others[i]);
    }
  }

  @Setup(Level.Iteration)
  public void startIteration() {
    work = turns.get(iteration++ % turns.size());
    firstPosition = position;
    calls = 0;
    checksum = 0;
  }

  /** A call handles thousands of keys, so the clock reads that this level adds cost nothing. */
  @Setup(Level.Invocation)
  public void startCall() {
    if (work.fills()) {
      map.clear();
    }
  }

  /** One slice of the keys; or all of them, if the work is whole. */
  @Benchmark
  public long run() {
    long sum =
        switch (work) {
          case HIT -> get(load.hits());
          case MISS -> get(load.misses());
          case CHAINED -> chain();
          case BATCH_HIT -> getAll(load.hits());
          case BATCH_MISS -> getAll(load.misses());
          case INSERT -> insert();
          case BATCH_INSERT -> {
            map.putAll(load.keys(), load.values());
            yield 0;
          }
          case CHURN -> churn();
          case ITERATE -> map.sum();
        };
    position = position + SLICE == load.hits().length ? 0 : position + SLICE;
    calls++;
    checksum += sum;
    return sum;
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private long get(long[] probes) {
    Contender from = map;
    long sum = 0;
    for (int i = position, end = i + SLICE; i < end; i++) {
      sum += from.get(probes[i]);
    }
    return sum;
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private long chain() {
    Contender from = map;
    long key = link;
    for (int i = 0; i < SLICE; i++) {
      key = from.get(key);
    }
    link = key;
    return 0;
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private long getAll(long[] probes) {
    System.arraycopy(probes, position, asked, 0, SLICE);
    map.getAll(asked, answered);
    long sum = 0;
    for (long value : answered) {
      sum += value;
    }
    return sum;
  }

  private long insert() {
    for (int from = 0; from < load.keys().length; from += SLICE) {
      insert(from, Math.min(load.keys().length, from + SLICE));
    }
    return 0;
  }

  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private void insert(int from, int to) {
    for (int i = from; i < to; i++) {
      map.put(load.keys()[i], load.values()[i]);
    }
  }

  /** Replaces each key in turn by its complement, so that the size stays the same. */
  @CompilerControl(CompilerControl.Mode.DONT_INLINE)
  private long churn() {
    long[] present = load.keys();
    int at = (int) (churned++ * SLICE % present.length);
    for (int i = 0; i < SLICE; i++, at = at + 1 == present.length ? 0 : at + 1) {
      map.remove(present[at]);
      present[at] ^= load.flip();
      map.put(present[at], load.values()[at]);
    }
    return 0;
  }

  @TearDown(Level.Iteration)
  public void checkIteration() {
    if (checksum != expectedChecksum()) {
      throw wrongAnswers();
    }
  }

  private IllegalStateException wrongAnswers() {
    return new IllegalStateException(contender + " gave wrong answers at " + work.label());
  }

  @TearDown(Level.Trial)
  public void check() throws InterruptedException {
    writing = false;
    if (writer != null) {
      writer.join();
    }
    try (Contender closing = map) {
      if (!holdsItsEntries(closing)) {
        throw wrongAnswers();
      }
    }
  }

  private long expectedChecksum() {
    long[] answers = load.answers();
    return switch (work) {
      case HIT, BATCH_HIT ->
          LongStream.range(firstPosition, firstPosition + calls * SLICE)
              .map(at -> answers[(int) (at % answers.length)])
              .sum();
      case MISS, BATCH_MISS -> calls * SLICE * Workload.MISSING;
      case ITERATE ->
          calls * (Arrays.stream(load.keys()).sum() + Arrays.stream(load.values()).sum());
      case CHAINED, INSERT, BATCH_INSERT, CHURN -> 0;
    };
  }

  /** A chain that met one wrong answer would have ended on a missing key. */
  private boolean holdsItsEntries(Contender held) {
    int stride = 1 + load.keys().length / 100_000;
    return link != Workload.MISSING
        && IntStream.range(0, load.keys().length / stride)
            .allMatch(i -> held.get(load.keys()[i * stride]) == load.values()[i * stride]);
  }
}
