package dev.quintab.internal.store;

import dev.quintab.core.layout.Ledger;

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

  long bytes();

  void close();
}
