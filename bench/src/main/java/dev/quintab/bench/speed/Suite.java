package dev.quintab.bench.speed;

import java.util.ArrayList;
import java.util.List;

/** A named set of measurements. */
public enum Suite {
  /** fastutil and Chronicle Map, at 12 million keys. */
  QUICK,
  /** Every kind of work in memory, at 12 million keys. */
  HEADLINE,
  /** Compact tables beside fastutil, with narrow keys, narrow values and none. */
  COMPACT,
  /** The other peers on the heap. */
  PEERS,
  FILES,
  /** A file with a journal and without. Not JMH: commits beside LMDB. */
  JOURNAL,
  /** Not JMH: transfers among 3 million accounts, beside LMDB. */
  TRANSACTIONS,
  /** Not JMH: scans of 6 million entries and batch writes of 12 million, beside fastutil. */
  SERVICE,
  /** Probing, load, a grown table, and readers. */
  VARIANTS,
  /** In a caller's memory, and in huge pages. */
  BACKENDS,
  SIZES,
  /** 7 and 100 million keys. */
  LARGE,
  KEYS,
  /** Not JMH: the time of each put while growing to 50 million entries. */
  GROWTH,
  /** Not JMH: the same for a file, to 26 million entries, and the pause of ADAPTIVE. */
  FILE_GROWTH,
  /** Not JMH: gets in a file of 26 million entries that is not cached. */
  COLD,
  /** Not JMH: opening 10 and 100 million entries after a kill and after a power loss. */
  RECOVERY,
  /** Not JMH: 1, 2 and 8 threads that count in one map. */
  THREADS,
  /** Not JMH: freezing 10 and 100 million entries. */
  FREEZE;

  private static final String MAIN = "12000000";
  private static final String EVERY_WORK =
      "hit miss chained batch-hit batch-miss insert batch-insert churn iterate";

  private static final String LOOKUPS = "hit miss batch-hit";

  List<Case> cases() {
    return switch (this) {
      case QUICK ->
          join(
              at(
                  "quintab fastutil",
                  "hit miss chained batch-hit batch-miss insert batch-insert iterate"),
              at("quintab-reader quintab-read-only chronicle-map", "hit"),
              at("quintab-file quintab-frozen", "hit batch-hit"),
              at("quintab-file chronicle-map", "insert"));
      case HEADLINE ->
          join(
              at("quintab fastutil floor", EVERY_WORK),
              at("quintab-adaptive", "hit miss chained batch-hit batch-miss"));
      case COMPACT ->
          join(
              Case.all("quintab-compact quintab fastutil fastutil-int", EVERY_WORK, MAIN, "40-32"),
              Case.all("quintab-compact-75 quintab-compact-grown", LOOKUPS, MAIN, "40-32"),
              Case.all("quintab-compact-file", "hit batch-hit insert", MAIN, "40-32"),
              Case.all("quintab-compact fastutil-int", LOOKUPS + " insert", MAIN, "64-32"),
              Case.all("quintab-compact fastutil-set", LOOKUPS + " insert", MAIN, "64-0"));
      case PEERS -> at("hppc agrona-dense agrona eclipse quintab-roomy", "hit miss chained");
      case FILES ->
          join(
              at("quintab-file quintab-read-only quintab-frozen quintab-shards", "hit batch-hit"),
              at("quintab-small-pages quintab-random-access", "hit"),
              at("quintab-reopened quintab-reopened-preload", "hit"),
              at("chronicle-map lmdb sparkey", "hit"),
              at("quintab-file chronicle-map", "insert"));
      case VARIANTS ->
          join(
              at("quintab-reader quintab-reader-busy quintab-grown", "hit batch-hit"),
              at(
                  "quintab-blocked quintab-dense quintab-blocked-dense",
                  "hit miss batch-hit churn"));
      case BACKENDS ->
          at(
              "quintab quintab-agrona quintab-chronicle"
                  + (Runtime.version().feature() >= 22 ? " quintab-huge-pages" : ""),
              "hit chained batch-hit");
      case SIZES -> Case.all("quintab fastutil", "hit miss batch-hit", "12000 750000", "random");
      case LARGE -> Case.all("quintab fastutil", "hit batch-hit", "7000000 100000000", "random");
      case KEYS ->
          Case.all("quintab fastutil", "hit batch-hit", MAIN, "consecutive,strided,colliding");
      case JOURNAL -> at("quintab-file quintab-no-journal", "hit insert churn");
      case TRANSACTIONS, SERVICE, GROWTH, FILE_GROWTH, COLD, RECOVERY, THREADS, FREEZE -> List.of();
    };
  }

  private static List<Case> at(String contenders, String works) {
    return Case.all(contenders, works, MAIN, "random");
  }

  @SafeVarargs
  private static List<Case> join(List<Case>... parts) {
    List<Case> all = new ArrayList<>();
    for (List<Case> part : parts) {
      all.addAll(part);
    }
    return all;
  }
}
