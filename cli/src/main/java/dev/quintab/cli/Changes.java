package dev.quintab.cli;

import dev.quintab.FileIndex;
import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.Quintab;
import dev.quintab.Transaction;
import dev.quintab.internal.frozen.FrozenEdit;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.open.Indexes;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Changes to a stored index of any kind, which keeps its kind. No other writer gets in until this
 * is closed.
 */
interface Changes extends Closeable {
  static Changes open(Path index, boolean randomAccess) throws IOException {
    Settings settings = new Settings();
    settings.randomAccess = randomAccess;
    return FrozenEdit.suits(index)
        ? new Frozen(FrozenEdit.open(index))
        : new InTable(Indexes.openForTransactions(index, settings));
  }

  /** The index as it is before the first change. */
  LongLookup before();

  /** Comes before the first change. */
  default void expect(long added) {}

  void put(long key, long value);

  void remove(long key);

  void commit() throws IOException;

  /** They are one transaction. A file that does without a journal has one meanwhile. */
  final class InTable implements Changes {
    private final FileIndex file;

    private @Nullable Transaction transaction;

    private InTable(FileIndex file) {
      this.file = file;
    }

    private Transaction transaction() {
      if (transaction == null) {
        transaction = file.begin();
      }
      return transaction;
    }

    @Override
    public LongLookup before() {
      return file;
    }

    @Override
    public void expect(long added) {
      file.ensureCapacity(file.size() + added);
    }

    @Override
    public void put(long key, long value) {
      transaction().put(key, value);
    }

    @Override
    public void remove(long key) {
      transaction().remove(key);
    }

    @Override
    public void commit() {
      if (transaction != null) {
        transaction.commit();
      }
    }

    @Override
    public void close() {
      Closing.all(transaction, file);
    }
  }

  /** They wait in memory, and appear in one step. */
  final class Frozen implements Changes {
    private final FrozenEdit edit;
    private final LongIndex puts = Quintab.builder().build();
    private final LongIndex removals = Quintab.builder().build();

    private Frozen(FrozenEdit edit) {
      this.edit = edit;
    }

    @Override
    public LongLookup before() {
      return edit.before();
    }

    @Override
    public void put(long key, long value) {
      if (before().getOrDefault(key, ~value) != value) {
        puts.put(key, value);
      }
    }

    @Override
    public void remove(long key) {
      if (before().containsKey(key)) {
        removals.put(key, 0);
      }
    }

    @Override
    public void commit() throws IOException {
      edit.commit(puts, removals);
    }

    @Override
    public void close() {
      Closing.all(puts, removals, edit);
    }
  }
}
