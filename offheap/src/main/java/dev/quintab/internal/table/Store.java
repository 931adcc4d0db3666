package dev.quintab.internal.table;

import dev.quintab.EntryConsumer;
import dev.quintab.IndexFullException;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.Extent;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.core.layout.WideLayout;
import dev.quintab.core.probing.ClusterWatch;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.memory.Callers;
import java.util.ConcurrentModificationException;
import java.util.function.LongUnaryOperator;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The writer's side of a {@link TableSource}: it decides when and how the table is replaced.
 *
 * <p>Several things may have to happen before a write: a step of growth, breaking a file's seal,
 * freeing what readers have left, a look at the mixer's work. They are summed up ahead of time, so
 * that a write with nothing to wait for makes one comparison.
 */
public abstract class Store extends TableSource {
  protected final Settings settings;

  /** The current table, for the writer alone. Once closed, its boundary is 0. */
  @SuppressWarnings("NullAway.Init") // Each subclass installs one as it is built.
  Table table;

  /** The size at which an insertion needs more room. */
  protected long limit;

  private final WriteLock lock = new WriteLock();

  private boolean readyToChange;

  private @Nullable ClusterWatch watch;
  private long nextWatchedInsertion;
  private boolean mixerFailed;

  protected Store(Settings settings) {
    this.settings = settings;
  }

  /** Makes a table current, and sets the limit to suit it. */
  protected final void install(Table next, double maxLoad) {
    setMaxLoad(maxLoad);
    // Publishing guards the ledger, which must come before another writer can see the table.
    publish(next);
    table = next;
    limit = Capacities.maxEntries(next.capacity(), maxLoad);
    boolean watched = next.coding().isMixer() && canRebuild();
    watch = watched ? new ClusterWatch(maxLoad, next) : null;
    mixerFailed &= watched;
    nextWatchedInsertion = next.ledger().insertions();
    requirePreparation();
  }

  /**
   * Starts any write but a bare one, and throws if the index is closed or another thread is
   * writing.
   */
  final void beginWrite() {
    if (!lock.tryBeginWrite()) {
      awaitWrite();
    }
    if (table.ledger().hasCollided() || table.ledger().isInBareWrite() || isClosed()) {
      lock.endWrite();
      throw isClosed() ? AbstractLookup.closed() : collision();
    }
  }

  private void awaitWrite() {
    if (settings.concurrent()) {
      lock.awaitTurn();
    } else if (!lock.beginWriteAfterPause()) {
      throw collision();
    }
  }

  final void endWrite() {
    if (settings.concurrent()) {
      lock.endWriteForAll();
    } else {
      lock.endWrite();
    }
  }

  /** Guarded writes all take the lock, so the one that failed to get it has changed nothing. */
  private ConcurrentModificationException collision() {
    Ledger ledger = table.ledger();
    if (!ledger.isGuarded()) {
      ledger.markCollided();
    }
    return ledger.collision();
  }

  @Override
  final void checkIntact() {
    Ledger ledger = published().ledger();
    if (ledger.hasCollided()) {
      throw ledger.collision();
    }
    if (!ledger.isStored()) {
      ledger.checkNoWriteCutShort();
    }
  }

  /** Waits for the write that is under way, and holds back later ones. Any thread may call it. */
  protected final void pauseWriter() {
    lock.beginPause();
  }

  protected final void resumeWriter() {
    lock.endPause();
  }

  /**
   * A concurrent index uses its memory only under the lock or a pin, so nobody watches its callers.
   */
  final Callers callers() {
    return settings.concurrent() ? new Callers() : holdings.callers();
  }

  /** Sends the next write through {@link #beforeWrite}. */
  protected final void requirePreparation() {
    readyToChange = false;
    table.ledger().allowInsertions(0);
  }

  /**
   * Whether an insertion may go ahead without {@link #prepareInsertion}. Then nothing is growing.
   */
  final boolean isReadyToInsert() {
    return table.ledger().allowsInsertion();
  }

  /** Whether an update or a removal may go ahead without {@link #prepareChange}. */
  final boolean isReadyToChange() {
    return readyToChange;
  }

  /** Makes room for one more key. The current table may change. */
  final void prepareInsertion(long key) {
    requirePreparation();
    table.ledger().checkNoWriteCutShort();
    if (hasMixerFailed(key)) {
      Shape tabulated = shape().withCapacity(newestCapacity()).tabulated();
      mixerFailed = bytesToRebuild(tabulated) <= settings.byteLimit();
      if (mixerFailed) {
        moveToTabulation(tabulated);
      }
    }
    if (table.ledger().size() >= limit) {
      grow();
    }
    beforeWrite();
    updateReadiness();
  }

  /** Prepares a write that needs no room. The current table may change. */
  final void prepareChange() {
    table.ledger().checkNoWriteCutShort();
    try {
      beforeWrite();
    } catch (IndexFullException growthMustWait) {
      return;
    }
    updateReadiness();
  }

  /** Moves the entries to slots that hold what these could not, or throws and changes no entry. */
  final void widen(SlotTooNarrowException cause) {
    CompactLayout narrow = (CompactLayout) table.slots().layout();
    try {
      rebuildWithinLimit(
          shape()
              .withLayout(narrow.widenedFor(cause, table.ledger().size() == 0))
              .withCapacity(newestCapacity()));
    } catch (IndexFullException e) {
      throw new IndexFullException(
          narrow.describe(cause) + "; there is no room to widen it, as " + e.getMessage());
    }
  }

  /** A {@link #rebuild} that the user has not asked for, so both tables count against the limit. */
  protected final void rebuildWithinLimit(Shape shape) {
    settings.checkBytes(bytesToRebuild(shape));
    rebuild(shape);
  }

