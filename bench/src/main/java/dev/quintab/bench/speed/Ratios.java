package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.Work.BATCH_HIT;
import static dev.quintab.bench.speed.Work.BATCH_INSERT;
import static dev.quintab.bench.speed.Work.HIT;
import static dev.quintab.bench.speed.Work.INSERT;

import dev.quintab.bench.report.Grid;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The comparisons that a report makes, wherever a run has measured both sides. */
final class Ratios {
  private record Pair(String ours, Work work, String peer, Work peerWork) {}

  private static final List<Pair> PAIRS =
      Stream.concat(
              Stream.of(
                      atEveryWork("quintab", "fastutil"),
                      atEveryWork("quintab-compact", "fastutil"),
                      atEveryWork("quintab-compact", "fastutil-int"),
                      atEveryWork("quintab-compact", "fastutil-set"))
                  .flatMap(pairs -> pairs),
              Stream.of(
                  new Pair("quintab-adaptive", HIT, "fastutil", HIT),
                  new Pair("quintab", HIT, "agrona-dense", HIT),
                  new Pair("quintab-roomy", HIT, "agrona", HIT),
                  new Pair("quintab-roomy", HIT, "eclipse", HIT),
                  new Pair("quintab-reader", HIT, "quintab", HIT),
                  new Pair("quintab-reader-busy", HIT, "quintab-reader", HIT),
                  new Pair("quintab-file", HIT, "quintab", HIT),
                  new Pair("quintab-read-only", HIT, "quintab", HIT),
                  new Pair("quintab-file", HIT, "chronicle-map", HIT),
                  new Pair("quintab-file", BATCH_HIT, "chronicle-map", HIT),
                  new Pair("quintab-file", INSERT, "chronicle-map", INSERT),
                  new Pair("quintab-file", HIT, "lmdb", HIT),
                  new Pair("quintab-small-pages", HIT, "quintab-file", HIT),
                  new Pair("quintab-random-access", HIT, "quintab-file", HIT),
                  new Pair("quintab-reopened", HIT, "quintab-reopened-preload", HIT),
                  new Pair("quintab-no-journal", HIT, "quintab-file", HIT),
                  new Pair("quintab-no-journal", INSERT, "quintab-file", INSERT),
                  new Pair("quintab-no-journal", Work.CHURN, "quintab-file", Work.CHURN),
                  new Pair("quintab-frozen", HIT, "sparkey", HIT),
                  new Pair("quintab-frozen", BATCH_HIT, "fastutil", BATCH_HIT)))
          .toList();

  private Ratios() {}

  private static Stream<Pair> atEveryWork(String ours, String peer) {
    return Stream.of(Work.values())
        .map(work -> new Pair(ours, work, peer, work == BATCH_INSERT ? INSERT : work));
  }

  /** A table for rows of one size and shape of keys, or nothing if they allow no comparison. */
  static String of(List<Measured> rows) {
    Grid grid = new Grid("Contender", "Against", "Times as fast");
    boolean any = false;
    for (Pair pair : PAIRS) {
      Optional<Measured> ours = find(rows, pair.ours, pair.work);
      Optional<Measured> peer = find(rows, pair.peer, pair.peerWork);
      if (ours.isPresent() && peer.isPresent()) {
        any = true;
        grid.row(
            pair.ours + ", " + pair.work.label(),
            pair.peer + ", " + pair.peerWork.label(),
            ours.get().against(peer.get()));
      }
    }
    return any ? grid + "\n" : "";
  }

  private static Optional<Measured> find(List<Measured> rows, String contender, Work work) {
    return rows.stream()
        .filter(row -> row.of().contender().equals(contender) && row.of().work() == work)
        .findFirst();
  }
}
