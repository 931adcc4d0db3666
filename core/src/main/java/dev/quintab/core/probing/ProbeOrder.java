package dev.quintab.core.probing;

/**
 * A probing scheme over some slots: the order in which a key tries them, and which key wins one.
 * Its invariant is that a key has passed only slots that it would lose. No code that is passed to
 * these methods is 0, and each passes over the hole that it is given.
 */
sealed interface ProbeOrder permits LinearProbing, BlockedProbing {
  /**
   * Returns the slot that holds a code. If none does, returns the complement of the slot that it
   * would win, or of the capacity if a damaged table has none.
   */
  long seek(long code, long home, long hole);

  /** The slot that a code wins next if it loses this one, or the capacity if there is none. */
  long nextWin(long code, long slot);

  /** The slot of the best key that passed the hole, or {@link Seqlock#NO_SLOT}. */
  long slotToShiftBack(long hole);

  /** Adds the entries whose {@code code >>> 1} is from low to high. */
  void collect(long low, long high, long hole, EntryBuffer out);

  /** How many slots a search from a home passes before it reaches this one. */
  long distance(long home, long slot);

  /** See {@link Table#visitRun}. */
  void visitRun(long home, int emptySlots, SlotVisitor visitor);

  /** Whether a key whose home is below a boundary may lie in a later, aligned range of slots. */
  boolean mayOverflow(long boundary, long start);
}
