package dev.quintab.bench.lab;

import dev.quintab.bench.lab.tables.HashFamily;
import dev.quintab.bench.lab.tables.LabTable;
import dev.quintab.bench.lab.tables.OpenAddressing;
import dev.quintab.bench.report.Grid;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongToIntFunction;
import java.util.stream.Stream;

/** Each hash family on each shape of keys, under linear probing at half load. */
final class FamiliesExperiment {
  /**
   * Means over several draws.
   *
   * @param collisions pairs of keys with one home, as a multiple of what a random function gives
   * @param nanos the least time for an insertion, in a plain loop
   */
  record Outcome(double collisions, double probes, double nanos) {}

  private FamiliesExperiment() {}

  static Outcome measure(HashFamily family, long[] all, int draws) {
    long[] keys = Arrays.copyOf(all, Math.min(1 << 15, Integer.highestOneBit(all.length)));
    int slots = 2 * keys.length;
    SplittableRandom random = new SplittableRandom(1);
    double pairs = 0;
    double probes = 0;
    long nanos = Long.MAX_VALUE;
    for (int draw = 0; draw < draws; draw++) {
      LongToIntFunction hash = family.draw(random, slots);
      int[] counts = new int[slots];
      for (long key : keys) {
        pairs += counts[hash.applyAsInt(key)]++;
      }
      LabTable table = new OpenAddressing(slots, hash, OpenAddressing.LINEAR);
      long start = System.nanoTime();
      probes += table.putAll(keys);
      nanos = Math.min(nanos, System.nanoTime() - start);
    }
    double expected = keys.length * (keys.length - 1.0) / 2 / slots;
    return new Outcome(pairs / draws / expected, probes / draws, (double) nanos / keys.length);
  }

  static void run(Report report, Map<String, long[]> given) {
    Map<String, long[]> shapes = new LinkedHashMap<>(given);
    Grid periods = new Grid("Generator", "Steps before the cycle", "Period");
    for (Generator generator : Generator.values()) {
      shapes.put(Report.label(generator), generator.keys(1 << 15));
      Generator.Cycle cycle = generator.cycle(1111, 16);
      periods.row(Report.label(generator), cycle.tail(), cycle.period());
    }
    Grid grid =
        new Grid(
            Stream.concat(Stream.of("Family"), shapes.keySet().stream()).toArray(String[]::new));
    for (HashFamily family : HashFamily.values()) {
      Stream<String> cells =
          shapes.values().stream()
              .map(keys -> measure(family, keys, 20))
              .map(
                  each ->
                      Grid.format(each.collisions)
                          + " / "
                          + Grid.format(each.probes)
                          + " / "
                          + Math.round(each.nanos));
      grid.row(Stream.concat(Stream.of(Report.label(family)), cells).toArray());
    }
    report.section(
        "Hash families",
        "Collisions as a multiple of a random function's / mean probes of an insertion / nanoseconds for it. 2^15 keys at half load"
            + " under linear probing, over 20 draws; a random function gives 1 / 1.5. The times come from a plain loop, and are rough.",
        grid);
    report.section(
        "Key generators",
        "Periods from the seed 1111, scaled down to 16 bits (4 digits for middle-square). The keys above come from the same"
            + " code at 64 bits (16 digits).",
        periods);
  }
}
