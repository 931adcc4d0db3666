package dev.quintab.internal.index;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Pin;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.util.Arrays;
import java.util.function.Function;

/**
 * Reads a table that another thread or process may be writing, with no lock. It reads
 * optimistically and validates afterwards, as {@link Ledger} describes. It never waits for the
 * writer: past a change that has stalled, or whose writer has died, it searches around the hole.
 *
 * <p>From JDK 22, touching memory that was freed meanwhile throws {@link IllegalStateException}.
 * The read then starts again, and finds the new table or that the index is closed.
 */
public final class TableReader extends TableLookup {
  private final boolean ownsSource;
  private volatile boolean closed;

  public TableReader(TableSource source, long missingValue, boolean ownsSource) {
    super(source, missingValue);
    this.ownsSource = ownsSource;
    source.holdings.share();
    checkOpen();
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    Pin pin = Pin.enter();
    try {
      Table table = source.published();
      long home = table.homeOfKey(key);
      Ledger ledger = table.ledger();
      long stamp = ledger.stamp(home);
      VarHandle.acquireFence();
      long value = table.get(key, home, defaultValue);
      VarHandle.acquireFence();
      if (((ledger.stamp(home) ^ stamp) | (stamp & 1)) == 0
          && home < table.boundaryAcquire()
          && !closed) {
        return value;
      }
    } catch (IllegalStateException freed) {
      checkOpen();
    } finally {
      exit(pin);
    }
    Batch batch = exactly(key);
    return batch.outcomes[0] == Batch.FOUND ? batch.values[0] : defaultValue;
  }

  @Override
  protected void lookUp(Batch batch, int count) {
    Pin pin = Pin.enter();
    try {
      batch.lookUp(source.published(), count, true);
    } catch (IllegalStateException freed) {
      Arrays.fill(batch.outcomes, 0, count, Batch.UNSETTLED);
    } finally {
      exit(pin);
    }
  }

  @Override
  protected void settle(Batch batch, int index) {
    while (true) {
      refresh();
      Pin pin = Pin.enter();
      try {
        if (trySettle(source.published(), batch, index)) {
          return;
        }
      } catch (IllegalStateException freed) {
        checkOpen();
      } finally {
        exit(pin);
      }
      Thread.onSpinWait();
    }
  }

  private static boolean trySettle(Table first, Batch batch, int index) {
    long key = batch.keys[index];
    long hash = first.hash(key);
    Table table = first;
    while (table.home(hash) >= table.boundaryAcquire()) {
      table = table.successor();
      if (table == null) {
        return false;
      }
    }
    long home = table.home(hash);
    Ledger ledger = table.ledger();
    long stamp = ledger.stamp(home);
    long word = ledger.holeWordAfter(stamp);
    long hole = Ledger.hole(word, table.generation());
    long slot = hole == Ledger.ALL_SLOTS ? NO_SLOT : table.find(key, home, hole);
    VarHandle.acquireFence();
    batch.outcomes[index] = slot == NO_SLOT ? Batch.ABSENT : Batch.FOUND;
    batch.values[index] = slot == NO_SLOT ? 0 : table.valueAt(slot);
    return ledger.isUnchanged(home, stamp, word) && home < table.boundaryAcquire();
  }

  /** The loop of {@link #read} again, since that would box the size. */
  @Override
  public long size() {
    while (true) {
      refresh();
      Pin pin = Pin.enter();
      try {
        return source.size(source.published().ledger());
      } catch (IllegalStateException freed) {
        checkOpen();
      } finally {
        exit(pin);
      }
    }
  }

  @Override
  <T> T read(Function<Table, T> action) {
    while (true) {
      refresh();
      Pin pin = Pin.enter();
      try {
        return action.apply(source.published());
      } catch (IllegalStateException freed) {
        checkOpen();
      } finally {
        exit(pin);
      }
    }
  }

  @Override
  void refresh() {
    checkOpen();
    source.follow();
  }

  private void exit(Pin pin) {
    pin.exit();
    Reference.reachabilityFence(this);
  }

  @Override
  boolean isConcurrent() {
    return true;
  }

  @Override
  protected void checkOpen() {
    if (closed || source.isClosed()) {
      throw closed();
    }
  }

  @Override
  public void close() {
    closed = true;
    if (ownsSource) {
      source.close();
    }
  }
}
