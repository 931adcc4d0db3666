package dev.quintab.bench.speed;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** One row of a benchmark run. */
record Case(String contender, Work work, int size, String keys) {
  /** Every combination. Names are separated by commas or spaces. */
  static List<Case> all(String contenders, String works, String sizes, String keys) {
    List<Case> cases = new ArrayList<>();
    for (String shape : split(keys, ",")) {
      for (String size : split(sizes, "[, ]")) {
        for (String work : split(works, "[, ]")) {
          for (String contender : split(contenders, "[, ]")) {
            cases.add(
                new Case(
                    contender,
                    Work.valueOf(work.toUpperCase(Locale.ROOT).replace('-', '_')),
                    Integer.parseInt(size),
                    shape));
          }
        }
      }
    }
    cases.removeIf(each -> !each.makesSense());
    return cases;
  }

  private static List<String> split(String names, String separator) {
    return Pattern.compile(separator).splitAsStream(names).toList();
  }

  private boolean makesSense() {
    if (work == Work.CHAINED && Workload.BITS.matcher(keys).matches()) {
      return false;
    }
    return switch (contender) {
      case "floor" -> work == Work.HIT || work == Work.BATCH_HIT;
      case "hashmap" -> size < 50_000_000;
      default -> true;
    };
  }

  /** Cases with one label can take turns in one fork. */
  String forkLabel() {
    return contender + ", " + size + " " + keys + " keys, " + work.family();
  }

  /** The keys as a report names them. */
  String keysLabel() {
    return Path.of(keys).getFileName().toString();
  }
}