  private boolean hasMixerFailed(long key) {
    long insertions = table.ledger().insertions();
    if (watch != null && insertions >= nextWatchedInsertion) {
      nextWatchedInsertion = insertions + ClusterWatch.INTERVAL;
      mixerFailed |= watch.trips(key);
    }
    return mixerFailed;
  }

  private void updateReadiness() {
    readyToChange = !holdings.freeRetired() && table.successor() == null;
    if (readyToChange && !mixerFailed) {
      Ledger ledger = table.ledger();
      long unwatched = watch == null ? Long.MAX_VALUE : nextWatchedInsertion - ledger.insertions();
      ledger.allowInsertions(Math.min(limit - ledger.size(), unwatched));
    }
  }

  public final void ensureCapacity(long total) {
    long entries = settings.shareOf(total);
    if (entries > limit) {
      Shape shape = shape().fitting(Math.max(entries, table.ledger().size()));
      checkRoom(shape);
      rebuild(shape);
      holdings.awaitRetired();
    } else {
      finishGrowth();
    }
  }

  final void trim() {
    if (canRebuild()) {
      Shape shape = leastShape();
      if (isGrowing() || shape.tableBytes() < heldForSlots()) {
        rebuild(shape);
        holdings.awaitRetired();
      }
    }
  }

  /** The shape with just the room and the ranges that the entries need. */
  private Shape leastShape() {
    Shape shape = shape().fitting(table.ledger().size());
    if (shape.layout() instanceof WideLayout) {
      return shape;
    }
    Extent keys = new Extent();
    Extent values = new Extent();
    forEachEntry(
        (key, value) -> {
          keys.add(key);
          values.add(value);
        });
    return shape.withLayout(CompactLayout.of(keys.range(), values.range(), shape.maxLoad()));
  }

  /** The bytes that the index holds for its slots. */
  protected long heldForSlots() {
    return shape().tableBytes();
  }

  final void clear() {
    table.ledger().checkNoWriteCutShort();
    if (table.ledger().size() > 0) {
      requirePreparation();
      prepareChange();
      table.clear();
      afterClear();
    }
  }

  @Override
  public final void close() {
    pauseWriter();
    try {
      if (!isClosed()) {
        beforeClose();
      }
    } finally {
      try {
        requirePreparation();
        super.close();
      } finally {
        resumeWriter();
      }
    }
  }

  /**
   * The shape after a growth to {@code wanted} slots, or to fewer if only they fit in the limit.
   *
   * @param sizing rounds a capacity down to one that can be made
   * @param cost the bytes that the index would hold at most
   */
  protected final Shape grownShape(
      long wanted, LongUnaryOperator sizing, ToLongFunction<Shape> cost) {
    Shape now = shape();
    long size = table.ledger().size();
    // Enough for the entries that arrive while the old ones are being moved.
    Shape least = now.fitting(size + 1 + size / Growth.ARRIVALS_SHARE);
    Shape next =
        now.withAtLeast(
            Math.max(least.capacity(), sizing.applyAsLong(Math.min(wanted, Capacities.MAX))));
    if (cost.applyAsLong(next) <= settings.byteLimit()) {
      return next;
    }
    long fits = 0;
    for (long tooMany = next.capacity(); tooMany - fits > 1; ) {
      long middle = (fits + tooMany) / 2;
      if (cost.applyAsLong(now.withAtLeast(sizing.applyAsLong(middle))) <= settings.byteLimit()) {
        fits = middle;
      } else {
        tooMany = middle;
      }
    }
    Shape largest = now.withAtLeast(sizing.applyAsLong(fits));
    // A small gain is worth moving every entry only while half of the limit is unused.
    boolean halfUsed = bytes() > settings.byteLimit() / 2;
    if (largest.maxEntries() <= size || (halfUsed && largest.capacity() < least.capacity())) {
      throw settings.limitPassed(cost.applyAsLong(next));
    }
    return largest;
  }

  /** Passes each entry of the current table, and of its successor, to an action. */
  protected final void forEachEntry(EntryConsumer action) {
    table.ledger().checkNoWriteCutShort();
    if (table.ledger().hasZeroEntry()) {
      action.accept(table.decode(0), table.ledger().zeroValue());
    }
    for (Table part = table; part != null; part = part.successor()) {
      for (long slot = 0; slot < part.capacity(); slot++) {
        long code = part.codeAt(slot);
        if (code != 0 && part.home(code) < part.boundary()) {
          action.accept(part.decode(code), part.valueAt(slot));
        }
      }
    }
  }

  /** The capacity that the index has, or is growing to. */
  protected long newestCapacity() {
    Table successor = table.successor();
    return (successor == null ? table : successor).capacity();
  }

  protected boolean canRebuild() {
    return true;
  }

  /** Completes a growth that is under way, so that all its memory is allocated. */
  protected void finishGrowth() {}

  /** Runs before each insertion, from the mixer's failure until the table has this shape. */
  protected void moveToTabulation(Shape shape) {
    rebuild(shape);
  }

  protected void afterClear() {}

  /** Runs once, while the writer is paused. The index is closed even if it throws. */
  protected void beforeClose() {}

  /** The most bytes that the index holds during a {@link #rebuild} to this shape. */
  protected abstract long bytesToRebuild(Shape shape);

  /** Throws if the index may not have this shape. */
  protected abstract void checkRoom(Shape shape);

  /** Raises the limit, or throws and changes nothing. */
  protected abstract void grow();

  /**
   * Copies all entries to a new table of this shape at once, or throws and changes nothing. If they
   * crowd out of its reach, it widens the shape.
   */
  protected abstract void rebuild(Shape shape);

  /** Runs before the write after {@link #requirePreparation}, and before each in a growth. */
  protected abstract void beforeWrite();
}
