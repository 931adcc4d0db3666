package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.Table.BLANK;
import static dev.quintab.bench.speed.Table.mean;
import static dev.quintab.bench.speed.Table.ratio;
import static dev.quintab.bench.speed.Work.BATCH_HIT;
import static dev.quintab.bench.speed.Work.CHURN;
import static dev.quintab.bench.speed.Work.HIT;
import static dev.quintab.bench.speed.Work.INSERT;
import static dev.quintab.bench.speed.Work.MISS;

import dev.quintab.bench.speed.Table.Cell;
import java.util.List;
import java.util.stream.Stream;

/** The tables whose figures come from {@link MapBenchmark}. */
final class MapTables {
  /** At this size, fastutil is just short of doubling, and takes about Quintab's bytes. */
  static final int ENTRIES = 12_000_000;

  static final String AS_FAST = "Times as fast";

  /** A size that is quicker to load, at which each map is as full as at {@link #ENTRIES}. */
  private static final int QUARTER = ENTRIES / 4;

  private static final Fork QUINTAB = random("quintab");
  private static final Fork FASTUTIL = random("fastutil");
  private static final Fork FILE = random("quintab-file");

  private MapTables() {}

  private static Fork random(String contender) {
    return Fork.map(contender, ENTRIES, "random");
  }

  private static Cell asFast(Fork ours, Fork peer, Work work) {
    return ratio(peer.nanos(work), ours.nanos(work));
  }

  private static void versus(Table table, String suffix, Fork ours, Fork peer, Work... works) {
    for (Work work : works) {
      table.versus(work.label() + suffix, ours.nanos(work), peer.nanos(work));
    }
  }

  static Table memory() {
    Table table = new Table("memory", "Work", "Quintab", "fastutil", AS_FAST);
    table.row("Bytes an entry", mean(QUINTAB.bytes()), mean(FASTUTIL.bytes()), BLANK);
    versus(table, "", QUINTAB, FASTUTIL, Work.values());
    Fork ours = QUINTAB.withJdk25(true);
    versus(table, ", JDK 25", ours, FASTUTIL.withJdk25(true), HIT, MISS, BATCH_HIT, INSERT);
    return table;
  }

  static Table peers() {
    Table table = new Table("peers", "Against", "Its bytes an entry", "hit", "miss");
    peer(table, "Agrona", "agrona");
    peer(table, "Agrona, load 0.75", "agrona-dense");
    peer(table, "HPPC", "hppc");
    peer(table, "Eclipse Collections", "eclipse");
    peer(table, "Quintab, `maxLoad(0.36)`", "quintab-roomy");
    peer(table, "Quintab, `ADAPTIVE`", "quintab-adaptive");
    return table;
  }

  private static void peer(Table table, String label, String contender) {
    Fork peer = random(contender);
    table.row(label, mean(peer.bytes()), asFast(QUINTAB, peer, HIT), asFast(QUINTAB, peer, MISS));
  }

  static Table keys() {
    Table table = new Table("keys", "Keys", "hit", "miss", "getAll");
    keys(table, "12,000 random", 12_000, "random", true);
    keys(table, "750,000 random", 750_000, "random", true);
    for (String shape : List.of("consecutive", "strided", "colliding")) {
      keys(table, "3,000,000 " + shape, QUARTER, shape, false);
    }
    keys(table, "Andorra", 246_028, Fork.ANDORRA, false);
    return table;
  }

  private static void keys(Table table, String label, int size, String keys, boolean misses) {
    Fork ours = Fork.map("quintab", size, keys);
    Fork peer = Fork.map("fastutil", size, keys);
    table.row(
        label,
        asFast(ours, peer, HIT),
        misses ? asFast(ours, peer, MISS) : BLANK,
        asFast(ours, peer, BATCH_HIT));
  }

  static Table shared() {
    Table table = new Table("shared", "Index", "hit", AS_FAST, "getAll", AS_FAST);
    shared(table, "Plain, `reader()`", "quintab-reader", false);
    shared(table, "Plain, busy `reader()`", "quintab-reader-busy", false);
    shared(table, "Concurrent", "quintab-concurrent", false);
    shared(table, "Read-only", "quintab-read-only", false);
    shared(table, "Plain, `reader()`, JDK 25", "quintab-reader", true);
    shared(table, "Concurrent, JDK 25", "quintab-concurrent", true);
    shared(table, "Read-only, JDK 25", "quintab-read-only", true);
    return table;
  }

  private static void shared(Table table, String label, String contender, boolean onJdk25) {
    Fork shared = random(contender).withJdk25(onJdk25);
    Fork plain = QUINTAB.withJdk25(onJdk25);
    table.row(
        label,
        mean(shared.nanos(HIT)),
        asFast(shared, plain, HIT),
        mean(shared.nanos(BATCH_HIT)),
        asFast(shared, plain, BATCH_HIT));
  }

  /** The compact tables, and then fastutil's maps for the same bits. */
  private static List<Fork> narrow() {
    return List.of(
        Fork.map(Ours.COMPACT, ENTRIES, "40-32"),
        Fork.map(Ours.COMPACT, ENTRIES, "64-32"),
        Fork.map(Ours.COMPACT, ENTRIES, "64-0"),
        Fork.map("fastutil-int", ENTRIES, "40-32"),
        Fork.map("fastutil-int", ENTRIES, "64-32"),
        Fork.map("fastutil-set", ENTRIES, "64-0"));
  }

