package dev.quintab.internal.index;

import dev.quintab.core.probing.EntryBuffer;

/** Copies the entries of an index out, a few at a time. */
@FunctionalInterface
public interface Scan {
  /** Fills an empty buffer with the next keys and values, if any. Returns false at the end. */
  boolean fill(EntryBuffer out);
}
