package dev.quintab.internal.store;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lifetime.IoAction;
import dev.quintab.internal.lookup.Metrics;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** What a reader needs of an index: from its writer's store, or from a file that it follows. */
public interface TableSource {
  CurrentTable current();

  /**
   * Catches up with a file that has grown or was replaced, and waits for a commit that is being
   * applied. The caller holds no pin.
   */
  void follow();

  /** The real path of the table's file, if it has one. */
  @Nullable Path path();

  /** Whether a copy in a file is to have a journal. */
  boolean wantsJournal();

  /** The number of entries, for a reader that holds a pin. */
  default long size(Ledger ledger) {
    return ledger.sizeAcquire();
  }

  /** The digest of a stored table, for a reader that holds a pin. */
  default long digest(Ledger ledger) {
    return ledger.digestAcquire();
  }

  /** For any thread, with or without a pin. */
  Metrics metrics(long size);

  /** Throws if a mistake or an error may have left wrong entries that no checksum would show. */
  default void checkIntact() {}

  /** Whether a read of a key should {@link #load} its slots first. */
  boolean isRandomAccess();

  /** Whether this is the store of the index's writer. */
  boolean isWriter();

  /** Reads a range of a stored table's slots from the disk, and little else. It needs a pin. */
  void load(Table part, long from, long to);

  /**
   * How far a file has come in its journal, or null if that does not matter. The writer first hands
   * its changes to the system.
   */
  @Nullable JournalPoint journalPoint();

  /** Runs an action between two writes. Returns false if the writer is out of this one's reach. */
  default boolean whileWriterWaits(IoAction action) throws IOException {
    return false;
  }

  long bytes();

  void close();
}
