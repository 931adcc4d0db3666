package dev.quintab.internal.index;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexMetrics;
import dev.quintab.IndexStats;
import dev.quintab.core.hash.Digest;
import dev.quintab.core.hash.Mix;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.Batch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Pins;
import dev.quintab.internal.memory.Spares;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads a table, or the power of two of tables that are the stripes of an index, with no lock. It
 * reads optimistically and validates afterwards, as {@link Seqlock} describes. It waits for the
 * writer only while that applies a commit. Past any other change that has stalled, or whose writer
 * has died, it searches around the hole.
 */
public final class TableReader implements Lookup {
  private static final Spares<StripedBatch> STRIPED_BATCHES = new Spares<>(StripedBatch::new);

  private static final int STRIPE_SHIFT = Long.numberOfLeadingZeros(StripedIndex.MOST_STRIPES - 1);

  final TableSource[] sources;
  final CurrentTable[] stripes;
  final Pins pins;
  final boolean randomAccess;
  private final long stripeSeed;
  private final long missingValue;
  private final SnapshotWriter snapshots;

  /** The writer, if this is a plain index's view of itself. No write then overlaps a read. */
  private final @Nullable TableWriter soleWriter;

  private final @Nullable CurrentTable onlyStripe;

  private volatile boolean closed;

  /** Whether this is open, and need not load a key's page before it reads it. */
  private volatile boolean direct;

  private TableReader(
      TableSource[] sources,
      long stripeSeed,
      long missingValue,
      boolean randomAccess,
      SnapshotWriter snapshots,
      @Nullable TableWriter soleWriter) {
    this.sources = sources;
    this.stripes = Arrays.stream(sources).map(TableSource::current).toArray(CurrentTable[]::new);
    this.pins = stripes[0].pins();
    this.stripeSeed = stripeSeed;
    this.missingValue = missingValue;
    this.randomAccess = randomAccess && stripes[0].published().totals().isStored();
    this.direct = !this.randomAccess;
    this.onlyStripe = stripes.length == 1 ? stripes[0] : null;
    this.snapshots = snapshots;
    this.soleWriter = soleWriter;
    if (soleWriter == null) {
      Arrays.stream(stripes).forEach(stripe -> stripe.gate().share());
    } else {
      pins.noteMaker();
    }
  }

  /** Makes the reader of an index's own tables, or of a file that it follows and will close. */
  public static TableReader of(TableSource[] sources, Settings settings, SnapshotWriter snapshots) {
    return new TableReader(
        sources,
        sources.length == 1 ? 0 : Mix.mix(settings.seed()) | 1,
        settings.missingValue(),
        settings.randomAccess,
        snapshots,
        !settings.concurrent && sources[0] instanceof TableWriter writer ? writer : null);
  }

  /** Makes a view for other threads. */
  public TableReader share() {
    checkOpen();
    return new TableReader(sources, stripeSeed, missingValue, randomAccess, snapshots, null);
  }

  @Nullable TableWriter soleWriter() {
    return soleWriter;
  }

  /** The source of the first stripe. A file has no other. */
  public TableSource source() {
    return sources[0];
  }

  /** The table of the first stripe, for a caller that has the index to itself. */
  public Table table() {
    return stripes[0].published();
  }

  /** Picks a key's stripe, apart from its code, so that each stripe's keys cover all its homes. */
  int stripeOf(long key) {
    return stripes.length == 1 ? 0 : stripeAmongMany(key);
  }

  private int stripeAmongMany(long key) {
    long x = key * stripeSeed;
    return (int) (((x ^ (x >>> Integer.SIZE)) * Mix.GOLDEN) >>> STRIPE_SHIFT)
        & (stripes.length - 1);
  }

  @Override
  public long get(long key) {
    return getOrDefault(key, missingValue);
  }

  /**
   * Reads a steady table in the short way. The fewer instructions this takes, the sooner the
   * processor starts on the next key's cache miss.
   */
  @Override
  public long getOrDefault(long key, long defaultValue) {
    if (direct) {
      CurrentTable stripe = onlyStripe != null ? onlyStripe : stripes[stripeAmongMany(key)];
      Pin pin = pins.enterOutermost();
      try {
        Table table = stripe.published();
        long code = table.encode(key);
        long home = table.home(code);
        Seqlock seqlock = table.seqlock();
        long token = seqlock.beginSteadyRead(home);
        if (token != Seqlock.UNSTEADY) {
          long value = table.get(code, home, defaultValue);
          VarHandle.acquireFence();
          if (seqlock.endSteadyRead(home, token) && home < table.boundary()) {
            endRead();
            return value;
          }
        }
        endRead();
      } finally {
        pin.ticket++;
      }
    }
    return getUnsteady(key, defaultValue);
  }

