package dev.quintab.bench.speed;

import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Mix;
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
 * It needs Linux, and GNU dd to drop the file from the cache. The first round makes the file.
 */
final class ColdTrial {
  private static final int GETS = 1000;

  /** The warm-up repeats this many keys: enough that the first use of a page is compiled too. */
  private static final int WARM_UP_KEYS = 20_000;

  private ColdTrial() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    int entries = Integer.parseInt(args[2]);
    boolean lmdb = args[1].startsWith("lmdb");
    Path folder = Forks.kept(Path.of(args[0])).resolve(lmdb ? "cold-lmdb" : "cold-quintab");
    if (!Files.exists(folder)) {
      make(Files.createDirectory(folder), lmdb, entries);
    }
    if (lmdb) {
      try (Contender map = new FilePeers.Lmdb(entries, folder, EnvFlags.MDB_NORDAHEAD)) {
        warmUp(map::get, entries);
      }
      evict(folder);
      try (Contender map = new FilePeers.Lmdb(entries, folder, EnvFlags.MDB_NORDAHEAD)) {
        measure(map::get, entries);
      }
      return;
    }
    Path file = folder.resolve("table");
    Quintab.Builder builder = Quintab.builder().randomAccess(args[1].endsWith("random-access"));
    try (LongLookup reader = builder.openReadOnly(file)) {
      warmUp(reader::get, entries);
    }
    evict(folder);
    try (LongLookup reader = builder.openReadOnly(file)) {
      measure(reader::get, entries);
    }
  }

  private static void make(Path folder, boolean lmdb, int entries) throws IOException {
    long[] values = LongStream.range(0, entries).toArray();
    try (Contender map = Contenders.make(lmdb ? "lmdb" : "quintab-file", entries, folder)) {
      map.putAll(LongStream.of(values).map(Mix::mix).toArray(), values);
      map.commit();
    }
  }

  private static void warmUp(LongUnaryOperator map, int entries) {
    LongStream.range(0, 200_000).forEach(i -> check(map, i % Math.min(WARM_UP_KEYS, entries)));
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

  private static void measure(LongUnaryOperator map, int entries) throws IOException {
    long[] asked = new SplittableRandom(1).longs(GETS, 0, entries).toArray();
    long read = bytesRead();
    long start = System.nanoTime();
    for (long i : asked) {
      check(map, i);
    }
    double micros = (System.nanoTime() - start) / 1e3 / GETS;
    System.out.println(micros + " " + (bytesRead() - read) / 1024.0 / GETS);
  }

  private static long bytesRead() throws IOException {
    String field = "read_bytes:";
    return Files.readAllLines(Path.of("/proc/self/io")).stream()
        .filter(line -> line.startsWith(field))
        .mapToLong(line -> Long.parseLong(line.substring(field.length()).strip()))
        .findFirst()
        .orElseThrow();
  }
}
