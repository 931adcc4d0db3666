package dev.quintab.bench.speed;

import dev.quintab.FileIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Mix;
import dev.quintab.internal.memory.SystemFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.lmdbjava.EnvFlags;

/**
 * Prints the microseconds that a get takes in a file that is not cached, and the KiB that it reads.
 * It needs Linux, and GNU dd to drop the file from the cache.
 */
final class ColdTrial {
  private static final int ENTRIES = 26_000_000;
  private static final int GETS = 1000;

  private ColdTrial() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    Path folder = Path.of(args[0]);
    if (args[1].startsWith("lmdb")) {
      try (Contender map =
          new FilePeers.Lmdb(ENTRIES, folder, EnvFlags.MDB_NOSYNC, EnvFlags.MDB_WRITEMAP)) {
        LongStream.range(0, ENTRIES).forEach(i -> map.put(Mix.mix(i), i));
        map.commit();
        warmUp(map::get);
      }
      evict(folder);
      try (Contender map = new FilePeers.Lmdb(ENTRIES, folder, EnvFlags.MDB_NORDAHEAD)) {
        measure(map::get);
      }
      return;
    }
    Path file = folder.resolve("table");
    Quintab.Builder builder = Quintab.builder().randomAccess(args[1].endsWith("random-access"));
    try (FileIndex index = builder.expectedEntries(ENTRIES).create(file);
        LongLookup reader = builder.openReadOnly(file)) {
      LongStream.range(0, ENTRIES).forEach(i -> index.put(Mix.mix(i), i));
      warmUp(reader::get);
    }
    evict(folder);
    try (LongLookup reader = builder.openReadOnly(file)) {
      measure(reader::get);
    }
  }

  private static void warmUp(LongUnaryOperator map) {
    LongStream.range(0, 200_000).forEach(i -> check(map, i));
  }

  private static void check(LongUnaryOperator map, long i) {
    if (map.applyAsLong(Mix.mix(i)) != i) {
      throw new IllegalStateException("a wrong answer");
    }
  }

  private static void evict(Path folder) throws IOException, InterruptedException {
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        String[] dd = {"dd", "of=" + file, "oflag=nocache", "conv=notrunc,fdatasync", "count=0"};
        if (new ProcessBuilder(dd).start().waitFor() != 0) {
          throw new IOException("could not drop " + file + " from the cache");
        }
      }
    }
  }

  private static void measure(LongUnaryOperator map) {
    long[] asked = new SplittableRandom(1).longs(GETS, 0, ENTRIES).toArray();
    long read = bytesRead();
    long start = System.nanoTime();
    for (long i : asked) {
      check(map, i);
    }
    double micros = (System.nanoTime() - start) / 1e3 / GETS;
    System.out.println(micros + " " + (bytesRead() - read) / 1024.0 / GETS);
  }

  private static long bytesRead() {
    return SystemFiles.number(SystemFiles.read("/proc/self/io"), "read_bytes:");
  }
}
