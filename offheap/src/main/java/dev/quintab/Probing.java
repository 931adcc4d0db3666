package dev.quintab;

/** The order in which a key tries slots. Both delete by moving entries back, with no tombstones. */
public enum Probing {
  /**
   * Tries {@code home XOR 0, 1, 2 ...}, and so finishes one cache line before it starts another.
   */
  BLOCKED,

  /** Tries {@code home + 0, 1, 2 ...}. */
  LINEAR
}
