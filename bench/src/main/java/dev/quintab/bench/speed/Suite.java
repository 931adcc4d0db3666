package dev.quintab.bench.speed;

import java.util.ArrayList;
import java.util.List;

/** A named set of measurements. */
public enum Suite {
  /** About five minutes, at 12 million keys. */
  QUICK,
  /** Every kind of work in memory, at 12 million keys. */
  HEADLINE,
  /** The other peers on the heap. */
  PEERS,
  FILES,
  /** Probing, load, back ends, a grown table, and readers. */
  VARIANTS,
  SIZES,
  KEYS,
  /** Not JMH: the time of each put while growing to 50 million entries. */
  GROWTH,
  /** Not JMH: freezing 10 and 100 million entries. */
  FREEZE;

  private static final String MAIN = "12000000";
  private static final String EVERY_WORK =
      "hit miss chained batch-hit batch-miss insert batch-insert churn iterate";

  List<Case> cases() {
    return switch (this) {
      case QUICK ->
          join(
              at("quintab fastutil floor", EVERY_WORK),
              at("quintab-adaptive agrona hppc eclipse", "hit miss"),
              at("hashmap quintab-file chronicle-map", "hit"));
      case HEADLINE ->
          join(
              at("quintab fastutil floor", EVERY_WORK),
              at("quintab-adaptive", "hit miss chained batch-hit batch-miss batch-insert"));
      case PEERS -> at("agrona hppc eclipse hashmap", "hit miss chained insert churn iterate");
      case FILES ->
          join(
              at("quintab-file quintab-read-only quintab-frozen chronicle-map lmdb sparkey", "hit"),
              at("quintab-file quintab-frozen quintab-shards", "batch-hit"),
              at("quintab-file chronicle-map", "insert"));
      case VARIANTS ->
          join(
              at(
                  "quintab quintab-agrona quintab-chronicle quintab-grown quintab-reader quintab-reader-busy",
                  "hit batch-hit"),
              at("quintab-linear quintab-dense quintab-sparse", "hit miss"),
              Runtime.version().feature() >= 22
                  ? at("quintab-huge-pages", "hit chained batch-hit")
                  : List.of());
      case SIZES ->
          join(
              Case.all(
                  "quintab quintab-adaptive fastutil",
                  "hit miss batch-hit",
                  "12000 750000",
                  "random"),
              Case.all("quintab fastutil", "hit batch-hit", "7000000 100000000", "random"));
      case KEYS ->
          Case.all(
              "quintab fastutil", "hit batch-hit", MAIN, "random,consecutive,strided,colliding");
      case GROWTH, FREEZE -> List.of();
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
