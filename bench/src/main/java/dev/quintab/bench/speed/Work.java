package dev.quintab.bench.speed;

/** What is measured, in nanoseconds for each key. A fork does its work in this order. */
public enum Work {
  /** A loop over {@code get}. */
  HIT("hit"),
  MISS("miss"),
  /** Each key is the last answer. */
  CHAINED("chained"),
  /** {@code getAll}; for a peer, a loop that stores the answers. */
  BATCH_HIT("getAll"),
  BATCH_MISS("getAll, misses"),
  /** Fills the presized, cleared map with {@code put}. */
  INSERT("put"),
  BATCH_INSERT("putAll"),
  ITERATE("forEach"),
  /** Removes one key and inserts another. It comes last, since it replaces the keys. */
  CHURN("churn");

  private final String label;

  Work(String label) {
    this.label = label;
  }

  /** Whether each call needs an empty map. */
  boolean fills() {
    return this == INSERT || this == BATCH_INSERT;
  }

  /** Whether one call goes through all keys, not through a slice of them. */
  boolean isWhole() {
    return fills() || this == ITERATE;
  }

  String label() {
    return label;
  }
}
