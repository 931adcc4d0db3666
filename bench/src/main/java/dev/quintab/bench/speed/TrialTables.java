package dev.quintab.bench.speed;

import static dev.quintab.bench.speed.MapTables.AS_FAST;
import static dev.quintab.bench.speed.Table.BLANK;
import static dev.quintab.bench.speed.Table.mean;
import static dev.quintab.bench.speed.Table.ratio;
import static dev.quintab.bench.speed.Table.spread;

import dev.quintab.bench.speed.Fork.Figure;
import dev.quintab.bench.speed.Table.Cell;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** The tables whose figures come from trials. A column is a position in the trial's output. */
final class TrialTables {
  /** Just past a doubling of fastutil's table. */
  private static final int LARGE = 26_000_000;

  /** Just past row 2^24, whose number widens a compact table. */
  private static final int WIDENED = 17_000_000;

  private static final int MEDIUM = 3_000_000;
  private static final Fork AGRONA_BOOK = book("agrona");

  private TrialTables() {}

  static Table scans() {
    Fork ours = Fork.trial(ServiceTrial.class, "quintab", MapTables.ENTRIES);
    Fork peer = Fork.trial(ServiceTrial.class, "fastutil", MapTables.ENTRIES);
    Table table = new Table("scans", "Work", "Quintab", "fastutil", AS_FAST);
    for (int at = 0; at < ServiceTrial.COLUMNS.size(); at++) {
      table.versus(ServiceTrial.COLUMNS.get(at), ours.column(at), peer.column(at));
    }
    return table;
  }

  static Table growth() {
    Table table =
        new Table(
            "growth", "Map", "Fill (s)", AS_FAST, "p99.9 (µs)", "Worst (ms)", "Peak RSS (MB)");
    Figure peer = filling("fastutil", LARGE).column(GrowthTrial.SECONDS);
    Figure ours = filling("quintab", LARGE).column(GrowthTrial.SECONDS);
    growth(table, "fastutil", filling("fastutil", LARGE), mean(peer), BLANK);
    growth(table, "Quintab", filling("quintab", LARGE), mean(ours), ratio(peer, ours));
    growth(table, "File", filling("quintab-file", LARGE), BLANK, BLANK);
    growth(table, "Compact", filling("quintab-compact-no-hint", WIDENED), BLANK, BLANK);
    Figure rebuild = Fork.trial(AdaptiveTrial.class, "quintab", MEDIUM).column(0);
    return table.row("`ADAPTIVE`", BLANK, BLANK, BLANK, spread(rebuild), BLANK);
  }

  private static Fork filling(String contender, int entries) {
    return Fork.trial(GrowthTrial.class, contender, entries).withInput("whole");
  }

  private static void growth(Table table, String label, Fork whole, Cell fill, Cell asFast) {
    Fork each = whole.withInput("each");
    table.row(
        label,
        fill,
        asFast,
        mean(each.column(GrowthTrial.TAIL_MICROS)),
        spread(each.column(GrowthTrial.WORST_MILLIS)),
        mean(each.column(GrowthTrial.PEAK_MEGABYTES)));
  }

  private static Fork book(String contender) {
    return Fork.trial(OrderBookTrial.class, contender, 1_000_000);
  }

  static Table timer() {
    return new Table("timer", "Overhead", "Median (ns)", "p99.9 (ns)")
        .row(
            "Timing nothing",
            mean(AGRONA_BOOK.column(OrderBookTrial.TIMER_MEDIAN)),
            mean(AGRONA_BOOK.column(OrderBookTrial.TIMER_TAIL)));
  }

  static Table orders() {
    Table table =
        new Table(
            "orders",
            "Map",
            "Bytes an entry",
            "Median (ns)",
            AS_FAST,
            "p99.9 (ns)",
            AS_FAST,
            "Worst (µs)");
    orders(table, "Agrona", AGRONA_BOOK);
    orders(table, "Quintab, defaults", book("quintab"));
    orders(table, "Quintab, tuned", book("quintab-tuned"));
    return table;
  }

  private static void orders(Table table, String label, Fork book) {
    List<Cell> cells = new ArrayList<>(List.of(mean(book.column(OrderBookTrial.BYTES))));
    for (int column : List.of(OrderBookTrial.MEDIAN, OrderBookTrial.TAIL)) {
      cells.add(mean(book.column(column)));
      cells.add(
          book.equals(AGRONA_BOOK)
              ? BLANK
              : ratio(AGRONA_BOOK.column(column), book.column(column)));
    }
    cells.add(spread(book.column(OrderBookTrial.WORST_MICROS)));
    table.row(label, cells.toArray(Cell[]::new));
  }

  static Table recovery() {
    Fork file = Fork.trial(RecoveryTrial.class, "quintab-file", MEDIUM);
    return new Table("recovery", "After", "Milliseconds to open")
        .row("A close", mean(file.column(0)))
        .row("A kill", mean(file.column(1)))
        .row("A power loss", mean(file.column(2)));
  }

