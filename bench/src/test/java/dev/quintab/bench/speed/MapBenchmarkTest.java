package dev.quintab.bench.speed;

import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs the benchmark's code outside JMH, for its check of the answers. Nothing is timed. */
class MapBenchmarkTest {
  @TempDir Path folder;

  private MapBenchmark loaded(String contender, Work work, String keys) throws IOException {
    MapBenchmark benchmark = new MapBenchmark();
    benchmark.contender = contender;
    benchmark.works = work.name();
    benchmark.trace = "";
    benchmark.size = 5000;
    benchmark.keys = keys;
    benchmark.folder = Files.createTempDirectory(folder, "fork").toString();
    benchmark.load();
    return benchmark;
  }

  @Tag("slow")
  @ParameterizedTest
  @CsvSource({
    "quintab,random",
    "fastutil,colliding",
    "agrona,strided",
    "hppc,consecutive",
    "quintab-compact,40-32",
    "quintab-compact-grown,random",
    "fastutil-int,64-32",
    "fastutil-set,64-0"
  })
  void rightAnswersPass(String contender, String keys) throws Exception {
    for (Work work : Work.values()) {
      if (work == Work.CHAINED && Workload.BITS.matcher(keys).matches()) {
        continue;
      }
      MapBenchmark benchmark = loaded(contender, work, keys);
      benchmark.startIteration();
      for (int call = 0; call < 2; call++) {
        benchmark.startCall();
        benchmark.run();
      }
      benchmark.checkIteration();
      benchmark.check();
      assertTrue(
          Files.readString(Path.of(benchmark.folder, MapBenchmark.FOOTPRINT)).startsWith("5000 "));
    }
  }

  @Test
  void wrongAnswersFail() throws IOException {
    MapBenchmark benchmark =
        loaded(
            "eclipse",
            Work.MISS,
            Files.writeString(folder.resolve("keys"), "id\n5\n6\n9\n5\n").toString());
    benchmark.run();
    benchmark.work = Work.HIT;
    assertThrows(IllegalStateException.class, benchmark::checkIteration);
  }
}
