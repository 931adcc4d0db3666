package dev.quintab.internal.frozen;

import dev.quintab.EntryConsumer;
import dev.quintab.internal.index.Lookup;
import dev.quintab.internal.index.ScanOrder;
import java.io.IOException;

/**
 * What a frozen index is made from.
 *
 * @param size about how many entries there are
 */
public record FrozenSource(long size, long missingValue, Entries entries) {
  /** Entries with distinct keys, which can be gone through more than once. */
  public interface Entries {
    /** Passes on each entry, and returns the committed position that goes with them. */
    long export(EntryConsumer action) throws IOException;
  }

  public static FrozenSource of(Lookup lookup, long missingValue) {
    return new FrozenSource(
        lookup.size(), missingValue, action -> lookup.export(ScanOrder.ASCENDING, action));
  }

  /** The same entries at another position. */
  public FrozenSource at(long position) {
    return new FrozenSource(
        size,
        missingValue,
        action -> {
          entries.export(action);
          return position;
        });
  }
}
