package dev.quintab;

import static dev.quintab.Support.assumeWorks;
import static dev.quintab.Support.fill;
import static dev.quintab.Support.java;
import static dev.quintab.Support.output;
import static dev.quintab.Support.through;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.ThreadMXBean;
import dev.quintab.internal.file.IndexPaths;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Once a file has its size, a write allocates nothing, starts no thread and forces nothing. */
class SteadyStateTest {
  @TempDir Path folder;

  public static final class Writer {
    private Writer() {}

    public static void main(String[] args) throws IOException {
      ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
      int keys = Integer.parseInt(args[1]);
      Quintab.Builder builder =
          Quintab.builder().journal(true).compact(Boolean.parseBoolean(args[2]));
      Path file = Path.of(args[0]);
      try (FileIndex index = fill(builder.create(file), keys)) {
        index.put(-1L << 30, -1L << 30);
        churn(index, keys);
        churn(index, keys);
        String journal = IndexPaths.identity(IndexPaths.journal(file));
        // A call that does nothing marks this thread, and this stretch, in the trace.
        Files.exists(Path.of("/begin"));
        long started = threads.getTotalStartedThreadCount();
        long allocated = threads.getCurrentThreadAllocatedBytes();
        churn(index, keys);
        allocated = threads.getCurrentThreadAllocatedBytes() - allocated;
        started = threads.getTotalStartedThreadCount() - started;
        Files.exists(Path.of("/end"));
        assertEquals(journal, IndexPaths.identity(IndexPaths.journal(file)));
        System.out.println("allocated=" + allocated + " started=" + started);
      }
    }

    /** It logs 13 MB, and so goes round the journal several times. */
    private static void churn(FileIndex index, int keys) {
      for (long call = 0; call < 500_000; call++) {
        long key = call * 7919 % keys;
        index.put(key, index.remove(key));
      }
    }
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({"100,false", "100000,false", "30000,true"})
  void withAJournal(int keys, boolean compact) throws Exception {
    Path calls = folder.resolve("calls");
    assumeWorks("strace", "-o", calls.toString(), "true");
    String traced =
        "trace=access,faccessat,faccessat2,fsync,fdatasync,msync,rename,renameat,renameat2,openat";
    // The optimizing compiler itself allocates a little on the thread, when it gives up compiled
    // code.
    ProcessBuilder writer =
        java(List.of("-XX:TieredStopAtLevel=1"), Writer.class, folder.resolve("f"), keys, compact);
    assertEquals(
        "allocated=0 started=0",
        output(
            through(
                writer, "strace", "-f", "--seccomp-bpf", "-o", calls.toString(), "-e", traced)));

    List<String> stretch =
        Files.readAllLines(calls).stream()
            .dropWhile(line -> !line.contains("/begin"))
            .takeWhile(line -> !line.contains("/end"))
            .toList();
    String thread = stretch.get(0).substring(0, stretch.get(0).indexOf(' ') + 1);
    assertEquals(
        List.of(),
        stretch.stream()
            .filter(line -> line.startsWith(thread) && line.matches(".*(sync|rename|open).*"))
            .toList());
    assertTrue(stretch.stream().filter(line -> line.contains("fdatasync(")).count() > 2);
  }
}
