package dev.quintab;

/** The function that gives a key its home slot. */
public enum Hashing {
  /**
   * A random multiplication, then 5-independent tabulation: expected constant time for any keys.
   */
  TABULATION_5,

  /**
   * A cheaper multiplicative mixer, watched as keys are added. If it makes runs or probes too long,
   * the index moves to {@link #TABULATION_5}, for good, within one long write. It waits for room if
   * {@link Quintab.Builder#maxBytes} leaves none for a second table.
   */
  ADAPTIVE
}
