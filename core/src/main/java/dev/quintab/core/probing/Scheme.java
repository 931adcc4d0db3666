package dev.quintab.core.probing;

/** How a table probes. */
public enum Scheme {
  LINEAR(0),

  /** Blocked probing with a cache line as the smallest block. */
  BLOCKED(2),

  /** Blocked probing with a slot as the smallest block, as in the paper. For measurements. */
  BLOCKED_BY_SLOT(0);

  /** The binary logarithm of the slots that count as equally near a home. */
  final int finestLevel;

  Scheme(int finestLevel) {
    this.finestLevel = finestLevel;
  }
}
