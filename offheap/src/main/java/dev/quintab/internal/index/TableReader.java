package dev.quintab.internal.index;

import static dev.quintab.core.layout.Ledger.NO_SLOT;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lifetime.Pin;
import dev.quintab.internal.lookup.Metrics;
import dev.quintab.internal.lookup.SnapshotWriter;
import dev.quintab.internal.scan.TableLookup;
import dev.quintab.internal.store.TableSource;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.util.function.Function;

/**
 * Reads a table that another thread or process may be writing, with no lock. It reads
 * optimistically and validates afterwards, as {@link Ledger} describes. It waits for the writer
 * only while that applies a commit. Past any other change that has stalled, or whose writer has
 * died, it searches around the hole.
 */
public final class TableReader extends TableLookup {
  private final boolean ownsSource;
  private volatile boolean closed;

  public TableReader(
      TableSource source, long missingValue, SnapshotWriter snapshots, boolean ownsSource) {
    super(source, missingValue, snapshots);
    this.ownsSource = ownsSource;
    current.share();
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  @Override
  public long getOrDefault(long key, long defaultValue) {
    if (randomAccess) {
      return getSlowly(key, defaultValue);
    }
    Pin pin = Pin.enter(current.resources());
    try {
      Table table = current.published();
      long code = table.encode(key);
      long home = table.home(code);
      long stamp = table.ledger().stamp(home);
      VarHandle.acquireFence();
      // A home that has not been checked takes the slow way, which checks it.
      boolean right = table.isChecked(home);
      long value = table.get(code, home, defaultValue);
      VarHandle.acquireFence();
      right = right && table.isUndisturbed(home, stamp);
      endRead();
      if (right && !closed) {
        return value;
      }
    } finally {
      pin.ticket = 0;
    }
    return getSlowly(key, defaultValue);
  }

  private long getSlowly(long key, long defaultValue) {
    long[] value = valueHolder();
    return getInto(key, value, 0) ? value[0] : defaultValue;
  }

  @Override
  public int lookUp(Batch batch, long[] values, int start) {
    Pin pin = Pin.enter(current.resources());
    try {
      // A batch that a commit has overtaken has its pages loaded, and must be quick to beat the
      // next.
      int hits =
          randomAccess && !batch.wasDeferred()
              ? batch.deferAll()
              : batch.lookUp(current.published(), true, values, start, missingValue);
      endRead();
      return hits;
    } finally {
      pin.ticket = 0;
    }
  }

  @Override
  public boolean getInto(long key, long[] values, int index) {
    for (; ; Thread.onSpinWait()) {
      refresh();
      Pin pin = Pin.enter(current.resources());
      try {
        Table first = current.published();
        long code = first.encode(key);
        Table table = first.home(code) < first.boundaryAcquire() ? first : first.successor();
        if (table == null) {
          continue;
        }
        long home = table.home(code);
        if (randomAccess) {
          source.load(table, home, home);
        }
        long stamp = table.ledger().stamp(home);
        long holeWord = table.ledger().holeWordAfter(stamp);
        long hole = table.hole(holeWord);
        long slot = hole == Ledger.ALL_SLOTS ? NO_SLOT : table.find(code, home, hole);
        VarHandle.acquireFence();
        long value = slot < 0 ? values[index] : table.valueOf(slot, hole);
        boolean right = table.isUndisturbed(home, stamp, holeWord);
        endRead();
        if (right) {
          values[index] = value;
          return slot >= 0;
        }
      } finally {
        pin.ticket = 0;
      }
    }
  }

  /** As {@link #read}, which would box the size. */
  @Override
  public long size() {
    while (true) {
      refresh();
      Pin pin = Pin.enter(current.resources());
      try {
        Ledger ledger = current.published().ledger();
        long commits = ledger.commits();
        long size = source.size(ledger);
        boolean whole = (commits & 1) == 0 && ledger.commits() == commits;
        endRead();
        if (whole) {
          return size;
        }
      } finally {
        pin.ticket = 0;
      }
    }
  }

  @Override
  public long commits() {
    for (; isStored(); refresh()) {
      Pin pin = Pin.enter(current.resources());
      try {
        long commits = current.published().ledger().commits();
        endRead();
        if ((commits & 1) == 0) {
          return commits;
        }
      } finally {
        pin.ticket = 0;
      }
    }
    return 0;
  }

  @Override
  protected <T> T read(Function<Table, T> action) {
    refresh();
    Pin pin = Pin.enter(current.resources());
    try {
      T result = action.apply(current.published());
      endRead();
      return result;
    } finally {
      pin.ticket = 0;
    }
  }

  @Override
  public Metrics metrics() {
    return source.metrics(size());
  }

  @Override
  protected void refresh() {
    checkOpen();
    source.follow();
  }

  /** Orders a read before the end of its pin, and keeps the memory from the cleaner until then. */
  private void endRead() {
    VarHandle.acquireFence();
    Reference.reachabilityFence(this);
  }

  @Override
  public boolean isConcurrent() {
    return true;
  }

  @Override
  public void checkOpen() {
    if (closed || current.isClosed()) {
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
