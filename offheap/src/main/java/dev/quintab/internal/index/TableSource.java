package dev.quintab.internal.index;

import dev.quintab.core.layout.Totals;
import dev.quintab.core.probing.Table;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** What a reader needs of an index: from its writer, or from a file that it follows. */
public interface TableSource extends AutoCloseable {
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
  default long size(Totals totals) {
    return totals.sizeAcquire();
  }

  /** The digest of a stored table, for a reader that holds a pin. */
  default long digest(Totals totals) {
    return totals.digestAcquire();
  }

  /** For any thread, with or without a pin. */
  Metrics metrics(long size);

  long bytes();

  /** Reads a range of a stored table's slots from the disk, and little else. It needs a pin. */
  void load(Table part, long from, long to);

  /**
   * How far a file has come in its journal, or null if that does not matter. The writer first hands
   * its changes to the system.
   */
  @Nullable JournalPoint journalPoint();

  @Override
  void close();
}
