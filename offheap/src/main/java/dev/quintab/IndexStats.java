package dev.quintab;

import java.util.Optional;

/** A description of an index at one time. Beside a writer, the figures are approximate. */
public interface IndexStats {
  /** Returns the number of entries. */
  long size();

  /** Returns the number of slots. */
  long capacity();

  /** Returns the share of the slots that is in use. */
  double load();

  /** Returns {@link LongLookup#bytes}. */
  long bytes();

  /** Returns the bytes for each entry, or NaN if there are none. */
  double bytesPerEntry();

  /** Returns whether the index is frozen. It then has no probing, and a hash of its own. */
  boolean isFrozen();

  /** Returns whether the index has {@link Quintab.Builder#compact} slots. */
  default boolean isCompact() {
    return false;
  }

  /**
   * Returns the bytes of a slot: 16, unless the index is compact or frozen. If its parts differ, it
   * is the most that one has, and a frozen index's is rounded up.
   */
  default int slotBytes() {
    return 2 * Long.BYTES;
  }

  /** Returns the probing, unless the index is frozen. */
  Optional<Probing> probing();

  /** Returns the hashing now in force, unless the index is frozen. */
  Optional<Hashing> hashing();

  /**
   * Returns a histogram: element i counts the entries that a slot-by-slot search finds with its
   * probe number i + 1. It has at most 1,024 elements; the last of those counts all later ones too.
   */
  long[] probeLengths();

  /** Returns the mean number of slots probed to find an entry, or 0 if there are none. */
  double meanProbeLength();

  /** Returns the most slots probed to find an entry. */
  long maxProbeLength();
}
