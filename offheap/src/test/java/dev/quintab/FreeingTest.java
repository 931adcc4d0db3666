package dev.quintab;

import static dev.quintab.Support.fill;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** From JDK 22, the JVM interrupts a thread whose memory is freed in the middle of an access. */
class FreeingTest {
  @TempDir Path folder;

  /** Interpreted code stays long enough in an access to be met there. */
  @Tag("slow")
  @ParameterizedTest
  @CsvSource({
    "reader, 100",
    "reader, 30",
    "concurrent, 100",
    "concurrent, 30",
    "file, 100",
    "file, 30",
    "frozen, 100",
    "frozen, 30"
  })
  void freeingMemoryDoesNotInterruptAReader(String through, int size) throws Exception {
    assertEquals(
        "interrupts=0",
        output(java(List.of("-Xint"), Race.class, through, folder.resolve("f"), size)));
  }

  public static final class Race {
    private static volatile LongLookup latest;
    private static volatile boolean ended;

    private Race() {}

    public static void main(String[] args) throws Exception {
      String through = args[0];
      Path file = Path.of(args[1]);
      int size = Integer.parseInt(args[2]);
      try (LongIndex entries = fill(Quintab.builder().build(), size)) {
        if (through.equals("frozen")) {
          Quintab.builder().freeze(entries, file);
        } else {
          entries.snapshot(file);
        }
        latest = entries.reader();
      }
      // A reader that has lost its processor is the likeliest to be in an access.
      List<FutureTask<Integer>> readers =
          Stream.generate(() -> new FutureTask<>(() -> countInterrupts(size)))
              .limit(2L * Runtime.getRuntime().availableProcessors())
              .toList();
      readers.forEach(reader -> new Thread(reader).start());
      try {
        for (int round = 0; round < 50; round++) {
          showAndFree(through, file, size);
        }
      } finally {
        ended = true;
      }
      int interrupts = 0;
      for (FutureTask<Integer> reader : readers) {
        interrupts += reader.get();
      }
      System.out.println("interrupts=" + interrupts);
    }

    private static void showAndFree(String through, Path file, int size)
        throws IOException, InterruptedException {
      if (through.equals("file") || through.equals("frozen")) {
        try (LongLookup lookup = Quintab.builder().openReadOnly(file)) {
          latest = lookup;
          Thread.sleep(1);
        }
      } else {
        boolean concurrent = through.equals("concurrent");
        try (LongIndex index = Quintab.builder().concurrent(concurrent).build()) {
          latest = concurrent ? index : index.reader();
          fill(index, size).trim();
        }
      }
    }

    private static int countInterrupts(int size) {
      long[] keys = LongStream.range(0, size).toArray();
      long[] values = new long[size];
      int interrupts = 0;
      while (!ended) {
        try {
          LongLookup lookup = latest;
          lookup.getAll(keys, 0, size, values);
          lookup.forEach((key, value) -> lookup.get(key));
        } catch (IllegalStateException closed) {
          // The next round shows another.
        }
        interrupts += Thread.interrupted() ? 1 : 0;
      }
      return interrupts;
    }
  }
}
