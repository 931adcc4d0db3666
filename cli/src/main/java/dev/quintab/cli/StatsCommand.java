package dev.quintab.cli;

import dev.quintab.IndexInfo;
import dev.quintab.IndexStats;
import dev.quintab.KeyDictionary;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Probing;
import dev.quintab.Quintab;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "stats",
    description =
        "Shows size, load, bytes per entry, and probe lengths beside those of a fully random hash.")
final class StatsCommand extends IndexCommand {
  private static final int MODEL_SLOTS = 1 << 20;
  private static final int BAR = 40;

  @Option(names = "--json", description = "Print one JSON object.")
  boolean json;

  /**
   * Probe lengths from {@code from} to {@code to}: how many entries have one, and the share
   * expected to.
   */
  private record Bin(long from, long to, long entries, double expectedShare) {}

  @Override
  public Integer call() throws IOException {
    if (isDictionary()) {
      return describeDictionary();
    }
    IndexStats stats;
    long position;
    try (LongLookup lookup = openReadOnly()) {
      stats = lookup.stats();
      position = lookup.committedPosition();
    }
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    fields.put(
        "kind", Files.isDirectory(index) ? "sharded" : stats.isFrozen() ? "frozen" : "table");
    fields.put("probing", stats.probing().map(Enum::name).orElse(null));
    fields.put("hashing", stats.hashing().map(Enum::name).orElse(null));
    fields.put("compact", stats.isCompact());
    fields.put("slotBytes", stats.slotBytes());
    fields.put("size", stats.size());
    fields.put("capacity", stats.capacity());
    fields.put("load", stats.load());
    fields.put("bytes", stats.bytes());
    fields.put("bytesPerEntry", stats.size() == 0 ? null : stats.bytesPerEntry());
    IndexInfo info = Quintab.describe(index).orElseThrow();
    boolean journaled = info.hasJournal();
    fields.put("journal", journaled);
    fields.put("journalBytes", journaled ? info.journalBytes() : null);
    fields.put("committedPosition", journaled || position != 0 ? position : null);
    fields.put("meanProbeLength", stats.meanProbeLength());
    // Knuth's mean for linear probing, which blocked probing follows closely.
    fields.put(
        "expectedMeanProbeLength",
        stats.isFrozen() ? 1 : (1 + 1 / (1 - Math.min(0.99, stats.load()))) / 2);
    fields.put("maxProbeLength", stats.maxProbeLength());
    List<Bin> bins =
        bins(stats, stats.probing().map(probing -> model(probing, stats.load())).orElse(stats));
    main.out.text(json ? json(fields, bins) : text(fields, bins, stats.size()));
    return Main.OK;
  }

  private int describeDictionary() throws IOException {
    Map<String, @Nullable Object> fields = new LinkedHashMap<>();
    try (KeyDictionary dictionary = openDictionary()) {
      long size = dictionary.size();
      fields.put("kind", "dictionary");
      fields.put("size", size);
      fields.put("bytes", dictionary.bytes());
      fields.put("bytesPerEntry", size == 0 ? null : (double) dictionary.bytes() / size);
    }
    main.out.text(json ? json(fields, List.of()) : text(fields).toString());
    return Main.OK;
  }

  /** A table of random keys at the same load. Their hashes are as good as fully random. */
  private static IndexStats model(Probing probing, double load) {
    try (LongIndex model =
        Quintab.builder()
            .probing(probing)
            .seed(1)
            .maxLoad(0.95)
            .expectedEntries((long) (0.95 * MODEL_SLOTS))
            .build()) {
      new SplittableRandom(1)
          .longs(1 + (long) (Math.min(0.949, load) * MODEL_SLOTS))
          .forEach(key -> model.put(key, 0));
      return model.stats();
    }
  }

  private static List<Bin> bins(IndexStats stats, IndexStats model) {
    long[] actual = stats.probeLengths();
    long[] expected = model.probeLengths();
    List<Bin> bins = new ArrayList<>();
    for (int from = 1; from <= actual.length; ) {
      int to = from <= 4 ? from : 2 * (from - 1);
      bins.add(
          new Bin(
              from,
              to >= actual.length ? Math.max(to, stats.maxProbeLength()) : to,
              sum(actual, from, to),
              (double) sum(expected, from, to) / model.size()));
      from = to + 1;
    }
    return bins;
  }

  private static long sum(long[] histogram, int from, int to) {
    return Arrays.stream(histogram).limit(to).skip(from - 1L).sum();
  }

  private static StringBuilder text(Map<String, @Nullable Object> fields) {
    StringBuilder text = new StringBuilder();
    fields.forEach(
        (name, value) -> {
          if (value != null) {
            text.append(
                format(
                    "%-27s %s\n",
                    name.replaceAll("([A-Z])", " $1").toLowerCase(Locale.ROOT),
                    value instanceof Double ? format("%.2f", value) : value));
          }
        });
    return text;
  }

  private static String text(Map<String, @Nullable Object> fields, List<Bin> bins, long size) {
    StringBuilder text = text(fields);
    text.append(format("\n%-9s %12s %8s %9s\n", "probes", "entries", "share", "expected"));
    for (Bin bin : bins) {
      double share = (double) bin.entries / Math.max(1, size);
      text.append(
              format(
                      "%-9s %12d %7.2f%% %8.2f%%  %s",
                      bin.from == bin.to ? bin.from : bin.from + "-" + bin.to,
                      bin.entries,
                      100 * share,
                      100 * bin.expectedShare,
                      "#".repeat((int) Math.round(BAR * share)))
                  .stripTrailing())
          .append('\n');
    }
    return text.toString();
  }

  private static String json(Map<String, @Nullable Object> fields, List<Bin> bins) {
    StringJoiner object = new StringJoiner(", ", "{", "}\n");
    fields.forEach(
        (name, value) ->
            object.add(
                "\"" + name + "\": " + (value instanceof String ? "\"" + value + "\"" : value)));
    return object
        .add(
            "\"probeLengths\": "
                + bins.stream()
                    .map(
                        bin ->
                            format(
                                "{\"from\": %d, \"to\": %d, \"entries\": %d, \"expectedShare\": %.6f}",
                                bin.from, bin.to, bin.entries, bin.expectedShare))
                    .toList())
        .toString();
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency of its own.
  private static String format(String format, Object... arguments) {
    return String.format(Locale.ROOT, format, arguments);
  }
}
