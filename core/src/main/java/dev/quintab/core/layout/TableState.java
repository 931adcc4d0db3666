package dev.quintab.core.layout;

import dev.quintab.core.memory.Span;

/**
 * The words beside a table's slots, which a growing table shares with its successor. {@link
 * StateLayout} says where they lie.
 */
public record TableState(Totals totals, Seqlock seqlock, WriteGate gate) {
  /** Lays the state of an index in memory over zeros. */
  public static TableState inMemory(Span words, WriteGate gate) {
    return new TableState(
        new Totals(words, gate, false), new Seqlock(words, gate, null, null), gate);
  }

  /**
   * Reads the state in the header of a file or a caller's buffer.
   *
   * @param fingerprint a word that keeps its value unless the file is overwritten
   * @param seal a word that has its value while the table is being written, and a new one after
   *     that
   */
  public static TableState stored(Span words, Watch fingerprint, Watch seal) {
    WriteGate gate = new WriteGate();
    gate.share();
    gate.settle();
    return new TableState(
        new Totals(words, gate, true), new Seqlock(words, gate, fingerprint, seal), gate);
  }
}
