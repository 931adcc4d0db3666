package dev.quintab.internal.lookup;

import dev.quintab.LongCursor;

/** A cursor that notices keys that are added or removed behind its back. */
public interface FailFastCursor extends LongCursor {
  void checkUndisturbed();

  /** Removes a key that this cursor is on or has passed. */
  void removeVisited(long key);
}