  static Table transactions() {
    Table table = new Table("transactions", "Accounts", "Quintab", "LMDB", AS_FAST);
    Fork ours = transfers("quintab-file", false);
    Fork lmdb = transfers("lmdb", false);
    Fork synced = transfers("quintab-file", true);
    Fork durable = transfers("lmdb-durable", true);
    Figure readingAhead = transfers("quintab-file-get-all", false).column(1);
    return table
        .versus("2, unsynced", ours.column(0), lmdb.column(0))
        .versus("100, unsynced", ours.column(1), lmdb.column(1))
        .row(
            "100, unsynced, `getAll`",
            mean(readingAhead),
            BLANK,
            ratio(lmdb.column(1), readingAhead))
        .versus("2, synced", synced.column(0), durable.column(0))
        .versus("100, synced", synced.column(1), durable.column(1));
  }

  private static Fork transfers(String contender, boolean synced) {
    return Fork.trial(TransferTrial.class, contender, MEDIUM)
        .withInput(synced ? "synced" : "unsynced");
  }

  static Table cold() {
    Fork lmdb = Fork.trial(ColdTrial.class, "lmdb-no-readahead", LARGE);
    Table table = new Table("cold", "File", "KiB read", "Microseconds", AS_FAST);
    table.row("LMDB", mean(lmdb.column(1)), mean(lmdb.column(0)), BLANK);
    cold(table, "Quintab", "quintab-read-only", lmdb);
    cold(table, "Quintab, `randomAccess(true)`", "quintab-random-access", lmdb);
    return table;
  }

  private static void cold(Table table, String label, String contender, Fork lmdb) {
    Fork ours = Fork.trial(ColdTrial.class, contender, LARGE);
    table.row(
        label, mean(ours.column(1)), mean(ours.column(0)), ratio(lmdb.column(0), ours.column(0)));
  }

  static Table writers() {
    Table table =
        new Table(
            "writers",
            "Map",
            "Bytes an entry",
            "1 thread",
            "2",
            "8",
            "2, skewed",
            "2, 5% writes",
            "Quintab, times as fast");
    writers(table, "Quintab", "quintab", "quintab");
    writers(table, "`ConcurrentHashMap`, `merge`", "chm", "quintab");
    writers(table, "`ConcurrentHashMap`, `AtomicLong`", "chm-atomic", "quintab");
    writers(table, "JCTools", "jctools", "quintab");
    writers(table, "BookKeeper", "bookkeeper", "quintab");
    writers(table, "Quintab, file", "quintab-file", "quintab-file");
    writers(table, "Chronicle Map", "chronicle-map", "quintab-file");
    return table;
  }

  private static void writers(Table table, String label, String contender, String ours) {
    Fork fork = Fork.trial(ThreadsTrial.class, contender, MEDIUM);
    int twoThreads = 1 + ThreadsTrial.LOADS.indexOf(new ThreadsTrial.Load(false, 50, 2));
    Cell asFast =
        contender.equals(ours)
            ? BLANK
            : ratio(
                Fork.trial(ThreadsTrial.class, ours, MEDIUM).column(twoThreads),
                fork.column(twoThreads));
    Stream<Cell> figures =
        Stream.iterate(0, at -> at <= ThreadsTrial.LOADS.size(), at -> at + 1)
            .map(at -> mean(fork.column(at)));
    table.row(label, Stream.concat(figures, Stream.of(asFast)).toArray(Cell[]::new));
  }

  static Table dictionaries() {
    Table table = new Table("dictionaries", "Work", "Quintab", "Peer", AS_FAST);
    for (String shape : List.of("uuid", "url")) {
      String label = shape.toUpperCase(Locale.ROOT) + "s, ";
      Fork ours = keyMap("quintab", shape);
      Fork peer = keyMap("fastutil", shape);
      Fork file = keyMap("quintab-file", shape);
      Fork filePeer = keyMap("chronicle-map", shape);
      BiConsumer<String, Integer> inMemory =
          (work, at) -> table.versus(label + work, ours.column(at), peer.column(at));
      BiConsumer<String, Integer> inFile =
          (work, at) ->
              table.versus(label + work + " in a file", file.column(at), filePeer.column(at));
      int bytes = DictionaryBenchmark.BYTES;
      table.row(label + "bytes a key", mean(ours.column(bytes)), mean(peer.column(bytes)), BLANK);
      inMemory.accept("findAll", DictionaryBenchmark.FIND_ALL);
      inMemory.accept("internAll", DictionaryBenchmark.INTERN_ALL);
      inMemory.accept("find", DictionaryBenchmark.FIND);
      inMemory.accept("intern", DictionaryBenchmark.INTERN);
      table.row(
          label + "bytes a key in a file",
          mean(file.column(bytes)),
          mean(filePeer.column(bytes)),
          BLANK);
      inFile.accept("find", DictionaryBenchmark.FIND);
      inFile.accept("intern", DictionaryBenchmark.INTERN);
    }
    return table;
  }

  private static Fork keyMap(String contender, String shape) {
    return Fork.trial(DictionaryBenchmark.class, contender, 10_000_000).withInput(shape);
  }

  static Table command() {
    return new Table("command", "Job", "Quintab", "DuckDB", AS_FAST)
        .versus("`join`", job("quintab", "join"), job("duckdb", "join"))
        .versus("`ids` and `join`", job("quintab", "ids"), job("duckdb", "ids"));
  }

  private static Figure job(String contender, String job) {
    return Fork.trial(CommandTrial.class, contender, 20_000_000).withInput(job).column(0);
  }
}
