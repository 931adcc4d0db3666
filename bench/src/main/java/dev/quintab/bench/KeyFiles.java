package dev.quintab.bench;

import dev.quintab.cli.input.BadInputException;
import dev.quintab.cli.input.Options;
import dev.quintab.cli.input.TextInput;
import dev.quintab.cli.input.Unpacked;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Reads a user's keys. */
public final class KeyFiles {
  private static final Options FIRST_COLUMN = Options.plain(List.of("1", "1"));

  private KeyFiles() {}

  /** The keys in the first column of any text that {@code quintab build} reads, row by row. */
  public static long[] readRows(Path file) throws IOException {
    LongStream.Builder keys = LongStream.builder();
    try (InputStream in = Files.newInputStream(file)) {
      new TextInput(Unpacked.of(in), FIRST_COLUMN, false).forEach((key, value) -> keys.add(key));
    }
    long[] rows = keys.build().toArray();
    if (rows.length == 0) {
      throw new BadInputException(file + " holds no keys");
    }
    return rows;
  }

  /** The distinct keys of such a file, sorted. */
  public static long[] read(Path file) throws IOException {
    long[] sorted = LongStream.of(readRows(file)).sorted().toArray();
    return IntStream.range(0, sorted.length)
        .filter(i -> i == 0 || sorted[i] != sorted[i - 1])
        .mapToLong(i -> sorted[i])
        .toArray();
  }
}