  /** Reads a table that may be written in a file or exclusively, or have pages to check. */
  private long getUnsteady(long key, long defaultValue) {
    if (direct) {
      Pin pin = pins.enter();
      try {
        Table table = stripes[stripeOf(key)].published();
        table.updateSteady();
        long code = table.encode(key);
        Table successor = table.successor();
        table = successor == null || table.home(code) < table.boundaryAcquire() ? table : successor;
        long home = table.home(code);
        long stamp = table.seqlock().stamp(home);
        VarHandle.acquireFence();
        long value = table.get(code, home, defaultValue);
        VarHandle.acquireFence();
        boolean right = table.isChecked(home) && table.isUndisturbed(home, stamp);
        endRead();
        if (right) {
          return value;
        }
      } finally {
        pin.ticket++;
      }
    }
    long[] value = VALUE.get();
    return getInto(key, value, 0) ? value[0] : defaultValue;
  }

  /** Takes the general way: it follows the file, checks pages, and heeds growth and the hole. */
  @Override
  public boolean getInto(long key, long[] values, int index) {
    int stripe = stripeOf(key);
    for (; ; Thread.onSpinWait()) {
      follow(stripe);
      Pin pin = pins.enter();
      try {
        Table first = stripes[stripe].published();
        long code = first.encode(key);
        Table table = first.home(code) < first.boundaryAcquire() ? first : first.successor();
        if (table == null) {
          continue;
        }
        long home = table.home(code);
        if (randomAccess) {
          sources[stripe].load(table, home, home);
        }
        long stamp = table.seqlock().stamp(home, home);
        long holeWord = table.seqlock().holeWordAfter(stamp);
        long hole = table.hole(holeWord);
        long slot = hole == Seqlock.ALL_SLOTS ? Seqlock.NO_SLOT : table.find(code, home, hole);
        VarHandle.acquireFence();
        long value = slot < 0 ? values[index] : table.valueOf(slot, hole);
        boolean right = !isShared() || table.isUndisturbed(home, home, stamp, holeWord);
        endRead();
        if (right) {
          values[index] = value;
          return slot >= 0;
        }
      } finally {
        pin.ticket++;
      }
    }
  }

  @Override
  public int lookUp(Batch batch, long[] values, int start) {
    // A batch that a commit has overtaken has its pages loaded, and must be quick to beat the next.
    for (boolean loaded = !randomAccess; ; loaded = true) {
      long before = commits();
      int hits = loaded ? lookUpTogether(batch, values, start) : batch.deferAll();
      hits += lookUpDeferred(batch, values, start);
      if (commits() == before) {
        return hits;
      }
    }
  }

  private int lookUpTogether(Batch batch, long[] values, int start) {
    Pin pin = pins.enter();
    try {
      Table table = stripes[0].published();
      int hits;
      if (stripes.length == 1 && table.successor() == null) {
        hits = batch.lookUp(table, isShared(), values, start, missingValue);
      } else {
        StripedBatch striped = STRIPED_BATCHES.borrow();
        hits = striped.lookUp(this, batch, values, start, missingValue);
        STRIPED_BATCHES.giveBack(striped);
      }
      endRead();
      return hits;
    } finally {
      pin.ticket++;
    }
  }

  /** A figure of one stripe. */
  interface Figure {
    long of(TableSource source, Table table);
  }

  /** Adds up a figure of each stripe, which sees no part of a commit. */
  long sum(Figure figure) {
    long sum = 0;
    for (int stripe = 0; stripe < stripes.length; ) {
      follow(stripe);
      Pin pin = pins.enter();
      try {
        Table table = stripes[stripe].published();
        long commits = table.seqlock().commits();
        long own = figure.of(sources[stripe], table);
        if ((commits & 1) == 0 && table.seqlock().commits() == commits) {
          sum += own;
          stripe++;
        }
        endRead();
      } finally {
        pin.ticket++;
      }
    }
    return sum;
  }

  /** Catches up with a stripe's file, and waits for its commit. The caller holds no pin. */
  void follow(int stripe) {
    checkOpen();
    sources[stripe].follow();
  }

