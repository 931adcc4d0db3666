package dev.quintab.spark;

/**
 * What a build keeps for a key that several rows have. Rows have no order, so there is no "last".
 */
public enum OnDuplicate {
  /** Fails the build, and names the key. */
  FAIL,
  /** The least value. */
  MIN,
  /** The greatest value. */
  MAX,
  /** The sum. An overflow fails the build. */
  SUM
}
