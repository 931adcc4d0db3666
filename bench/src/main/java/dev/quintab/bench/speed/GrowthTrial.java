package dev.quintab.bench.speed;

import dev.quintab.core.hash.Mix;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;

/** Grows one contender from empty, and prints the columns named below. */
final class GrowthTrial {
  static final int SECONDS = 0;
  static final int TAIL_MICROS = 1;
  static final int WORST_MILLIS = 2;
  static final int PEAK_MEGABYTES = 3;

  private GrowthTrial() {}

  public static void main(String[] args) throws IOException {
    long entries = Long.parseLong(args[2]);
    Histogram puts = new Histogram(TimeUnit.MINUTES.toNanos(1), 3);
    // A service has run this code before: its classes are loaded and its loops compiled.
    fill(Path.of(args[0]), args[1], entries / 50, puts);
    puts.reset();
    // Reading the clock keeps cache misses from overlapping, so the whole is timed in a fill of its
    // own.
    long nanos = fill(Path.of(args[0]), args[1], entries, args[3].equals("each") ? puts : null);
    StringJoiner cells = new StringJoiner(" ");
    cells.add(String.valueOf(nanos / 1e9));
    cells.add(String.valueOf(puts.getValueAtPercentile(99.9) / 1e3));
    cells.add(String.valueOf(puts.getMaxValue() / 1e6));
    System.out.println(cells.add(String.valueOf(peakResidentBytes() / 1e6)));
  }

  private static long fill(Path scratch, String name, long entries, @Nullable Histogram puts)
      throws IOException {
    try (Contender map = Contenders.make(name, 0, Files.createTempDirectory(scratch, "fill"))) {
      long start = System.nanoTime();
      long last = start;
      for (long i = 1; i <= entries; i++) {
        map.put(Mix.mix(i), i);
        if (puts != null) {
          long now = System.nanoTime();
          puts.recordValue(now - last);
          last = now;
        }
      }
      long nanos = System.nanoTime() - start;
      if (LongStream.rangeClosed(1, entries / 97)
          .anyMatch(i -> map.get(Mix.mix(97 * i)) != 97 * i)) {
        throw new IllegalStateException(name + " gave wrong answers");
      }
      return nanos;
    }
  }

  private static double peakResidentBytes() throws IOException {
    Path status = Path.of("/proc/self/status");
    Matcher peak =
        Pattern.compile("VmHWM:\\s*(\\d+)")
            .matcher(Files.exists(status) ? Files.readString(status) : "");
    return peak.find() ? 1024.0 * Long.parseLong(peak.group(1)) : Double.NaN;
  }
}