  /** Orders a read before the end of its pin, and keeps the memory from the cleaner until then. */
  void endRead() {
    VarHandle.acquireFence();
    Reference.reachabilityFence(this);
  }

  /** An even count that each commit changes. It waits for one that is being applied. */
  public long commits() {
    return isShared() && isStored() ? sum((source, table) -> table.seqlock().commits()) : 0;
  }

  /** Counts the insertions and removals, which give a scattered order its start. */
  public int keyChanges() {
    return (int) sum((source, table) -> table.totals().keyChangesAcquire());
  }

  @Override
  public long size() {
    return sum((source, table) -> source.size(table.totals()));
  }

  @Override
  public long capacity() {
    return sum((source, table) -> table.newestCapacity());
  }

  @Override
  public long bytes() {
    return sum((source, table) -> source.bytes());
  }

  @Override
  public long committedPosition() {
    return sum((source, table) -> table.totals().position());
  }

  @Override
  public long digest() {
    if (isStored()) {
      return sum((source, table) -> source.digest(table.totals()));
    }
    long[] digest = {0};
    forEach(ScanOrder.ASCENDING, (key, value) -> digest[0] += Digest.of(key, value));
    return digest[0];
  }

  /** Reads only the heap of a plain index, so that any thread may call it. */
  @Override
  public IndexMetrics metrics() {
    Metrics sum =
        sources[0].metrics(
            isShared() ? size() : stripes[0].published().totals().writersSizeAcquire());
    return Arrays.stream(sources).skip(1).map(each -> each.metrics(0)).reduce(sum, Metrics::plus);
  }

  @Override
  public IndexStats stats() {
    if (isStored()) {
      forEach(ScanOrder.ASCENDING, (key, value) -> {});
    }
    Stats stats = new Stats(size(), bytes());
    for (CurrentTable stripe : stripes) {
      Pin pin = pins.enter();
      try {
        stats.add(stripe.published());
        endRead();
      } finally {
        pin.ticket++;
      }
    }
    return stats;
  }

  /** The spec for a copy, but for its capacity. A stripe that has left the mixer speaks for all. */
  public TableSpec spec() {
    follow(0);
    return Arrays.stream(stripes)
        .map(CurrentTable::spec)
        .min(Comparator.comparing(spec -> spec.coding().isMixer()))
        .orElseThrow();
  }

  @Override
  public Scan scan(ScanOrder order) {
    return TableScan.of(this, order);
  }

  @Override
  public void forEach(ScanOrder order, EntryConsumer action) {
    TableScan.forEach(this, order, action);
  }

  @Override
  public void snapshot(Path target) throws IOException {
    checkOpen();
    snapshots.write(this, target);
  }

  @Override
  public long export(ScanOrder order, EntryConsumer action) throws IOException {
    checkIntact();
    try (Lookup copy = snapshots.openStableCopy(this)) {
      if (copy != null) {
        return copy.export(order, action);
      }
      long before = commits();
      long position = committedPosition();
      // The action may keep what it is given, so it gets no entry that a later commit has written.
      Scan scan = scan(order);
      Scan guarded =
          out -> {
            boolean more = scan.fill(out);
            if (commits() != before) {
              String cause = "a transaction was committed while the index was being copied";
              throw Errors.unchecked(new IOException(cause + "; try again"));
            }
            return more;
          };
      new Cursor().start(this, guarded, soleWriter).forEach(action);
      return position;
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /** Throws if a mistake or an error may have left wrong entries that no checksum would show. */
  public void checkIntact() {
    for (TableSource source : sources) {
      if (source instanceof TableWriter writer && !isStored()) {
        writer.lock.requireIntact();
      }
    }
  }

  @Override
  public List<Path> files() {
    Path path = source().path();
    return path == null ? List.of() : List.of(path);
  }

  @Override
  public long missingValue() {
    checkOpen();
    return missingValue;
  }

  @Override
  public boolean isShared() {
    return soleWriter == null;
  }

  @Override
  public boolean isStored() {
    return stripes[0].published().totals().isStored();
  }

  @Override
  public void checkOpen() {
    if (closed || stripes[0].isClosed()) {
      throw Errors.closed();
    }
  }

  @Override
  public String toString() {
    return describe();
  }

  /** Closes a file that this follows. A writer's view closes only itself. */
  @Override
  public void close() {
    closed = true;
    direct = false;
    if (!(source() instanceof TableWriter)) {
      source().close();
    }
  }
}
