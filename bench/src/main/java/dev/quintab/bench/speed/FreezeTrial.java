package dev.quintab.bench.speed;

import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.LongStream;

/** Freezes random entries, and prints the nanoseconds for each. */
final class FreezeTrial {
  private FreezeTrial() {}

  public static void main(String[] args) throws IOException {
    Path file = Path.of(args[0], "frozen");
    freeze(file, 1_000_000);
    long entries = Long.parseLong(args[2]);
    System.out.println((double) freeze(file, entries) / entries);
  }

  private static long freeze(Path file, long entries) throws IOException {
    long nanos;
    try (LongIndex source = Quintab.builder().expectedEntries(entries).build()) {
      LongStream.rangeClosed(1, entries).forEach(i -> source.put(Mix.mix(i), Mix.mix(-i)));
      long start = System.nanoTime();
      Quintab.builder().freeze(source, file);
      nanos = System.nanoTime() - start;
    }
    try (LongLookup frozen = Quintab.builder().openReadOnly(file)) {
      if (frozen.size() != entries
          || LongStream.rangeClosed(1, entries / 97)
              .anyMatch(i -> frozen.get(Mix.mix(97 * i)) != Mix.mix(-97 * i))) {
        throw new IllegalStateException("the frozen index gave wrong answers");
      }
    }
    return nanos;
  }
}
