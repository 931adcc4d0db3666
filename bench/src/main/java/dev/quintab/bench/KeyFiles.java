package dev.quintab.bench;

import dev.quintab.cli.text.BadInputException;
import dev.quintab.cli.text.Numbers;
import dev.quintab.cli.text.Options;
import dev.quintab.cli.text.TableInput;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Reads a user's keys. */
public final class KeyFiles {
  private static final Options FIRST_COLUMN =
      new Options(
          List.of("1", "1"),
          false,
          null,
          null,
          null,
          null,
          false,
          null,
          0,
          Numbers.Style.PLAIN,
          false);

  private KeyFiles() {}

  /** The keys in the first column of any file that {@code quintab build} reads, row by row. */
  public static long[] readRows(Path file) throws IOException {
    LongStream.Builder keys = LongStream.builder();
    try (InputStream in = Files.newInputStream(file)) {
      new TableInput(in, FIRST_COLUMN, false).forEach((key, value, line) -> keys.add(key));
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
