package dev.quintab;

/** The function that gives a key its home slot. */
public enum Hashing {
  /** 5-independent tabulation: expected constant time for any set of keys. */
  TABULATION_5,

  /**
   * A cheaper multiplicative mixer, watched as keys are added. If it makes runs or probes too long,
   * one write rebuilds the index with {@link #TABULATION_5}, for good.
   */
  ADAPTIVE
}
