package dev.quintab.core.layout;

import dev.quintab.core.memory.Span;

/**
 * The words beside a table's slots, which a growing table shares with its successor. {@link
 * StateLayout} says where they lie.
 */
public record TableState(Totals totals, Seqlock seqlock, WriteGate gate) {
  /** Lays the state of an index in memory over zeros. */
  public static TableState inMemory(Span words, WriteGate gate) {
    return new TableState(new Totals(words, gate, false), new Seqlock(words, gate, null, 0), gate);
  }

  /**
   * Reads the state in the header of a file or a caller's buffer.
   *
   * @param fingerprint a word that changes if the file is overwritten. No read counts once it has
   *     another value than the expected one
   */
  public static TableState stored(Span words, Span fingerprint, long expected) {
    WriteGate gate = new WriteGate();
    gate.share();
    return new TableState(
        new Totals(words, gate, true), new Seqlock(words, gate, fingerprint, expected), gate);
  }
}
