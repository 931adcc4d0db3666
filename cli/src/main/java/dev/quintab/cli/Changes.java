package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.Transaction;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Writes to a file. With a journal they are one transaction, and else each is made at once. */
final class Changes implements AutoCloseable {
  private final FileIndex file;
  private final @Nullable Transaction transaction;

  Changes(FileIndex file, Path path) throws IOException {
    this.file = file;
    this.transaction = JournalCommand.isOn(path) ? file.begin() : null;
  }

  void put(long key, long value) {
    if (transaction == null) {
      file.put(key, value);
    } else {
      transaction.put(key, value);
    }
  }

  void remove(long key) {
    if (transaction == null) {
      file.remove(key);
    } else {
      transaction.remove(key);
    }
  }

  void commit() {
    if (transaction != null) {
      transaction.commit();
    }
  }

  @Override
  public void close() {
    if (transaction != null) {
      transaction.close();
    }
  }
}
