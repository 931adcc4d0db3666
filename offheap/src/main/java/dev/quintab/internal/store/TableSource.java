package dev.quintab.internal.store;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;

/** What a reader needs of an index: from its writer's store, or from a file that it follows. */
public interface TableSource {
  CurrentTable current();

  /** Catches up with a file that has grown or was replaced. The caller holds no pin. */
  default void follow() {}

  /** The number of entries, for a reader that holds a pin. */
  default long size(Ledger ledger) {
    return ledger.sizeAcquire();
  }

  /** Throws if a mistake or an error may have left wrong entries that no checksum would show. */
  default void checkIntact() {}

  /** Whether a read of a key should {@link #load} its slots first. */
  boolean isRandomAccess();

  /** Whether this is the store of the index's writer. */
  boolean isWriter();

  /** Reads a range of a stored table's slots from the disk, and little else. It needs a pin. */
  void load(Table part, long from, long to);

  long bytes();

  void close();
}