  static List<Fork> charted() {
    return Stream.concat(narrow().stream(), Stream.of(QUINTAB, FASTUTIL)).toList();
  }

  static Table compact() {
    Table table =
        new Table("compact", "Bits of key, value", "40, 32", "Against wide", "64, 32", "64, none");
    List<Fork> ours = narrow().subList(0, 3);
    List<Fork> peers = narrow().subList(3, 6);
    bytes(table, "Bytes an entry", ours);
    bytes(table, "fastutil's bytes", peers);
    for (Work work : Work.values()) {
      if (work != Work.CHAINED) {
        boolean everyWidth = List.of(HIT, MISS, BATCH_HIT, INSERT).contains(work);
        table.row(
            work.label(),
            asFast(ours.get(0), peers.get(0), work),
            asFast(ours.get(0), QUINTAB, work),
            everyWidth ? asFast(ours.get(1), peers.get(1), work) : BLANK,
            everyWidth ? asFast(ours.get(2), peers.get(2), work) : BLANK);
      }
    }
    return table;
  }

  private static void bytes(Table table, String label, List<Fork> forks) {
    List<Cell> cells = forks.stream().map(fork -> mean(fork.bytes())).toList();
    table.row(label, cells.get(0), BLANK, cells.get(1), cells.get(2));
  }

  static Table files() {
    Fork chronicle = random("chronicle-map");
    Fork lmdb = random("lmdb");
    Table table = new Table("files", "Work", "Quintab", "Chronicle Map", AS_FAST, "LMDB", AS_FAST);
    table.row(
        "Bytes an entry",
        mean(FILE.bytes()),
        mean(chronicle.bytes()),
        BLANK,
        mean(lmdb.bytes()),
        BLANK);
    file(table, HIT, false, mean(lmdb.nanos(HIT)), asFast(FILE, lmdb, HIT));
    table.row(BATCH_HIT.label(), mean(FILE.nanos(BATCH_HIT)), BLANK, BLANK, BLANK, BLANK);
    file(table, INSERT, false, BLANK, BLANK);
    file(table, HIT, true, BLANK, BLANK);
    file(table, INSERT, true, BLANK, BLANK);
    return table;
  }

  private static void file(Table table, Work work, boolean onJdk25, Cell lmdb, Cell lmdbRatio) {
    Fork ours = FILE.withJdk25(onJdk25);
    Fork chronicle = random("chronicle-map").withJdk25(onJdk25);
    table.row(
        work.label() + (onJdk25 ? ", JDK 25" : ""),
        mean(ours.nanos(work)),
        mean(chronicle.nanos(work)),
        asFast(ours, chronicle, work),
        lmdb,
        lmdbRatio);
  }

  static Table fileSettings() {
    Fork usual = Fork.map("quintab-file", QUARTER, "random");
    Fork unlogged = Fork.map("quintab-no-journal", QUARTER, "random");
    Fork reopened = Fork.map("quintab-reopened", QUARTER, "random");
    Fork scattered = Fork.map("quintab-random-access", QUARTER, "random");
    return new Table("file-settings", "Work", AS_FAST)
        .row("put, `journal(false)`", asFast(unlogged, usual, INSERT))
        .row("churn, `journal(false)`", asFast(unlogged, usual, CHURN))
        .row("hit, reopened", asFast(reopened, usual, HIT))
        .row("hit, `randomAccess(true)`", asFast(scattered, usual, HIT));
  }

  static Table frozen() {
    Fork frozen = random("quintab-frozen");
    Table table = new Table("frozen", "Work", "Frozen", "Times as fast as fastutil");
    table.row("Bytes an entry", mean(frozen.bytes()), BLANK);
    for (Work work : List.of(HIT, BATCH_HIT)) {
      table.row(work.label(), mean(frozen.nanos(work)), asFast(frozen, FASTUTIL, work));
    }
    Fork freezing = Fork.trial(FreezeTrial.class, "quintab", QUARTER);
    return table.row("freeze", mean(freezing.column(0)), BLANK);
  }

  /** A table of any contenders, with each one's times and how many times as fast the first is. */
  static Table custom(List<String> contenders, List<Work> works, int size, String keys) {
    List<Work> possible =
        works.stream()
            .filter(work -> work != Work.CHAINED || !Workload.BITS.matcher(keys).matches())
            .toList();
    String[] headings =
        Stream.concat(Stream.of("Contender", "Bytes an entry"), possible.stream().map(Work::label))
            .toArray(String[]::new);
    Table table = new Table(Workload.isShape(keys) ? size + " " + keys + " keys" : keys, headings);
    List<Fork> forks = contenders.stream().map(name -> Fork.map(name, size, keys)).toList();
    for (Fork fork : forks) {
      Stream<Cell> times = possible.stream().map(work -> Table.spread(fork.nanos(work)));
      table.row(
          fork.contender(),
          Stream.concat(Stream.of(mean(fork.bytes())), times).toArray(Cell[]::new));
    }
    for (Fork peer : forks.subList(1, forks.size())) {
      Stream<Cell> ratios = possible.stream().map(work -> asFast(forks.get(0), peer, work));
      table.row(
          contenders.get(0) + ", times as fast as " + peer.contender(),
          Stream.concat(Stream.of(BLANK), ratios).toArray(Cell[]::new));
    }
    return table;
  }
}
